//! Fuzzes the parser of task hierarchy dumps.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| amsa_fuzz::read(
    b"ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\n",
    data
));
