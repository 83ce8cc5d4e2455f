//! Findings about how the app was built and compiled, and the work that this gave the runtime.

use amsa_parsers::Span;
use amsa_reports::answer::Nanos;

use super::{Inquiry, ms};
use crate::diagnose::markers::{self, JIT_THREAD, Work};
use crate::flow::Role;
use crate::units::ToNanos;

const USE_A_PROFILE: &str =
    "Ship a baseline profile that covers start-up, and measure a build that is compiled with it.";

pub(super) fn inquire(inquiry: &mut Inquiry<'_>) {
    build(inquiry);
    compiler(inquiry);
    loading(inquiry);
    binding(inquiry);
}

fn build(inquiry: &mut Inquiry<'_>) {
    let (activity, work) = (inquiry.activity, inquiry.whole.work);
    // Interpreted code leaves no slice, so only the part of the cost that shows can be measured.
    let cost =
        work.class_verification_ns.zip(work.jit_ns).map(|(a, b)| a + b).filter(|cost| cost.0 > 0);
    let shown = cost
        .map(|cost| format!(" Verifying and compiling it on the fly took {cost}."))
        .unwrap_or_default();
    let statuses =
        activity.work(Work::DexStatus, Span::ALL).filter(|(slice, _)| slice.pid == activity.pid);
    let statuses: Vec<_> =
        statuses.map(|(slice, _)| activity.subject.window.name(slice.name)).collect();
    let value = |status, key| markers::dex_status(status, key).unwrap_or_default();

    let package = inquiry.launch.package.as_deref().unwrap_or_default();
    let unprofiled = statuses.iter().find(|status| {
        let location = value(status, "location");
        location.contains(package)
            && location.ends_with("odex")
            && matches!(value(status, "reason"), "install" | "install-dm")
            && value(status, "filter") != "speed-profile"
    });
    if let Some(status) = unprofiled {
        let message = format!(
            "The app was installed with no profile (filter `{}`).{shown}",
            value(status, "filter")
        );
        inquiry.add("no_baseline_profile", cost, message, USE_A_PROFILE);
    }
    if statuses.iter().any(|status| value(status, "filter").contains("run-from-apk")) {
        let message = format!("Code runs straight from an APK, with no compiled form.{shown}");
        inquiry.add("runs_from_apk", cost, message, "Let the install finish optimising, or run `adb shell cmd package compile -m speed-profile PACKAGE`.");
    }
    if inquiry.launch.debuggable == Some(true) {
        let message =
            format!("The app is debuggable, so its code is not optimised as users' is.{shown}");
        inquiry.add(
            "debuggable",
            cost,
            message,
            "Measure a release build that is `profileable` instead.",
        );
    }
}

fn compiler(inquiry: &mut Inquiry<'_>) {
    let (activity, subject) = (inquiry.activity, inquiry.activity.subject);
    let running = inquiry.cpu_time(|tid| {
        subject.thread_name(tid) == Some(JIT_THREAD)
            && subject.process_of(tid) == Some(activity.pid)
    });
    if running > ms(100) {
        inquiry.add(
            "jit_activity",
            // Interpreting can have cost no more than the time that the main thread ran.
            inquiry.whole.main_thread.map(|main| main.running_ns.min(running)),
            format!("The JIT compiler ran for {running} on its own thread, so start-up code is being interpreted."),
            USE_A_PROFILE,
        );
    }
    let methods = activity
        .work(Work::Compilation, inquiry.span)
        .filter(|(slice, _)| slice.pid == activity.pid)
        .count();
    if methods > 65 {
        let time = inquiry.whole.work.jit_ns.unwrap_or_default();
        inquiry.add(
            "jit_compiled_methods",
            Some(time),
            format!("{methods} methods were compiled during the launch, in {time}."),
            USE_A_PROFILE,
        );
    }
    let collecting = inquiry.whole.work.gc_ns.unwrap_or_default();
    if collecting > Nanos(0) {
        let message = format!("The garbage collector ran for {collecting} during the launch.");
        inquiry.add(
            "gc_activity",
            Some(collecting),
            message,
            "Allocate less before the first frame, and never call System.gc() there.",
        );
    }
}

fn loading(inquiry: &mut Inquiry<'_>) {
    let (activity, span) = (inquiry.activity, inquiry.span);
    let in_app = |kind| activity.time_in_app(kind, span).nanos();
    let (dex, verifying) =
        (inquiry.whole.work.dex_loading_ns.unwrap_or_default(), in_app(Work::Verification));
    let (inflating, resources) = (in_app(Work::Inflation), in_app(Work::Resources));
    let rules = [
        (
            "dex_loading",
            dex,
            inquiry.percent(dex) > 20.0,
            "Opening dex files",
            "Shrink the app with R8, and keep its dex files uncompressed in the APK.",
        ),
        (
            "class_verification",
            verifying,
            inquiry.percent(verifying) > 15.0,
            "Verifying classes",
            USE_A_PROFILE,
        ),
        (
            "view_inflation",
            inflating,
            inflating > ms(450),
            "Inflating views",
            "Flatten the first layout, and put what is not yet visible in a ViewStub.",
        ),
        (
            "resource_loading",
            resources,
            resources > ms(130),
            "Setting up resources",
            "Shrink unused resources, and make fewer contexts during start-up.",
        ),
    ];
    for (id, time, _, what, advice) in rules.into_iter().filter(|rule| rule.2) {
        inquiry.add(
            id,
            Some(time),
            format!("{what} took {time}, {:.0}% of the launch.", inquiry.percent(time)),
            advice,
        );
    }
}

fn binding(inquiry: &mut Inquiry<'_>) {
    let model = inquiry.activity.subject.model;
    let is_bind = |name: &str| {
        model.candidates(name.as_bytes()).any(|row| row.evidence.role == Some(Role::Bind))
    };
    let Some(bind) =
        inquiry.whole.sections.iter().find(|it| is_bind(&it.name) && it.total_ns > ms(1250))
    else {
        return;
    };
    let (cost, rest) = inquiry.beyond_named_waits(bind.total_ns, bind.phase.as_deref());
    let message = format!(
        "bindApplication, which runs content providers and Application.onCreate, took {}, {:.0}% of the launch.{rest}",
        bind.total_ns,
        inquiry.percent(bind.total_ns)
    );
    inquiry.add(
        "slow_bind_application",
        Some(cost),
        message,
        "Initialise libraries when they are first used, or after the first frame.",
    );
}
