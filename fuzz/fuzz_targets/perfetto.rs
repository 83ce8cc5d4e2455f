//! Fuzzes the Perfetto parser. Four minimal packets come first, so that the format is detected.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(&b"\x0a\x02\x50\x01".repeat(4), data));
