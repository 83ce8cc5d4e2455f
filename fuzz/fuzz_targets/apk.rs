//! An APK's binary manifest, bare and in its archive.

#![no_main]

use amsa_parsers::apk;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    apk::package_in_manifest(data);
    apk::package(std::io::Cursor::new(data));
});
