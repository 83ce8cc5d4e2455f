//! Holds a trace and the results of its survey, which all of its launches share.

use std::collections::BTreeSet;

use amsa_parsers::Time;
use amsa_parsers::trace::{LossKind, Trace};

use super::brackets::Bracket;
use crate::evidence::Sighting;
use crate::evidence::section_name::SectionPattern;
use crate::model::{ApiRange, Model};

pub(super) struct SurveyedTrace<'a> {
    pub model: &'a Model,
    pub trace: &'a Trace,
    pub input: &'a str,
    pub api: ApiRange,
    pub landmarks: &'a [Sighting],
    /// Every package and process that the trace names in full.
    pub app_names: BTreeSet<&'a str>,
    /// In order of their starts.
    pub brackets: &'a [Bracket<'a>],
    /// The section that replaces reportFullyDrawn() in the definition of TTFD.
    pub ready: Option<&'a SectionPattern>,
}

impl SurveyedTrace<'_> {
    /// Returns the time after which a truncated file is missing some CPUs' events. From then on, a
    /// section or a call may appear to end where a later one does.
    pub fn cut(&self) -> Time {
        let cut = self.trace.info().losses.iter().find(|it| it.kind == LossKind::CutShort);
        cut.and_then(|it| it.span).map_or(Time::MAX, |span| span.begin)
    }
}
