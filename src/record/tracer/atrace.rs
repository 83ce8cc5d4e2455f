//! Traces with atrace, which uses the kernel's only buffer and so cannot run beside another trace.

use std::fs;
use std::path::Path;

use super::config::{CATEGORIES, KERNEL_BUFFER_KB, KERNEL_CATEGORIES};
use super::interface::Tracer;
use crate::record::PackageName;
use crate::record::adb::{Adb, AdbReply};
use crate::record::device::tracefs_flag;
use crate::record::error::{RecordError, Result};
use crate::record::folder::unwritable;
use crate::record::names::command_line;

/// Every release since Android 5 has these.
const SAFE_CATEGORIES: [&str; 7] = ["am", "wm", "view", "gfx", "dalvik", "res", "sched"];

/// Before this level, `--async_stop` clears the buffer and leaves tracing on.
const FIRST_LEVEL_THAT_STOPS: u32 = 23;
/// A trace of no length, which turns tracing off as it ends.
const EMPTY_TRACE: [&str; 3] = ["atrace", "-t", "0"];

pub(crate) struct Atrace {
    options: Vec<String>,
    api_level: u32,
    is_running: bool,
}

impl Atrace {
    pub fn new(adb: &Adb, api_level: u32, package: &PackageName) -> Result<Self> {
        // One category that the device lacks fails the whole command.
        let listing = adb.ask(&["atrace", "--list_categories"])?.unwrap_or_default();
        let mut offered: Vec<_> =
            listing.lines().filter_map(|line| line.split_whitespace().next()).collect();
        if !offered.contains(&"am") {
            offered = SAFE_CATEGORIES.to_vec();
        }
        let wanted = CATEGORIES.into_iter().chain(KERNEL_CATEGORIES);
        let size = KERNEL_BUFFER_KB.to_string();
        let options = ["-b", &size, "-a", package.as_str()]
            .into_iter()
            .chain(wanted.filter(|it| offered.contains(it)).map(|it| -> &str { it }));
        Ok(Self { options: options.map(str::to_owned).collect(), api_level, is_running: false })
    }

    /// Stopping needs the options too. Old releases apply them again, and would otherwise shrink
    /// the buffer that holds the trace.
    fn command<'a>(&'a self, action: &'a str) -> Vec<&'a str> {
        ["atrace", action].into_iter().chain(self.options.iter().map(String::as_str)).collect()
    }

    fn can_stop(&self) -> bool {
        self.api_level >= FIRST_LEVEL_THAT_STOPS
    }

    fn stop_command(&self) -> Vec<&str> {
        if self.can_stop() { self.command("--async_stop") } else { EMPTY_TRACE.to_vec() }
    }
}

/// Some devices boot with tracing on and no event enabled, so `tracing_on` alone is not enough.
fn is_busy(adb: &Adb) -> Result<bool> {
    if tracefs_flag(adb, "tracing_on")? == Some(false) {
        return Ok(false);
    }
    let tags = adb.property("debug.atrace.tags.enableflags")?.unwrap_or_default();
    let has_tags = u64::from_str_radix(tags.trim_start_matches("0x"), 16).is_ok_and(|it| it != 0);
    Ok(has_tags || tracefs_flag(adb, "events/sched/sched_switch/enable")? == Some(true))
}

impl Tracer for Atrace {
    fn start(&mut self, adb: &Adb) -> Result<()> {
        if is_busy(adb)? {
            return Err(RecordError::TracerBusy(if self.can_stop() {
                "atrace --async_stop".to_owned()
            } else {
                command_line(&EMPTY_TRACE)
            }));
        }
        self.is_running = true;
        let has_started = |reply: &AdbReply| {
            !reply
                .lines()
                .any(|it| it.contains("unable to start") || it.starts_with("error enabling"))
        };
        adb.uninterrupted().require(&self.command("--async_start"), has_started).map(drop)
    }

    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()> {
        let has_trace = |reply: &AdbReply| reply.output.contains("TRACE:");
        let fetch = self.command(if self.can_stop() { "--async_stop" } else { "--async_dump" });
        let mut trace = adb.with_long_timeout().require(&fetch, has_trace)?;
        if !self.can_stop() {
            adb.require(&self.stop_command(), |_| true)?;
        }
        self.is_running = false;
        // The kernel keeps 15 characters of a name, and in a hot start nothing else names the app.
        // So the process list is appended, in systrace's format.
        let list: &[_] = if self.api_level >= 26 { &["ps", "-A"] } else { &["ps"] };
        if let Some(processes) = adb.ask(list)?.filter(|it| it.starts_with("USER")) {
            trace += &format!("\nPROCESS DUMP\n{processes}\n");
        }
        let file = folder.join("trace.txt");
        fs::write(&file, trace).map_err(unwritable(&file))
    }

    fn clean_up(&mut self, adb: &Adb) -> Vec<String> {
        let stop = self.stop_command();
        let is_left = self.is_running && adb.require(&stop, |_| true).is_err();
        Vec::from_iter(is_left.then(|| command_line(&stop) + " > /dev/null"))
    }
}
