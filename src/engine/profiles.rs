//! Reads a profile, and lends the methods of Macrobenchmark's profiles to its measured runs.
//!
//! Nothing can be joined to a profiled launch, so each is completed as soon as it is found.

use std::collections::BTreeMap;
use std::io;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::macrobenchmark::Iteration;
use amsa_parsers::profile::{Profile, ProfileInfo};
use amsa_reports::answer::{
    Input, Launch, LaunchHandle, LaunchKey, MethodTime, Note, NoteId, ProfileStacks, Profiled,
    StartType, Trust,
};
use amsa_reports::text::counted;

use super::{Contents, Engine};
use crate::diagnose::{self, HotSpot, MOST_FIXES, ProfileDiagnosis, ProfileSubject};
use crate::evidence::ToNanos;
use crate::evidence::profile::ProfileSteps;
use crate::input::results::{file_name, folder_name};
use crate::input::{Inputs, Reading};
use crate::launch::{self, profile::ProfiledLaunch};
use crate::model::FixKind;

impl Engine {
    pub(super) fn read_profile(
        &self,
        inputs: &Inputs<'_>,
        capture: &Capture,
        input: &mut Input,
    ) -> Result<Contents, Error> {
        let (model, profile) = (&self.model, &Profile::read(capture)?);
        let (info, steps) = (profile.info(), ProfileSteps::of(model, profile));
        let found = launch::profile::find(model, &steps, input);
        let mut spans = Vec::from_iter(found.iter().map(|it| it.span));
        spans.extend(found.is_empty().then_some(steps.span));
        let subject = ProfileSubject {
            model,
            profile,
            classes: steps.classes().filter(|it| model.libraries().of_code(it).is_none()).collect(),
            mapping: inputs.mapping,
            draws_flame_graphs: self.options.diagnosis.builds_timelines
                && self.packages().passes(info.package.as_deref()),
        };
        let (diagnoses, note_on_names) = subject.diagnose(&spans);
        (input.launches, input.api_level) = (found.len(), info.api_level);
        input.length_ns = Some(steps.span.duration().nanos());
        input.unreadable.extend(info.unreadable.iter().map(|(name, count)| (name.into(), count)));
        input.notes.extend(found.is_empty().then(|| note_on_no_launch(info, &steps)));
        input.notes.extend(notes_on_gaps(info, &steps, capture.kind).chain(note_on_names));

        let (mut contents, mut found) = (Contents::default(), found.into_iter());
        for diagnosis in diagnoses {
            let launch = found.next().map(|it| self.describe(it, info, &diagnosis));
            let ProfileDiagnosis { methods, spots, stacks, .. } = diagnosis;
            let (subject, span) = match &launch {
                Some(it) => (format!("{}, {}", it.label(), it.cohort().kind()), "Profiled launch"),
                None => (file_name(&input.name).to_owned(), "Whole profile"),
            };
            input.stacks.extend((!stacks.is_empty()).then_some(ProfileStacks {
                subject,
                span,
                stacks,
            }));
            match launch {
                Some(launch) => {
                    contents.hot_spots.push((launch.start_type, spots));
                    contents.launches.push(self.store().put(launch.into()));
                }
                None => input.methods = methods,
            }
        }
        Ok(contents)
    }

    fn describe(
        &self,
        ProfiledLaunch { answer: mut launch, .. }: ProfiledLaunch,
        info: &ProfileInfo,
        diagnosis: &ProfileDiagnosis,
    ) -> Launch {
        (launch.package, launch.pid) = (info.package.clone(), info.pid);
        if let Some(Profiled { activity }) = &mut launch.profile {
            *activity = activity.take().or_else(|| costliest_activity(&diagnosis.methods));
            launch.activity.clone_from(activity);
        }
        let activity = launch.activity.as_ref();
        launch.component =
            info.package.as_ref().zip(activity).map(|(it, class)| format!("{it}/{class}"));
        if launch.component.is_some() {
            let reason = "it is the class whose code ran, which can be a base class";
            launch.explain(LaunchKey::Component, Trust::Guessed, reason);
        } else if launch.package.is_none() {
            launch.explain(LaunchKey::Package, Trust::Unknown, "the profile does not name the app");
        }
        launch.debuggable = info.debuggable;
        let build =
            (info.debuggable == Some(true)).then(|| FixKind::DebuggableBuild.describe("", ""));
        launch.fixes = build.into_iter().chain(diagnosis.fixes()).take(MOST_FIXES).collect();
        launch.methods.clone_from(&diagnosis.methods);
        launch.libraries.clone_from(&diagnosis.libraries);
        for library in
            diagnosis.libraries.iter().filter_map(|it| self.model.libraries().named(&it.name))
        {
            diagnose::framework::add(&mut launch, library);
        }
        let message = "A profiler slowed this launch, and it slows some code more than other code. \
            So TTID, TTFD and savings are unknown, and the launch is left out of summaries and \
            comparisons. Measure a change with `amsa record`.";
        launch.notes.insert(0, Note::new(NoteId::Profiled, message));
        launch
    }

    /// Replaces the launches of each benchmark's profile with its methods in the measured launches.
    pub(super) fn lend_methods(&self, readings: &mut [Reading<Contents>]) -> io::Result<Vec<Note>> {
        if readings.iter().all(|it| it.content.hot_spots.is_empty()) {
            return Ok(Vec::new());
        }
        let mut benchmarks = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
        for reading in readings.iter_mut().filter(|it| !it.content.launches.is_empty()) {
            let name = &reading.input.name;
            let Some(iteration) = Iteration::of_trace(file_name(name)) else { continue };
            let key = (folder_name(name).to_owned(), iteration.benchmark.to_owned());
            let (measured, profiles) = benchmarks.entry(key).or_default();
            if reading.content.hot_spots.is_empty() { measured } else { profiles }.push(reading);
        }
        let mut notes = Vec::new();
        for (measured, mut profiles) in benchmarks.into_values().filter(|it| !it.0.is_empty()) {
            for Reading { input, content, .. } in &mut profiles {
                content.launches.drain(..).for_each(|it| self.store().discard(it.id));
                input.stacks.clear();
            }
            // The names end in a date, so the last is the latest.
            let Some(Reading { input, content, .. }) = profiles.pop() else { continue };
            let mut count = 0;
            for launch in measured.into_iter().flat_map(|it| &mut it.content.launches) {
                count += usize::from(self.lend(launch, &content.hot_spots, &input.name)?);
            }
            let (profile, runs) = (file_name(&input.name), counted(count, "measured run"));
            let effect = match count {
                0 => "matches no fix of the measured runs".to_owned(),
                _ => format!("names methods in the fixes of {runs}"),
            };
            let message =
                format!("The profile {profile} {effect}. To see it, pass that file alone.");
            notes.push(Note::new(NoteId::MethodsFromProfile, message));
        }
        Ok(notes)
    }

    fn lend(
        &self,
        handle: &mut LaunchHandle,
        profiled: &[(StartType, Vec<HotSpot>)],
        profile: &str,
    ) -> io::Result<bool> {
        let cohort = &handle.summary.cohort;
        let alike = profiled.iter().min_by_key(|(start_type, _)| *start_type != cohort.start_type);
        let Some((_, spots)) = alike.filter(|_| !cohort.in_app) else { return Ok(false) };
        let mut record = self.store().take(handle.id, &self.model)?;
        let has_lent = diagnose::lend(&mut record.answer, spots, profile);
        *handle = self.store().put(record);
        Ok(has_lent)
    }
}

/// Returns the app's class that is named like an activity, for a launch with no callback's frame.
fn costliest_activity(methods: &[MethodTime]) -> Option<String> {
    let own = methods.iter().filter(|it| it.library.is_none());
    let mut classes = own.filter_map(|it| it.name.rsplit_once('.')?.0.split('$').next());
    classes.find(|class| class.ends_with("Activity")).map(str::to_owned)
}

fn note_on_no_launch(info: &ProfileInfo, steps: &ProfileSteps) -> Note {
    let thread = info.other_thread.as_ref();
    let thread = thread.map_or("the main thread".to_owned(), |it| format!("the thread `{it}`"));
    let message = format!(
        "This profile has no launch: in its {} of {thread}, no activity is created or resumed. \
         Start the profiler with the app, for example like this:",
        steps.span.duration().nanos()
    );
    let command = "adb shell am start -S -n PACKAGE/ACTIVITY --start-profiler /data/local/tmp/launch.trace --sampling 1000 --streaming\n\
        adb shell am profile stop PACKAGE\n\
        adb pull /data/local/tmp/launch.trace";
    Note::new(NoteId::NoLaunch, message).with_command(command)
}

fn notes_on_gaps(
    info: &ProfileInfo,
    steps: &ProfileSteps,
    kind: Kind,
) -> impl Iterator<Item = Note> {
    let waits = match kind {
        Kind::Simpleperf => {
            "The report has only samples of running code, so waits count towards no method. Record \
             with `--trace-offcpu` to see them."
        }
        _ => "The trace has only CPU times, so its times leave out every wait.",
    };
    let overflow = "The profiler's buffer overflowed, so the rest of the run is missing. Record with \
        `--streaming`, or sample instead of tracing every call.";
    let cut = "The profile is truncated or damaged, so its end is missing.";
    let notes = [
        (info.overflowed, NoteId::DataLost, overflow),
        (info.cut_short, NoteId::CutShort, cut),
        (
            steps.is_truncated,
            NoteId::DataLost,
            "The profile has too many launches, so the last are not listed.",
        ),
        (info.omits_waits, NoteId::NoWaits, waits),
    ];
    notes.into_iter().filter(|it| it.0).map(|(_, id, message)| Note::new(id, message))
}
