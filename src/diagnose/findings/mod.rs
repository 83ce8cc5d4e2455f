//! The rules that turn measurements into findings. docs/findings.md lists their thresholds.

mod device;
mod main_thread;
mod runtime;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Breakdown, Finding, Launch, Nanos, StartType};

use super::breakdown::Activity;
use super::schedule;
use crate::units::ToNanos;

/// What the rules look at, and what they have found.
struct Inquiry<'a> {
    launch: &'a Launch,
    whole: &'a Breakdown,
    activity: &'a Activity<'a>,
    span: Span,
    /// How long each thread of the device ran.
    cpu_times: Vec<(Pid, Time)>,
    findings: Vec<Finding>,
    /// The sleep that has been put down to named sections, by phase.
    named_waits: Vec<(String, Nanos)>,
}

impl Inquiry<'_> {
    fn add(&mut self, id: &str, cost: Option<Nanos>, message: String, advice: &str) {
        self.findings.push(Finding {
            id: id.to_owned(),
            message,
            advice: advice.to_owned(),
            cost_ns: cost,
        });
    }

    /// What is left of a total once the named waits in it are taken out, and a sentence that says
    /// so. That lets the finding that names the cause come before the one that only adds it up.
    fn beyond_named_waits(&self, total: Nanos, phase: Option<&str>) -> (Nanos, String) {
        let named =
            self.named_waits.iter().filter(|(name, _)| phase.is_none_or(|phase| phase == name));
        let rest = Nanos((total.0 - named.map(|(_, time)| time.0).sum::<i64>()).max(0));
        (
            rest,
            if rest == total {
                String::new()
            } else {
                format!(" The waits that are named apart leave {rest}.")
            },
        )
    }

    /// What percentage of the launch some time is.
    fn percent(&self, time: Nanos) -> f64 {
        100.0 * time.share_of(self.span.duration().nanos())
    }

    /// How long the threads ran that pass a test.
    fn cpu_time(&self, counts: impl Fn(Pid) -> bool) -> Nanos {
        self.cpu_times.iter().filter(|&&(tid, _)| counts(tid)).map(|(_, time)| time.nanos()).sum()
    }
}

const fn ms(millis: i64) -> Nanos {
    Nanos::from_whole_millis(millis)
}

pub(super) fn in_trace(launch: &Launch, activity: &Activity<'_>) -> Vec<Finding> {
    let Some(whole) = &launch.breakdown else { return Vec::new() };
    let span = activity.subject.span;
    let cpu_times = schedule::cpu_times(activity.subject.window.kernel_events(), span);
    let mut inquiry = Inquiry {
        launch,
        whole,
        activity,
        span,
        cpu_times,
        findings: Vec::new(),
        named_waits: Vec::new(),
    };
    main_thread::inquire(&mut inquiry);
    runtime::inquire(&mut inquiry);
    device::inquire(&mut inquiry);
    inquiry.findings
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
    Some(Finding {
        id: format!("vitals_{}_start", launch.start_type),
        message: format!(
            "At {time}, Android vitals counts this {} start as excessive: the limit is {limit}.",
            launch.start_type
        ),
        advice: "Shorten the longest phase first.".to_owned(),
        cost_ns: Some(Nanos(time.0 - limit.0)),
    })
}
