//! What a recording's manifest says of the runs in its folders.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use amsa_reports::answer::{Ending, Note, NoteId, Run, StartType};
use amsa_reports::text::counted;

use crate::compare::metric::Metric;
use crate::engine::Contents;
use crate::input::Readings;
use crate::input::manifest::{Manifest, Side};
use crate::input::results::folder_name;
use crate::input::stopping_rule::StoppingRule;

#[derive(Default)]
pub(super) struct Recordings {
    /// Each run's manifest and its position there, by the run's folder.
    by_folder: BTreeMap<String, (Rc<Manifest>, usize)>,
}

/// The same whichever way the system writes them.
fn folder_of(input: &str) -> String {
    folder_name(input).replace('\\', "/")
}

impl Recordings {
    pub fn of(readings: &Readings<Contents>, side: Side) -> Self {
        let mut recordings = Self::default();
        for reading in &readings.all {
            let Some(manifest) = reading.content.manifest() else { continue };
            let (root, manifest) = (folder_of(&reading.input.name), Rc::new(manifest.clone()));
            let is_wanted = |run: &&crate::input::manifest::RecordedRun| {
                !manifest.holds_two_builds() || run.side.is_none_or(|it| it == side)
            };
            for (at, run) in manifest.runs.iter().enumerate().filter(|(_, run)| is_wanted(run)) {
                recordings
                    .by_folder
                    .insert(format!("{root}{}/", run.folder), (manifest.clone(), at));
            }
        }
        recordings
    }

    /// Keeps the one launch that each run was made for, and adds what its captures do not tell.
    pub fn apply(&self, runs: Vec<Run>) -> (Vec<Run>, Vec<Note>) {
        let (mut kept, mut strays) = (Vec::new(), BTreeMap::<_, usize>::new());
        for of_folder in runs.chunk_by(|a, b| folder_of(&a.input) == folder_of(&b.input)) {
            let Some((manifest, at)) = self.by_folder.get(&folder_of(&of_folder[0].input)) else {
                kept.extend_from_slice(of_folder);
                continue;
            };
            let recorded = &manifest.runs[*at];
            let Some(mut run) = intended(of_folder, &recorded.package).cloned() else { continue };
            if manifest.has_abandoned(recorded) && !run.ending.is_fatal() {
                continue;
            }
            if recorded.strays_from(manifest.mode) && run.ending != Ending::Crashed {
                *strays.entry((recorded.start_type, manifest.mode)).or_default() += 1;
                continue;
            }
            if run.cohort.start_type == StartType::Unknown {
                run.cohort.start_type = manifest.mode;
            }
            kept.push(Run {
                fingerprint: run.fingerprint.take().or_else(|| manifest.device.fingerprint.clone()),
                api_level: Some(manifest.device.api_level),
                version_code: recorded.app.version_code.or(run.version_code),
                debuggable: recorded.app.debuggable.or(run.debuggable),
                compiler_filter: recorded
                    .app
                    .compiler_filter
                    .clone()
                    .or(run.compiler_filter.take()),
                sampled: run.sampled || manifest.sample_hertz().is_some(),
                preparation: manifest.preparation(recorded),
                block: recorded.block.map(|block| unique(&manifest.id, block)),
                ..run
            });
        }
        let notes = strays.into_iter().map(|((seen, asked), count)| {
            let runs = counted(count, "recorded run");
            Note::new(
                NoteId::MixedTypes,
                format!("Left out {runs} whose type was {seen}, not {asked}."),
            )
        });
        (kept, notes.collect())
    }

    /// With the recording's id, if that one recording made all of `runs`.
    pub fn stopping_rule(&self, runs: &[Run]) -> Option<(String, StoppingRule)> {
        let mut manifests = self.by_folder.values().map(|(manifest, _)| manifest);
        let first = manifests.next()?;
        let is_alone =
            manifests.all(|it| it.id == first.id) && runs.iter().all(|it| it.block.is_some());
        Some((first.id.clone(), first.stopping_rule.clone().filter(|_| is_alone)?))
    }

    /// A run that is gone, or whose captures end before it drew, may have been the slowest.
    pub fn note_on_untimed<'a>(&self, runs: impl Iterator<Item = &'a Run>) -> Option<Note> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        runs.for_each(|run| found.entry(folder_of(&run.input)).or_default().push(run));
        let mut untimed = self.by_folder.iter().filter(|&(folder, (manifest, at))| {
            let (recorded, launches) = (&manifest.runs[*at], found.get(folder));
            let run = intended(launches.into_iter().flatten().copied(), &recorded.package);
            !recorded.strays_from(manifest.mode)
                && !manifest.has_abandoned(recorded)
                && run.is_none_or(|it| matches!(it.ending, Ending::CutOff | Ending::NotReported))
        });
        let (first, _) = untimed.next()?;
        let message = format!(
            "No finished launch was found for {}, the first in {first}. Restore what is missing, \
             or record again.",
            counted(1 + untimed.count(), "recorded run")
        );
        Some(Note::new(NoteId::IncompleteRecording, message))
    }
}

/// The app's first start, as the trace tells it. A crash is never passed over.
fn intended<'a>(launches: impl IntoIterator<Item = &'a Run>, package: &str) -> Option<&'a Run> {
    let ttid = Metric::Ttid.to_string();
    let own = launches.into_iter().filter(|run| run.cohort.package.as_deref() == Some(package));
    own.min_by_key(|run| {
        (run.ending != Ending::Crashed, run.cohort.in_app, !run.times_ns.contains_key(&ttid))
    })
}

/// A number that no block of another recording has, so that their runs are not paired.
fn unique(recording: &str, block: u32) -> u32 {
    let mut hasher = DefaultHasher::new();
    recording.hash(&mut hasher);
    (hasher.finish() as u32).wrapping_add(block)
}
