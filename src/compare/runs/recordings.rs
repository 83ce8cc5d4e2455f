//! Applies a recording's manifest to the runs in its folders.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use amsa_reports::answer::{Ending, Note, NoteId, Run, StartType};
use amsa_reports::text::counted;

use crate::compare::metric::Metric;
use crate::engine::recordings::{RunFolders, portable_folder};
use crate::input::stopping_rule::StoppingRule;

pub(super) struct Recordings<'a>(pub RunFolders<'a>);

impl Recordings<'_> {
    /// Keeps the one launch that each run was made for, and adds the facts from the manifest.
    pub fn apply(&self, runs: Vec<Run>) -> (Vec<Run>, Vec<Note>) {
        let (mut kept, mut strays) = (Vec::new(), BTreeMap::<_, usize>::new());
        for of_folder in
            runs.chunk_by(|a, b| portable_folder(&a.input) == portable_folder(&b.input))
        {
            let Some((manifest, recorded)) = self.0.get(&portable_folder(&of_folder[0].input))
            else {
                kept.extend_from_slice(of_folder);
                continue;
            };
            let Some(mut run) = intended(of_folder, &recorded.package).cloned() else { continue };
            if manifest.has_abandoned(recorded) && !run.ending.is_fatal() {
                continue;
            }
            if recorded.has_type_other_than(manifest.mode) && run.ending != Ending::Crashed {
                *strays.entry((recorded.start_type, manifest.mode)).or_default() += 1;
                continue;
            }
            if run.cohort.start_type == StartType::Unknown {
                run.cohort.start_type = manifest.mode;
            }
            let app = &recorded.app;
            let modes = manifest.compared_modes().zip(recorded.side);
            kept.push(Run {
                fingerprint: run.fingerprint.take().or_else(|| manifest.device.fingerprint.clone()),
                api_level: Some(manifest.device.api_level),
                version_code: app.version_code.or(run.version_code),
                debuggable: app.debuggable.or(run.debuggable),
                compiler_filter: app.compiler_filter.clone().or(run.compiler_filter.take()),
                sampled: run.sampled || manifest.sample_hertz().is_some(),
                preparation: manifest.preparation(recorded),
                compared_mode: modes.map(|(modes, side)| modes[side as usize].to_owned()),
                block: recorded.block.map(|block| unique(&manifest.id, block)),
                ..run
            });
        }
        let notes = strays.into_iter().map(|((seen, asked), count)| {
            let runs = counted(count, "recorded run");
            let message = format!("Excluded {runs} whose type was {seen}, not {asked}.");
            Note::new(NoteId::MixedTypes, message)
        });
        (kept, notes.collect())
    }

    /// Returns the recording's id and stopping rule, if that one recording made all of `runs`.
    pub fn stopping_rule(&self, runs: &[Run]) -> Option<(String, StoppingRule)> {
        let mut manifests = self.0.values().map(|(manifest, _)| manifest);
        let first = manifests.next()?;
        let is_alone =
            manifests.all(|it| it.id == first.id) && runs.iter().all(|it| it.block.is_some());
        Some((first.id.clone(), first.stopping_rule.clone().filter(|_| is_alone)?))
    }

    /// Reports recorded runs that are missing or end before they drew. They may be the slowest.
    pub fn note_on_untimed<'a>(&self, runs: impl Iterator<Item = &'a Run>) -> Option<Note> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        runs.for_each(|run| found.entry(portable_folder(&run.input)).or_default().push(run));
        let mut untimed = self.0.iter().filter(|&(folder, (manifest, recorded))| {
            let run = intended(found.get(folder).into_iter().flatten().copied(), &recorded.package);
            !recorded.has_type_other_than(manifest.mode)
                && !manifest.has_abandoned(recorded)
                && run.is_none_or(|it| matches!(it.ending, Ending::CutOff | Ending::NotReported))
        });
        let (first, _) = untimed.next()?;
        let message = format!(
            "No finished launch was found for {}, starting with {first}. Restore the missing \
             captures, or record again.",
            counted(1 + untimed.count(), "recorded run")
        );
        Some(Note::new(NoteId::IncompleteRecording, message))
    }
}

/// Returns the app's first startup, preferring one from a trace. A crash takes precedence.
fn intended<'a>(launches: impl IntoIterator<Item = &'a Run>, package: &str) -> Option<&'a Run> {
    let ttid = Metric::Ttid.to_string();
    let own = launches.into_iter().filter(|run| run.cohort.package.as_deref() == Some(package));
    own.min_by_key(|run| {
        (run.ending != Ending::Crashed, run.cohort.in_app, !run.times_ns.contains_key(&ttid))
    })
}

/// Returns a block number unique to the recording, so that runs of two recordings are not paired.
fn unique(recording: &str, block: u32) -> u32 {
    let mut hasher = DefaultHasher::new();
    recording.hash(&mut hasher);
    (hasher.finish() as u32).wrapping_add(block)
}
