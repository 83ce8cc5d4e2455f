//! Matches the binder transactions of a launch to its steps.
//!
//! The kernel records the caller, the callee and the time, but not the method. Each call is
//! therefore identified by its position among the markers, and its text states the rule used.

use amsa_parsers::trace::{KernelEvent, Pid, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::Actor;

use super::surveyed::SurveyedTrace;
use crate::evidence::binder::Transactions;
use crate::evidence::{Origin, Sighting, Sightings};
use crate::model::{Role, Source};

const ATTACH_RULE: &str =
    "binder call from the app's main thread, which the system answers by binding";
const BIND_RULE: &str = "one-way binder call to the app, made during its attach call";
const LAUNCH_RULE: &str =
    "one-way binder call to the app, the last from the system before the activity runs";

/// A call whose send and receive are both in the trace.
#[derive(Clone, Copy)]
struct DeliveredCall {
    sent: Time,
    sender: Pid,
    to_pid: Pid,
    one_way: bool,
    arrived: Time,
    receiver: Pid,
}

pub(super) fn steps(
    surveyed: &SurveyedTrace<'_>,
    window: &Window,
    own: &[Sighting],
    app: Option<Pid>,
) -> Vec<Sighting> {
    let Some(system) = own.iter().find(|it| it.is_by_system()).and_then(|it| it.pid) else {
        return Vec::new();
    };
    let events = window.kernel_events();
    let last_step = own.iter().filter(|it| !it.is(Role::FullyDrawn)).map(Sighting::time).max();
    let events = &events[..events.partition_point(|it| Some(it.time) <= last_step)];
    let calls = calls(events, |to_pid| to_pid == system || Some(to_pid) == app);
    let owner = |tid| window.owner(tid).or_else(|| surveyed.trace.processes().owner(tid));
    let first =
        |role| own.iter().filter(|it| it.is(role) && it.pid == app).map(Sighting::time).min();
    let to_app = |span: Span| {
        let one_way = calls.iter().filter(move |call| call.one_way && Some(call.to_pid) == app);
        one_way.filter(move |call| span.contains(call.arrived))
    };

    let request = own.with_role(Role::Request).next().and_then(|request| {
        let mut taken = calls.iter().filter(|call| Some(call.receiver) == request.tid);
        taken.rfind(|call| call.arrived <= request.time()).filter(|call| !call.one_way)
    });
    // The system answers attachApplication with bindApplication, from the same thread.
    let with_attach = |bind: &DeliveredCall| {
        let mut from_app = calls.iter().filter(|call| Some(call.sender) == app && !call.one_way);
        let attach = from_app.rfind(|call| call.arrived <= bind.sent)?;
        (attach.receiver == bind.sender).then_some((*attach, *bind))
    };
    let before_bind = first(Role::Bind).map(|bound| Span::new(Time::MIN, bound));
    let (attach, bind) = before_bind.and_then(|span| to_app(span).find_map(with_attach)).unzip();
    let activity = first(Role::Create).or(first(Role::Resume));
    let begin = own.first().map_or(Time::MIN, Sighting::time);
    let since = bind.map_or(begin, |bind| bind.arrived + Time(1));
    let launch = activity.and_then(|activity| {
        to_app(Span::new(since, activity))
            .rfind(|it| owner(it.sender).is_none_or(|pid| pid == system))
    });

    let caller =
        request.and_then(|call| surveyed.trace.processes().name(owner(call.sender)?, call.sent));
    let caller = caller.map_or("an unknown process", |it| &it.name);
    let request_rule = format!("binder call from {caller}, on the thread that takes the request");
    let matched = [
        ("request", request, request_rule.as_str()),
        ("attach", attach.as_ref(), ATTACH_RULE),
        ("bind", bind.as_ref(), BIND_RULE),
        ("launch", launch, LAUNCH_RULE),
    ];
    let sightings = matched.into_iter().filter_map(|(name, call, rule)| {
        let (call, (row, facts)) = (call?, surveyed.model.recognise(Source::Binder, name)?);
        let pid = Some(if row.step.actor == Actor::App { call.to_pid } else { system });
        Some(Sighting {
            row,
            facts,
            origin: Origin::new(rule, None),
            begin: Some(call.arrived),
            end: None,
            pid,
            tid: Some(call.receiver),
        })
    });
    sightings.collect()
}

/// Returns the calls that the wanted processes received, in order of arrival.
fn calls(events: &[KernelEvent], is_wanted: impl Fn(Pid) -> bool) -> Vec<DeliveredCall> {
    let mut transactions = Transactions::default();
    let arrivals = events.iter().enumerate().filter_map(|(position, event)| {
        let call = transactions.add(position, event)?;
        let (receiver, arrived) = call.received?;
        let (sent, sender, to_pid, one_way) =
            (call.sent, call.sender?, call.to_pid, call.is_one_way);
        let delivered = DeliveredCall { sent, sender, to_pid, one_way, arrived, receiver };
        (!call.is_reply && is_wanted(to_pid)).then_some(delivered)
    });
    arrivals.collect()
}
