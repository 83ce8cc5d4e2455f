//! R8's mapping, asked for a name of each of its own lines.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(renaming) = amsa_parsers::r8::read(text) {
        for (_, class) in text.lines().filter_map(|line| line.rsplit_once(' ')) {
            renaming.original(&class.replace(':', ".a"));
        }
    }
});
