//! Fuzzes the method trace parser, with a buffered and a streamed opening.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    amsa_fuzz::read(b"*version\n3\n", data);
    amsa_fuzz::read(b"SLOW\xf3\0\x12\0\0\0\0\0\0\0\0\0\x0e\0", data);
});
