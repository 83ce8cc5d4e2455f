//! Fuzzes the parser of simpleperf's reports.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(b"SIMPLEPERF\x01\0", data));
