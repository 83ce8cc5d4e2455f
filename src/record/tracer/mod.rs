//! Starting and stopping a system trace, and leaving the device as it was.

mod atrace;
mod config;
mod perfetto;

use std::path::Path;

pub(super) use atrace::Atrace;
pub(crate) use config::trace_config;
pub(super) use perfetto::Perfetto;

use super::adb::Adb;
use super::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum TracerKind {
    Perfetto,
    Atrace,
}

impl TracerKind {
    /// Android 9 has a Perfetto too, which takes no text config and does not tell its pid.
    pub(super) fn for_level(api_level: u32) -> Self {
        if api_level >= 29 { Self::Perfetto } else { Self::Atrace }
    }
}

pub(super) trait Tracer {
    fn name(&self) -> &'static str;

    /// Returns once events are being recorded.
    fn start(&mut self, adb: &Adb) -> Result<()>;

    /// Stops, and saves the trace in `folder`.
    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()>;

    /// Undoes all that it still has on the device. Returns the shell commands that would do what
    /// it could not.
    fn leave(&mut self, adb: &Adb) -> Vec<String>;
}

/// A switch of the kernel's tracing. Nothing, where the shell may not read it.
fn kernel_switch(adb: &Adb, name: &str) -> Result<Option<bool>> {
    for root in ["/sys/kernel/tracing", "/sys/kernel/debug/tracing"] {
        if let Some(value @ ("0" | "1")) = adb.ask(&["cat", &format!("{root}/{name}")])?.as_deref()
        {
            return Ok(Some(value == "1"));
        }
    }
    Ok(None)
}
