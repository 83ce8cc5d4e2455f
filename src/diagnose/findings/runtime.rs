//! Reports how the app was built and compiled, and the runtime work that results from it.

use amsa_reports::answer::{Breakdown, Finding, Nanos};

use super::collector::{FindingCollector, ms, time_of};
use crate::diagnose::breakdown::MainThread;
use crate::diagnose::{compilation, section_names};
use crate::evidence::ToNanos;
use crate::model::{State, ThreadKind, ThreadRole, Work};

const USE_A_PROFILE: &str =
    "Ship a Baseline Profile that covers startup, and measure a build compiled with it.";

/// These findings have no cost: slower code has no section, so only a comparison can measure it.
pub(super) fn build(findings: &mut FindingCollector<'_, '_>, main: Option<&MainThread<'_, '_>>) {
    let (launch, threads) = (findings.launch, findings.threads);
    let runs_code =
        |tid| matches!(threads.identity(tid).role, ThreadRole::Main | ThreadRole::Worker);
    let parts = findings.parts.iter().chain(findings.later_parts);
    let running = parts.filter(|it| it.state == State::Running && it.tid.is_some_and(runs_code));
    let at_stake = match time_of(running) {
        Nanos(0) => String::new(),
        time => format!(" App code ran for {time} on the critical path."),
    };

    let statuses = main.map(|main| compilation::names(main, Work::DexStatus)).unwrap_or_default();
    let mut filters = statuses.iter().filter_map(|status| section_names::value(status, "filter"));
    let runs_from_apk = |filter: &str| filter.contains("run-from-apk");
    if filters.any(runs_from_apk) {
        let message = format!("Code runs directly from an APK, without being compiled.{at_stake}");
        let advice = "Wait for dexopt to finish after the install, or run `adb shell cmd package compile -m speed-profile PACKAGE`.";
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
        let message = format!(
            "The app is debuggable, so its code is less optimised than in a release build.{at_stake}"
        );
        findings.add("debuggable", None, message, "Measure a `profileable` release build instead.");
    }
}

/// Reports JIT and GC work. It runs on other threads, so it costs only what the launch waited.
pub(super) fn background_work(
    findings: &mut FindingCollector<'_, '_>,
    main: &MainThread<'_, '_>,
    whole: &Breakdown,
) {
    let threads = findings.threads;
    let is_jit = |tid| {
        threads.process_of(tid) == Some(main.pid)
            && threads.identity(tid).kind == Some(ThreadKind::Jit)
    };
    let held = time_of(findings.parts.iter().filter(|part| {
        part.tid.is_some_and(is_jit) || threads.causes.cause_of(part.sign).id == "jit"
    }));
    let jit_times = findings.cpu_times.iter().filter(|&(&tid, _)| is_jit(tid));
    let running: Nanos = jit_times.map(|(_, time)| time.nanos()).sum();
    if running > ms(100) {
        let message = format!(
            "The JIT compiler ran for {running}, so startup code is being interpreted. The launch waited {held} for it."
        );
        findings.add("jit_activity", None, message, USE_A_PROFILE);
    }
    let methods = main.work(Work::Compilation, findings.span).count();
    if methods > 65 {
        let time = whole.work.jit_ns.unwrap_or_default();
        let message = format!(
            "The JIT compiled {methods} methods in {time}. The launch waited {held} for it."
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
