//! What the engine makes of one input.

use std::sync::Arc;

use amsa_parsers::trace::Trace;
use amsa_reports::answer::{App, LaunchHandle, LoadedAnalysis, Note, NoteId, StartType};

use super::join::PendingLaunch;
use super::parts::LogPart;
use crate::diagnose::HotSpot;
use crate::hierarchy;
use crate::input::apps::AppFile;
use crate::input::manifest::Manifest;
use crate::input::results::SavedResult;
use crate::launch::system::SystemRecords;

/// The launches of one input, and whatever else it holds.
#[derive(Default)]
pub(crate) struct Contents {
    /// In time order.
    pub launches: Vec<LaunchHandle>,
    /// The launches of a capture until they are complete.
    pub(super) pending: Vec<PendingLaunch>,
    /// The summary of a log, until the logs that belong together have been merged.
    pub(super) log_part: Option<Box<LogPart>>,
    /// The rest of a file of results. The launches of a saved analysis are moved out of it.
    pub saved: Option<SavedResult>,
    /// An APK or a bundle, until the launches are complete.
    pub(super) app_file: Option<Arc<AppFile>>,
    /// The answer for that file, or the apps of a saved result.
    pub apps: Vec<App>,
    /// Notes on the crashes and ANRs of apps that have no launch here, each with its package.
    pub(super) other_failures: Vec<(String, Note)>,
    /// Where the time of each launch of a profile went, for the measured runs of its benchmark.
    pub(super) hot_spots: Vec<(StartType, Vec<HotSpot>)>,
    /// The system's records of starts and exits, until they are joined to the launches.
    pub(super) records: SystemRecords,
    /// Whether it is a log whose times are in the device's time zone.
    pub(super) has_local_clock: bool,
    pub hierarchy: hierarchy::check::TreeFindings,
    pub outline: hierarchy::Outline,
    /// None unless [`Inputs::keeps_traces`](crate::input::Inputs::keeps_traces) is set.
    pub trace: Option<Box<Trace>>,
}

impl Contents {
    pub fn saved_analysis(&self) -> Option<&LoadedAnalysis> {
        match &self.saved {
            Some(SavedResult::Analysis(analysis)) => Some(analysis),
            _ => None,
        }
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        match &self.saved {
            Some(SavedResult::Recording(manifest)) => Some(manifest),
            _ => None,
        }
    }

    /// Returns the notes in a file of results, without those that each analysis works out again.
    pub(super) fn saved_notes(&self) -> Vec<Note> {
        let saved = self.saved_analysis().into_iter().flat_map(|analysis| &analysis.notes);
        let kept = saved.filter(|note| {
            use NoteId::{DifferentReady, MixedRedaction, ReadyNotFound, ReadySection, Repeated};
            ![Repeated, MixedRedaction, DifferentReady, ReadyNotFound, ReadySection]
                .contains(&note.id)
        });
        kept.cloned().chain(self.manifest().into_iter().flat_map(Manifest::caveats)).collect()
    }
}
