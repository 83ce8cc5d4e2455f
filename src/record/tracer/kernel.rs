//! Reads the kernel's tracing state from tracefs.

use crate::record::adb::Adb;
use crate::record::error::Result;

/// Where tracefs is mounted, on newer kernels and on older ones.
const ROOTS: [&str; 2] = ["/sys/kernel/tracing", "/sys/kernel/debug/tracing"];
pub(super) const TRACING_ON: &str = "tracing_on";
pub(super) const SCHED_SWITCH_ON: &str = "events/sched/sched_switch/enable";

/// Reads a boolean file of tracefs. Returns None if the shell may not read it.
pub(super) fn kernel_switch(adb: &Adb, name: &str) -> Result<Option<bool>> {
    for root in ROOTS {
        if let Some(value @ ("0" | "1")) = adb.ask(&["cat", &format!("{root}/{name}")])?.as_deref()
        {
            return Ok(Some(value == "1"));
        }
    }
    Ok(None)
}
