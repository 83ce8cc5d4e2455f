//! `amsa open`: the file that it writes, its server, and both in Perfetto's own UI.

mod files;
mod serving;
mod session;
mod ui;

use amsa_fixtures::{Device, Launch, Perfetto, Recording, Work, ms};

use crate::support::{MAPS, NOTES, busy_cold_start};

const TRACKS: [&str; 6] = [
    "amsa: launch",
    "amsa: TTID",
    "amsa: TTFD",
    "amsa: phases",
    "amsa: critical path",
    "amsa: path sections",
];

const HOSTILE: &str = "'); DROP TABLE slice; -- (.*[ &url=#\"<img src=x></script>";

/// The second is the slowest, and has a section with a hostile name.
fn three_launches() -> Recording {
    let slow = [Work::section(HOSTILE, [Work::Run(ms(300))])];
    Device::new(34)
        .launch(busy_cold_start(NOTES))
        .launch(Launch::cold(MAPS).on_application_create(slow).fully_drawn_after(ms(50)))
        .launch(Launch::warm(NOTES))
        .record()
}

fn trace() -> Vec<u8> {
    Perfetto::default().write(&three_launches())
}

/// The trace on a clock that a first snapshot puts this far ahead of boot time.
fn on_another_clock(trace: &[u8]) -> (Vec<u8>, i64) {
    // Boot time reads 0 and clock 4, which no other snapshot has, reads 2^28. That one is primary.
    let clocks = [0x0a, 4, 8, 6, 0x10, 0, 0x0a, 8, 8, 4, 0x10, 0x80, 0x80, 0x80, 0x80, 1, 0x10, 4];
    ([&[0x0a, 22, 0x50, 1, 0x32, 18], &clocks[..], trace].concat(), 1 << 28)
}
