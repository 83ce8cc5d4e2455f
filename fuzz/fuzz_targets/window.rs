//! Fuzzes the parser of the window manager's protobuf, as a trace file and as a dump.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    amsa_fuzz::read(b"\x09WINTRACE", data);
    amsa_fuzz::read(b"", data);
});
