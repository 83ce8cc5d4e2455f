//! Turns measurements into findings. docs/reference/causes.md lists the threshold of each rule.

mod causes;
mod collector;
mod cpu_speed;
mod device;
mod main_thread;
mod runtime;

use amsa_reports::answer::{Finding, Launch, Nanos, Path, StartType};

use super::breakdown::MainThread;
use super::path::Paths;
use super::threads::Threads;
pub(super) use collector::FindingSpans;
use collector::{FindingCollector, ms};

/// Runs every rule that requires a trace. `main` is None if the app's process is unknown.
pub(super) fn in_trace(
    launch: &Launch,
    threads: &Threads<'_>,
    paths: &Paths,
    path: &Path,
    main: Option<&MainThread<'_, '_>>,
) -> (Vec<Finding>, FindingSpans) {
    let span = threads.subject.anchor.span;
    let cpu_times = threads.cpus.times(span);
    let (parts, later_parts) = (&paths.launch, paths.to_fully_drawn.as_deref().unwrap_or_default());
    let findings = &mut FindingCollector {
        launch,
        threads,
        span,
        parts,
        path,
        later_parts,
        cpu_times,
        all: Vec::new(),
        spans: FindingSpans::default(),
    };
    causes::add_all(findings);
    let measured = main.zip(launch.breakdown.as_ref());
    if let Some((main, whole)) = measured {
        main_thread::add_all(findings, main, whole);
    }
    runtime::build(findings, main);
    if let Some((main, whole)) = measured {
        runtime::background_work(findings, main, whole);
    }
    device::add_all(findings);
    cpu_speed::low_frequency(findings);
    cpu_speed::small_cores(findings);
    (std::mem::take(&mut findings.all), std::mem::take(&mut findings.spans))
}

pub(super) fn against_vitals(launch: &Launch) -> Option<Finding> {
    let limit = match launch.start_type {
        _ if launch.in_app == Some(true) => return None,
        StartType::Cold => ms(5000),
        StartType::Warm => ms(2000),
        StartType::Hot => ms(1500),
        _ => return None,
    };
    let time = launch.ttid_ns.or(launch.duration_ns).filter(|&time| time >= limit)?;
    let largest = launch.critical_path.iter().flat_map(|it| &it.causes).find(|it| it.is_apps());
    let advice = match largest {
        Some(cause) => {
            format!("Start with the app's largest cause, {} ({}).", cause.id, cause.duration_ns)
        }
        None if launch.is_traced() => "The trace shows no cause that the app controls.".to_owned(),
        None => format!(
            "A log explains only a part of that time. For all of it, run `amsa record {}`.",
            launch.package.as_deref().unwrap_or("PACKAGE")
        ),
    };
    Some(Finding {
        id: format!("vitals_{}_start", launch.start_type),
        message: format!(
            "This {} start took {time}. Android vitals counts {limit} or more as excessive.",
            launch.start_type
        ),
        advice,
        cost_ns: Some(Nanos(time.0 - limit.0)),
        ..Finding::default()
    })
}
