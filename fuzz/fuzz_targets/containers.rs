//! Fuzzes format detection, archives, compression, encodings, bugreports and binary logs.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(b"", data));
