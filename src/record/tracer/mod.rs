//! Starting and stopping a system trace, and leaving the device as it was.

mod atrace;
mod config;
mod interface;
mod kernel;
mod perfetto;

pub(super) use atrace::Atrace;
pub(super) use config::FIRST_LEVEL_THAT_SAMPLES;
pub(crate) use config::trace_config;
pub(super) use interface::Tracer;
pub(super) use perfetto::Perfetto;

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
