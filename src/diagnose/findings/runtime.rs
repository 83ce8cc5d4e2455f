//! Findings about how the app was built and compiled, and the work that this gave the runtime.

use amsa_reports::answer::{Breakdown, Finding, Nanos};

use super::collector::{Findings, ms};
use crate::diagnose::breakdown::Activity;
use crate::diagnose::{compilation, section_names};
use crate::evidence::ToNanos;
use crate::model::{State, ThreadKind, ThreadRole, Work};

const USE_A_PROFILE: &str =
    "Ship a baseline profile that covers start-up, and measure a build that is compiled with it.";

/// Slower code leaves no section, so these have no cost: only a comparison measures it.
pub(super) fn build(findings: &mut Findings<'_, '_>, main: Option<&Activity<'_, '_>>) {
    let (launch, threads) = (findings.launch, findings.threads);
    let runs_code =
        |tid| matches!(threads.identity(tid).role, ThreadRole::Main | ThreadRole::Worker);
    let running = findings
        .parts
        .iter()
        .chain(findings.later_parts)
        .filter(|it| it.state == State::Running && it.tid.is_some_and(runs_code));
    let running: Nanos = running.map(|part| part.span.duration().nanos()).sum();
    let at_stake = match running {
        Nanos(0) => String::new(),
        time => format!(" Its code runs for {time} of the path."),
    };

    let statuses = main.map(|main| compilation::names(main, Work::DexStatus)).unwrap_or_default();
    let mut filters = statuses.iter().filter_map(|status| section_names::value(status, "filter"));
    let runs_from_apk = |filter: &str| filter.contains("run-from-apk");
    if filters.any(runs_from_apk) {
        let message = format!("Code runs straight from an APK, with no compiled form.{at_stake}");
        let advice = "Let the install finish optimising, or run `adb shell cmd package compile -m speed-profile PACKAGE`.";
        findings.add("runs_from_apk", None, message, advice);
    }
    if launch.compiled == Some(false)
        && !launch.compiler_filter.as_deref().is_some_and(runs_from_apk)
        && let Some(basis) = launch.basis.get("compiled")
    {
        let message = format!("The app is not compiled ahead of time: {}.{at_stake}", basis.reason);
        findings.add("no_baseline_profile", None, message, USE_A_PROFILE);
    }
    if launch.debuggable == Some(true) {
        let message =
            format!("The app is debuggable, so its code is not optimised as users' is.{at_stake}");
        findings.add(
            "debuggable",
            None,
            message,
            "Measure a release build that is `profileable` instead.",
        );
    }
}

/// The runtime works on threads of its own, which cost the launch only what it waited for them.
pub(super) fn beside_the_path(
    findings: &mut Findings<'_, '_>,
    main: &Activity<'_, '_>,
    whole: &Breakdown,
) {
    let threads = findings.threads;
    let is_jit = |tid| {
        threads.process_of(tid) == Some(main.pid)
            && threads.identity(tid).kind == Some(ThreadKind::Jit)
    };
    let on_jit = findings
        .parts
        .iter()
        .filter(|it| it.tid.is_some_and(is_jit) || threads.causes.cause_of(it.sign).id == "jit");
    let held: Nanos = on_jit.map(|part| part.span.duration().nanos()).sum();
    let running = findings.cpu_time(is_jit);
    if running > ms(100) {
        let message = format!(
            "The JIT compiler ran for {running}, so start-up code is being interpreted. The launch waited {held} for it."
        );
        findings.add("jit_activity", None, message, USE_A_PROFILE);
    }
    let methods = main.work(Work::Compilation, findings.span).count();
    if methods > 65 {
        let time = whole.work.jit_ns.unwrap_or_default();
        let message = format!(
            "{methods} methods were compiled during the launch, in {time}. It waited {held} for that."
        );
        findings.add("jit_compiled_methods", Some(held), message, USE_A_PROFILE);
    }
    let collecting = whole.work.gc_ns.unwrap_or_default();
    if collecting > Nanos(0)
        && !findings.has("gc_activity")
        && let Some(cause) = threads.causes.named("gc")
    {
        let held = findings.path.time_of(&cause.id);
        findings.all.push(Finding {
            id: "gc_activity".to_owned(),
            message: format!(
                "The garbage collector ran for {collecting}. The launch waited {held} for it."
            ),
            advice: cause.advice.clone(),
            cost_ns: Some(held),
            cause: Some(cause.id.clone()),
        });
    }
}
