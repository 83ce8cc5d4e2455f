//! The model describes an Android app launch as data: the steps of the call chain, the slices and
//! log lines that are evidence of each step, the phases, and the causes of lost time. The other
//! modules match captures against it instead of spelling out the platform's strings.

mod api;
mod app_lines;
mod causes;
mod events;
mod evidence;
mod facts;
mod fixes;
mod frames;
mod index;
mod libraries;
mod load;
mod names;
mod pattern;
mod sign_set;
mod source;
mod table;
pub(crate) mod view;

pub(crate) use api::ApiRange;
pub(crate) use app_lines::{AppLines, DelayLine, is_by_main_thread};
pub(crate) use causes::{Causes, Situation, Stage, State, ThreadRole};
pub(crate) use evidence::{EvidenceSpec, Role, Source, StepEdge};
pub(crate) use facts::{Facts, Field};
pub(crate) use fixes::{FixKind, FixTable, PlatformSection};
pub(crate) use frames::{FrameKinds, Place};
pub(crate) use index::{Model, Row, RowId};
pub(crate) use libraries::{Libraries, Library};
pub(crate) use load::{ModelError, phases};
pub(crate) use names::{ThreadKind, Work, WorkRow};
pub(crate) use pattern::Pattern;
pub(crate) use sign_set::SignSet;
pub(crate) use source::SourceTable;
pub(crate) use table::{Boundary, Order, PhaseSpec, RequestValues, StartResult, Step};
