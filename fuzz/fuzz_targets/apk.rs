//! Fuzzes the parser of an APK's binary manifest, alone and inside its archive.

#![no_main]

use amsa_parsers::apk;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    apk::package_in_manifest(data);
    apk::package(std::io::Cursor::new(data));
});
