//! The state of the kernel's tracing.

use crate::record::adb::Adb;
use crate::record::error::Result;

/// A switch of the kernel's tracing. Nothing, where the shell may not read it.
pub(super) fn kernel_switch(adb: &Adb, name: &str) -> Result<Option<bool>> {
    for root in ["/sys/kernel/tracing", "/sys/kernel/debug/tracing"] {
        if let Some(value @ ("0" | "1")) = adb.ask(&["cat", &format!("{root}/{name}")])?.as_deref()
        {
            return Ok(Some(value == "1"));
        }
    }
    Ok(None)
}
