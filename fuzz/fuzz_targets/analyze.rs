//! Fuzzes a whole analysis: launches, critical paths and findings, and saved results.

#![no_main]

use std::io::Write;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().expect("TMPDIR can be written");
    file.write_all(data).expect("TMPDIR has room");
    let analysis = amsa::analyze([file.path()]);
    analysis.to_json();
    // A saved result is trusted, so its durations need not add up.
    if data.windows(8).any(|it| it == b"\"schema\"") {
        return;
    }
    for launch in analysis.launches() {
        if let Some((path, whole)) = launch.critical_path().zip(launch.duration()) {
            assert_eq!(path.map(|cause| cause.duration()).sum::<std::time::Duration>(), whole);
        }
    }
});
