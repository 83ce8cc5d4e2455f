//! Adds what a bugreport's dumps say to a launch: its package's state, and the stack at its ANR.

use std::cell::OnceCell;

use amsa_parsers::Time;
use amsa_parsers::bugreport::{AnrStack, Bugreport, PackageState, Packages};
use amsa_parsers::logcat::Log;
use amsa_reports::answer::{FailureKind, Fix, Launch, LaunchKey, Observation, StartType, Trust};
use foldhash::HashMap;

use super::delays::{code_name, is_app_code};
use crate::diagnose::fixes::MOST_METHODS;
use crate::evidence::process_name::package_of;
use crate::model::{FixKind, Model};

/// A launch's ANR is dumped within this time of its start and its duration.
const LATEST_DUMP: Time = Time::from_secs(90);

/// The frames that are quoted from the top of a stack, and the app's frames below those.
const QUOTED_FRAMES: (usize, usize) = (4, 4);

/// A value, and its time on the log's clock if that is known.
type Dated<T> = (T, Option<Time>);

/// The parts of a bugreport, each parsed when it is first needed.
pub(super) struct ReportFacts<'a> {
    log: &'a Log,
    report: &'a Bugreport,
    packages: OnceCell<Packages<'a>>,
    states: HashMap<String, Option<Dated<PackageState>>>,
    stacks: OnceCell<Vec<Dated<AnrStack>>>,
}

impl<'a> ReportFacts<'a> {
    pub fn of(log: &'a Log) -> Option<Self> {
        let (report, states) = (log.bugreport.as_ref()?, HashMap::default());
        Some(Self { log, report, packages: OnceCell::new(), states, stacks: OnceCell::new() })
    }

    pub fn add(&mut self, launch: &mut Launch, model: &Model, is_slow: bool) {
        self.add_package_state(launch, model);
        let is_release = launch.debuggable != Some(true);
        if is_slow
            && is_release
            && launch.start_type == StartType::Cold
            && launch.compiled == Some(false)
        {
            let fix = FixKind::BaselineProfile.describe_for(launch.package.as_deref(), "");
            let action =
                format!("{} The compile state is from when the bugreport was taken.", fix.action);
            launch.fixes.push(Fix { action, ..fix });
        }
        if let Some(stack) = self.stack_of(launch) {
            add_stack(launch, model, stack);
        }
    }

    fn add_package_state(&mut self, launch: &mut Launch, model: &Model) -> Option<()> {
        let Self { log, report, packages, states, .. } = self;
        let state = states.entry(launch.package.clone()?).or_insert_with_key(|package| {
            let api_level = log.api_level.unwrap_or(u32::MAX);
            let state = packages.get_or_init(|| report.packages()).state(package, api_level)?;
            // A log has no year, so it would place an earlier year's date in its own.
            let updated = state.updated.as_deref().filter(|date| report.is_of_same_year(date));
            let updated = updated.and_then(|date| log.time_of(date));
            Some((state, updated))
        });
        let (state, updated) = state.as_ref()?;
        let is_replaced = updated.zip(launch.start_ns).is_some_and(|(it, start)| it.0 > start.0);
        let (trust, when) = match is_replaced {
            true => {
                (Trust::Guessed, "when the bugreport was taken, after the app was installed again")
            }
            false => (Trust::Stated, "when the bugreport was taken"),
        };
        launch.version_code = state.version_code.filter(|_| !is_replaced);
        launch.debuggable = state.debuggable;
        if launch.debuggable.is_some() {
            launch.explain(LaunchKey::Debuggable, trust, format!("the package's flags {when}"));
        }
        let filter = state.compiler_filter.as_ref()?;
        launch.compiled = Some(model.causes().is_compiled_by(filter)?);
        launch.compiler_filter = Some(filter.clone());
        launch.explain(
            LaunchKey::Compiled,
            trust,
            format!("its compiler filter was `{filter}` {when}"),
        );
        Some(())
    }

    /// Returns the first stack that was dumped for an ANR of this launch's process.
    fn stack_of(&self, launch: &Launch) -> Option<&AnrStack> {
        launch.failures.iter().find(|it| it.kind == FailureKind::Anr && it.is_during_launch())?;
        let stacks = self.stacks.get_or_init(|| {
            let dated = self.report.anr_stacks().map(|it| (self.log.time_of(&it.taken), it));
            dated.map(|(time, stack)| (stack, time)).collect()
        });
        let start = Time(launch.start_ns?.0);
        let end = start + Time(launch.duration_ns.unwrap_or_default().0) + LATEST_DUMP;
        let own = stacks.iter().filter(|(stack, time)| {
            launch.package.as_deref() == Some(package_of(&stack.process))
                && launch.pid.is_none_or(|pid| pid == stack.pid)
                && time.is_some_and(|time| start <= time && time <= end)
        });
        own.min_by_key(|(_, time)| *time).map(|(stack, _)| stack)
    }
}

fn add_stack(launch: &mut Launch, model: &Model, AnrStack { state, frames, .. }: &AnrStack) {
    let (top, rest) = frames.split_at(frames.len().min(QUOTED_FRAMES.0));
    let lower = rest.iter().filter(|frame| is_app_code(frame)).take(QUOTED_FRAMES.1);
    let quotes = top.iter().chain(lower).map(|frame| format!("at {frame}")).collect();
    let message = format!(
        "At the ANR, the main thread's state was {state}. These are its innermost frames, and then the app's:"
    );
    launch.observations.push(Observation { quotes, ..Observation::new("anr_stack", message) });
    let own = frames.iter().filter_map(|frame| code_name(frame)).filter(|name| is_app_code(name));
    let methods: Vec<_> = own.take(MOST_METHODS).map(str::to_owned).collect();
    if let Some(name) = methods.first() {
        let library = model.libraries().of_code(name).map(|library| library.name.clone());
        let fix = FixKind::AnrCode.describe(name, "");
        launch.fixes.push(Fix { library, methods, ..fix });
    }
}
