//! Fuzzes the parser of ftrace text.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(b"# tracer: nop\n", data));
