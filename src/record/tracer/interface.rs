//! Defines the interface that both tracers implement.

use std::path::Path;

use crate::record::adb::Adb;
use crate::record::error::Result;

pub(crate) trait Tracer {
    /// Returns once events are being recorded.
    fn start(&mut self, adb: &Adb) -> Result<()>;

    /// Stops, and saves the trace in `folder`.
    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()>;

    /// Undoes the tracer's changes to the device. Returns the shell commands that failed.
    fn clean_up(&mut self, adb: &Adb) -> Vec<String>;

    /// Returns the shell command that undoes a change that lasts between runs.
    fn lasting_change(&self) -> Option<String> {
        None
    }
}
