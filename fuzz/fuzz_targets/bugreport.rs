//! Fuzzes the parsers of a bugreport's package state and ANR stacks.

#![no_main]

const SECTIONS: [&str; 3] = [
    "Packages:\n  Package [app] (1):\n    ",
    "Packages:\n  Package [app] (1):\n    flags=[ ]\n\nDexopt state:\n  [app]\n    ",
    "------ VM TRACES AT LAST ANR ------\n----- pid 1 at 2026-01-02 09:00:00 -----\nCmd line: app\n",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for section in SECTIONS {
        amsa_fuzz::read(format!("== dumpstate: 2026-01-02 09:00:00\n{section}").as_bytes(), data);
    }
});
