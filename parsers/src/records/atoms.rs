//! Defines statsd's atoms about activity starts.

use crate::Time;

/// An `app_start_occurred` or `app_start_fully_drawn` atom of statsd.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct StartAtom {
    /// When it was logged, in boot time.
    pub time: Time,
    /// When the launch began, which older releases do not say.
    pub start: Option<Time>,
    pub package: String,
    pub class: String,
    /// From the start until the windows were drawn, or until the app was fully drawn.
    pub delay: Option<Time>,
    pub kind: StartAtomKind,
}

#[doc(hidden)]
impl StartAtom {
    pub fn is_drawn_start(&self) -> bool {
        matches!(self.kind, StartAtomKind::Occurred { .. }) && self.delay.is_some()
    }
}

#[doc(hidden)]
#[derive(Debug, Clone)]
pub enum StartAtomKind {
    Occurred {
        start_type: Option<&'static str>,
        source: Option<&'static str>,
        caller: Option<String>,
        bind_delay: Option<Time>,
        was_stopped: Option<bool>,
    },
    FullyDrawn,
}
