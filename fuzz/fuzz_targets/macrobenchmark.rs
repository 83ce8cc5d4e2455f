//! Fuzzes the parser of Macrobenchmark's JSON.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(b"", data));
