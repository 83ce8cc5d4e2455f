//! Perfetto's protobuf, after four packets that only name their sequence.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(&b"\x0a\x02\x50\x01".repeat(4), data));
