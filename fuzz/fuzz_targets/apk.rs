//! Fuzzes the parsers of an APK and a bundle, inside their archive and each one alone.

#![no_main]

use amsa_parsers::apk::{self, Apk};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    apk::parse_as_every_entry(data);
    apk::package(std::io::Cursor::new(data));
    if let Ok(app) = Apk::read(&data.to_vec().into()) {
        app.mapping();
    }
});
