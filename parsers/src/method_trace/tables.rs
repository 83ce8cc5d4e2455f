//! Parses the text of a method trace: its settings, its threads and its methods.

use foldhash::HashMap;

use crate::records::Pid;
use crate::records::calls::{FrameId, FrameTable, short_text};
use crate::text;

#[derive(Default)]
pub(super) struct Tables {
    /// By the 16 bits of its id that a record keeps.
    pub threads: HashMap<u16, String>,
    pub methods: HashMap<u32, FrameId>,
    pub pid: Option<Pid>,
    pub has_only_cpu_time: bool,
    pub overflowed: bool,
    /// Whether the text was read to its last line.
    pub is_complete: bool,
}

impl Tables {
    pub fn add_text(&mut self, text: &[u8], frames: &mut FrameTable) {
        let mut part: &[u8] = b"";
        for line in text::lines(text) {
            match part {
                _ if line.starts_with(b"*") => part = line,
                b"*version" => self.add_setting(line),
                b"*threads" => {
                    let thread = text::split_once(line, b'\t').and_then(|(id, name)| {
                        Some((text::number::<u32>(id)? as u16, short_text(name)))
                    });
                    self.threads.extend(thread);
                }
                b"*methods" => _ = self.add_method(line, frames),
                _ => {}
            }
        }
        self.is_complete = part == b"*end";
    }

    fn add_setting(&mut self, line: &[u8]) {
        match text::split_once(line, b'=') {
            Some((b"clock", clock)) => self.has_only_cpu_time = clock == b"thread-cpu",
            Some((b"data-file-overflow", flag)) => self.overflowed = flag == b"true",
            Some((b"pid", pid)) => self.pid = text::number(pid),
            _ => {}
        }
    }

    /// Adds `0x1c  com.example.App  onCreate  ()V  App.java`. Dalvik writes `com/example/App`.
    pub fn add_method(&mut self, line: &[u8], frames: &mut FrameTable) -> Option<()> {
        let mut fields = line.split(|&byte| byte == b'\t');
        let id = std::str::from_utf8(fields.next()?).ok()?.trim_start_matches("0x");
        let id = u32::from_str_radix(id, 16).ok()?;
        let mut name = [fields.next()?, fields.next()?].join(&b'.');
        name.iter_mut().filter(|byte| **byte == b'/').for_each(|byte| *byte = b'.');
        self.methods.insert(id, frames.intern(&name, b""));
        Some(())
    }
}
