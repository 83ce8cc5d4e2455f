//! The public API of the library. Its types are views of the answers, so those can gain fields.

use std::path::{Path, PathBuf};
use std::time::Duration;

use amsa_reports::answer::{self, LaunchHandle, LoadedAnalysis, Nanos};
use rayon::prelude::*;

use crate::engine::{Engine, EngineOptions};
use crate::input::Inputs;

/// Rebuilds the launches in some files or folders, as `amsa analyze` does.
///
/// An input that cannot be read does not stop the others: see [`Analysis::errors`].
pub fn analyze(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Analysis {
    let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    let options = EngineOptions { stays_in_memory: true, ..EngineOptions::default() };
    let engine = Engine::new(options).expect("only a model file can fail to load");
    let inputs = Inputs { reads_profiles: true, ..Inputs::new(&paths, &()) };
    let loaded = engine.read(&inputs).and_then(|readings| {
        let analysis = engine.analysis([readings]);
        let launches =
            analysis.launches.par_iter().map(LaunchHandle::load).collect::<Result<_, _>>()?;
        Ok(analysis.with_launches(launches))
    });
    Analysis(loaded.expect("a store in memory cannot fail"))
}

/// What [`analyze()`] found.
#[derive(Debug, Clone)]
pub struct Analysis(LoadedAnalysis);

impl Analysis {
    /// The launches, input by input and in time order within each.
    pub fn launches(&self) -> impl ExactSizeIterator<Item = Launch<'_>> {
        self.0.launches.iter().map(Launch)
    }

    /// A summary of the launches of each app and type.
    pub fn summaries(&self) -> impl ExactSizeIterator<Item = Summary<'_>> {
        self.0.summary.iter().map(Summary)
    }

    /// The APKs and bundles among the inputs.
    pub fn apps(&self) -> impl ExactSizeIterator<Item = App<'_>> {
        self.0.apps.iter().map(App)
    }

    /// For each input that could not be read, a sentence with its name, the cause and the next step.
    pub fn errors(&self) -> impl Iterator<Item = String> {
        self.0.inputs.iter().filter_map(answer::Input::failure)
    }

    /// Everything that is known, as the document of `amsa analyze --format json`.
    pub fn to_json(&self) -> String {
        // Serialising these types to JSON cannot fail.
        amsa_reports::json::render(&self.0).unwrap_or_default()
    }
}

/// One launch. A fact that the evidence does not show is `None`.
#[derive(Debug, Clone, Copy)]
pub struct Launch<'a>(&'a answer::Launch);

/// The type of a launch: how much of the app the system had to create.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StartType {
    /// A process was started.
    Cold,
    /// The process was running, and the activity was created.
    Warm,
    /// The activity existed.
    Hot,
    /// The activity existed, and was created again for a new configuration.
    Relaunch,
}

impl<'a> Launch<'a> {
    /// The app that was launched.
    pub fn package(self) -> Option<&'a str> {
        self.0.package.as_deref()
    }

    /// The activity, as `package/fully.qualified.Class`.
    pub fn component(self) -> Option<&'a str> {
        self.0.component.as_deref()
    }

    /// Cold, warm, hot or a relaunch.
    pub fn start_type(self) -> Option<StartType> {
        start_type(self.0.start_type)
    }

    /// Whether the app was in front already, which makes this a navigation instead of a startup.
    pub fn is_in_app(self) -> Option<bool> {
        self.0.in_app
    }

    /// Whether its windows were drawn.
    pub fn is_displayed(self) -> bool {
        self.0.outcome == answer::Outcome::Displayed
    }

    /// From the request to windows drawn.
    pub fn duration(self) -> Option<Duration> {
        self.0.duration_ns.map(duration)
    }

    /// Time to initial display, as Macrobenchmark defines it.
    pub fn ttid(self) -> Option<Duration> {
        self.0.ttid_ns.map(duration)
    }

    /// Time to full display, as Macrobenchmark defines it.
    pub fn ttfd(self) -> Option<Duration> {
        self.0.ttfd_ns.map(duration)
    }

    /// Each phase's name and length, in order. They add up to the duration.
    pub fn phases(self) -> impl Iterator<Item = (&'a str, Duration)> {
        self.0.phases.iter().map(|phase| (phase.name.as_str(), duration(phase.duration_ns)))
    }

    /// What the launch was waiting for over its duration, the costliest cause first. Requires a trace.
    pub fn critical_path(self) -> Option<impl ExactSizeIterator<Item = Cause<'a>>> {
        Some(self.0.critical_path.as_ref()?.causes.iter().map(Cause))
    }

    /// The critical path from the first frame to the fully drawn frame.
    pub fn to_fully_drawn(self) -> Option<impl ExactSizeIterator<Item = Cause<'a>>> {
        Some(self.0.to_fully_drawn.as_ref()?.causes.iter().map(Cause))
    }

    /// Each finding's id and message, the costliest first.
    pub fn findings(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.findings.iter().map(|finding| (finding.id.as_str(), finding.message.as_str()))
    }

    /// Whether it was found in a method trace or a simpleperf report, whose times are distorted.
    pub fn is_profiled(self) -> bool {
        self.0.profile.is_some()
    }

    /// The costliest methods of the app and its libraries, each with an estimate of its time and
    /// that of all it calls. There are none without stack samples or a profile.
    pub fn methods(self) -> impl ExactSizeIterator<Item = (&'a str, Duration)> {
        self.0.methods.iter().map(|method| (method.name.as_str(), duration(method.estimated_ns)))
    }

    /// What to change, in the order of `amsa analyze`. There are none without a trace.
    pub fn fixes(self) -> impl ExactSizeIterator<Item = Fix<'a>> {
        self.0.fixes.iter().map(Fix)
    }

    /// Each library's name and its time on the critical path, the costliest first. The time is
    /// `None` if the capture shows only that the library was used.
    pub fn libraries(self) -> impl ExactSizeIterator<Item = (&'a str, Option<Duration>)> {
        self.0.libraries.iter().map(library)
    }

    /// The cross-platform framework that the app is built with, such as `Flutter`.
    pub fn framework(self) -> Option<&'a str> {
        self.0.framework.as_deref()
    }
}

/// The launches of one app and type. Navigations are summarised apart from startups.
#[derive(Debug, Clone, Copy)]
pub struct Summary<'a>(&'a answer::CohortSummary);

impl<'a> Summary<'a> {
    /// The app that was launched.
    pub fn package(self) -> Option<&'a str> {
        self.0.cohort.package.as_deref()
    }

    /// Cold, warm, hot or a relaunch.
    pub fn start_type(self) -> Option<StartType> {
        start_type(self.0.cohort.start_type)
    }

    /// Whether these launches are navigations.
    pub fn is_in_app(self) -> bool {
        self.0.cohort.in_app
    }

    /// The number of launches.
    pub fn count(self) -> usize {
        self.0.count
    }

    /// The number of launches that have a critical path, and so can have fixes.
    pub fn traced_count(self) -> usize {
        self.0.runs_with_causes
    }

    /// What to change. Each time is the median of the launches that have the fix.
    pub fn fixes(self) -> impl ExactSizeIterator<Item = Fix<'a>> {
        self.0.fixes.iter().map(Fix)
    }

    /// Each library's name and its median time on the critical path, the costliest first.
    pub fn libraries(self) -> impl ExactSizeIterator<Item = (&'a str, Option<Duration>)> {
        self.0.libraries.iter().map(library)
    }
}

/// What an APK or a bundle says about an app's startup.
#[derive(Debug, Clone, Copy)]
pub struct App<'a>(&'a answer::App);

/// The Baseline Profile of an [`App`]. Its values are `None` if it cannot be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BaselineProfile {
    /// The number of classes that it lists.
    pub classes: Option<usize>,
    /// Whether each of its checksums fits a dex file.
    pub matches_dex: Option<bool>,
}

impl<'a> App<'a> {
    /// Its application id.
    pub fn package(self) -> &'a str {
        &self.0.package
    }

    /// Whether its manifest makes it debuggable.
    pub fn is_debuggable(self) -> bool {
        self.0.debuggable
    }

    /// The classes of the providers that start with its main process, in that order.
    pub fn providers(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.0.providers.iter().map(String::as_str)
    }

    /// The classes of its App Startup initializers.
    pub fn initializers(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.0.initializers.iter().map(String::as_str)
    }

    /// Its Baseline Profile, if it has one.
    pub fn baseline_profile(self) -> Option<BaselineProfile> {
        let profile = self.0.baseline_profile.as_ref()?;
        Some(BaselineProfile { classes: profile.classes, matches_dex: profile.matches_dex })
    }

    /// What to change in the build. These fixes have no times.
    pub fn fixes(self) -> impl ExactSizeIterator<Item = Fix<'a>> {
        self.0.fixes.iter().map(Fix)
    }
}

/// One thing that a developer can change. Fixes do not overlap, but their savings do not add up.
#[derive(Debug, Clone, Copy)]
pub struct Fix<'a>(&'a answer::Fix);

/// The time that a fix is predicted to save.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Saving {
    /// The low end of the range.
    pub low: Duration,
    /// The prediction. It is `None` if the trace gives only an upper bound.
    pub expected: Option<Duration>,
    /// The high end of the range.
    pub high: Duration,
}

impl<'a> Fix<'a> {
    /// The stable name of its kind, such as `baseline_profile`.
    pub fn id(self) -> &'a str {
        &self.0.id
    }

    /// Its place and where that runs, with names in backticks.
    pub fn title(self) -> &'a str {
        &self.0.title
    }

    /// What to do about it.
    pub fn action(self) -> &'a str {
        &self.0.action
    }

    /// The whole names of the trace sections that it is about.
    pub fn sections(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.0.sections.iter().map(String::as_str)
    }

    /// The library that it is about, such as `WorkManager`.
    pub fn library(self) -> Option<&'a str> {
        self.0.library.as_deref()
    }

    /// The methods that its time is in, with their packages.
    pub fn methods(self) -> impl ExactSizeIterator<Item = &'a str> {
        self.0.methods.iter().map(String::as_str)
    }

    /// The input that [`Self::methods`] come from, if that is a profile of another run.
    pub fn methods_from(self) -> Option<&'a str> {
        self.0.methods_from.as_deref()
    }

    /// Its fraction of a profiled launch. Such a fix has no duration and no saving.
    pub fn share_of_profile(self) -> Option<f64> {
        self.0.share_of_profile
    }

    /// The name of its thread, if it is work on a thread other than the main thread.
    pub fn thread(self) -> Option<&'a str> {
        self.0.thread.as_deref()
    }

    /// How long its work takes, which is not what it would save.
    pub fn duration(self) -> Option<Duration> {
        self.0.duration_ns.map(duration)
    }

    /// The saving to TTID. It is `None` if the launch has no TTID, or the fix has no estimate.
    pub fn ttid_saving(self) -> Option<Saving> {
        self.0.ttid_saving_ns.map(saving)
    }

    /// The saving to TTFD. It is `None` if the launch has no TTFD, or the fix has no estimate.
    pub fn ttfd_saving(self) -> Option<Saving> {
        self.0.ttfd_saving_ns.map(saving)
    }

    /// Why a saving's range is wide, or is only an upper bound.
    pub fn caveat(self) -> Option<&'a str> {
        self.0.caveat.as_deref()
    }

    /// How many launches of a [`Summary`] have this fix. It is 1 for the fix of a [`Launch`].
    pub fn runs(self) -> usize {
        self.0.runs.unwrap_or(1)
    }
}

/// A kind of work or wait on a launch's critical path. A path's causes add up to its span.
#[derive(Debug, Clone, Copy)]
pub struct Cause<'a>(&'a answer::Cause);

/// Who can shorten a cause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Owner {
    /// The app's developers.
    App,
    /// Android itself.
    Platform,
    /// The hardware, or what else runs on it.
    Device,
}

impl<'a> Cause<'a> {
    /// Its stable name, such as `inflation`. It is `unknown` where the capture does not show the cause.
    pub fn id(self) -> &'a str {
        &self.0.id
    }

    /// Who can shorten it. It is `None` for the cause `unknown`.
    pub fn owner(self) -> Option<Owner> {
        self.0.owner.map(|owner| match owner {
            answer::Owner::App => Owner::App,
            answer::Owner::Platform => Owner::Platform,
            answer::Owner::Device => Owner::Device,
        })
    }

    /// Its time on the critical path.
    pub fn duration(self) -> Duration {
        duration(self.0.duration_ns)
    }

    /// What to do about it, in one line.
    pub fn advice(self) -> &'a str {
        &self.0.advice
    }

    /// The name and the time of its costliest trace sections.
    pub fn sections(self) -> impl Iterator<Item = (&'a str, Duration)> {
        self.0.sections.iter().map(|section| (section.name.as_str(), duration(section.duration_ns)))
    }
}

fn start_type(start_type: answer::StartType) -> Option<StartType> {
    match start_type {
        answer::StartType::Cold => Some(StartType::Cold),
        answer::StartType::Warm => Some(StartType::Warm),
        answer::StartType::Hot => Some(StartType::Hot),
        answer::StartType::Relaunch => Some(StartType::Relaunch),
        answer::StartType::Unknown => None,
    }
}

fn library(library: &answer::LibraryTime) -> (&str, Option<Duration>) {
    (&library.name, library.duration_ns.map(duration))
}

fn saving(answer::Saving { low, expected, high }: answer::Saving) -> Saving {
    Saving { low: duration(low), expected: expected.map(duration), high: duration(high) }
}

fn duration(time: Nanos) -> Duration {
    Duration::from_nanos(time.0.try_into().unwrap_or_default())
}
