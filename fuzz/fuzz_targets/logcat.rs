//! Fuzzes the parser of text logs.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(b"--------- beginning of main\n", data));
