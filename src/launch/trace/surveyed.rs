//! A trace, and what its survey found.

use std::collections::BTreeSet;

use amsa_parsers::trace::Trace;

use super::brackets::Bracket;
use crate::diagnose::Wanted;
use crate::evidence::Sighting;
use crate::flow::{ApiRange, Model};

pub(super) struct SurveyedTrace<'a, 'm> {
    pub model: &'m Model,
    pub wanted: &'m Wanted,
    pub trace: &'a Trace,
    pub input: &'a str,
    pub api: ApiRange,
    pub landmarks: &'a [Sighting<'m>],
    /// Every package and process that the trace names in full.
    pub app_names: BTreeSet<&'a str>,
    /// In order of their starts.
    pub brackets: &'a [Bracket<'a, 'm>],
}
