//! Fuzzes the parser of `dumpsys activity start-info` and `exit-info`.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(
    b"ACTIVITY MANAGER LRU PROCESSES (dumpsys activity start-info)\nApplicationStartInfo #0:\n",
    data
));
