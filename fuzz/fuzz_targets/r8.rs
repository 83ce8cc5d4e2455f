//! Fuzzes the R8 mapping parser, and looks up a name from each line of the input.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(renaming) = amsa_parsers::r8::read(text) {
        for (_, class) in text.lines().filter_map(|line| line.rsplit_once(' ')) {
            renaming.original(&class.replace(':', ".a"));
        }
    }
});
