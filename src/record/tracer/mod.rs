//! Starts and stops a system trace with Perfetto or atrace.

mod atrace;
mod config;
#[cfg(test)]
mod coverage;
mod interface;
mod perfetto;

use strum::{EnumMessage, EnumString, IntoStaticStr, VariantArray};

pub(super) use atrace::Atrace;
pub(crate) use config::trace_config;
pub(super) use config::{FIRST_LEVEL_THAT_SAMPLES, FIRST_LEVEL_THAT_TRACES_COMPOSABLES};
pub(super) use interface::Tracer;
pub(super) use perfetto::Perfetto;

#[derive(Clone, Copy, PartialEq, Eq, EnumMessage, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum TracerKind {
    Perfetto,
    Atrace,
}

impl TracerKind {
    /// Android 9's Perfetto is not used, because it accepts no text config and does not print its pid.
    pub(super) fn for_level(api_level: u32) -> Self {
        if api_level >= 29 { Self::Perfetto } else { Self::Atrace }
    }
}
