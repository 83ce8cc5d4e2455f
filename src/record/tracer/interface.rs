//! What a recording needs of any tracer.

use std::path::Path;

use crate::record::adb::Adb;
use crate::record::error::Result;

pub(crate) trait Tracer {
    fn name(&self) -> &'static str;

    /// Returns once events are being recorded.
    fn start(&mut self, adb: &Adb) -> Result<()>;

    /// Stops, and saves the trace in `folder`.
    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()>;

    /// Undoes all that it still has on the device. Returns the shell commands that would do what
    /// it could not.
    fn clean_up(&mut self, adb: &Adb) -> Vec<String>;

    /// The shell command that undoes what stays changed between runs.
    fn lasting_change(&self) -> Option<String> {
        None
    }
}
