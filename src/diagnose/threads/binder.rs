//! The binder calls that a thread waits for.

use amsa_parsers::trace::{KernelEventKind, Pid};
use amsa_parsers::{Span, Time};

use super::directory::Threads;
use crate::diagnose::section_names;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Call<'a> {
    /// From the call to its reply. It has no length if no reply was seen.
    pub span: Span,
    pub to_pid: Pid,
    pub interface: Option<&'a str>,
    id: i32,
    /// The thread that took it, and when.
    served: Option<(Pid, Time)>,
}

impl Call<'_> {
    pub fn server(&self) -> Option<Pid> {
        self.served.map(|(tid, _)| tid)
    }
}

/// The two-way calls that `tid` begins before `until`, in order.
pub(crate) fn calls<'a>(threads: &Threads<'a>, tid: Pid, until: Time) -> Vec<Call<'a>> {
    let mut calls: Vec<Call<'a>> = Vec::new();
    // A thread that waits for a reply can be called back, and call out again from there.
    let (mut open, mut calls_back) = (Vec::new(), Vec::new());
    for event in threads.subject.window.kernel_events() {
        if open.is_empty() && event.time > until {
            break;
        }
        let is_own = event.tid == Some(tid);
        let waiting = open.last().and_then(|&index: &usize| calls.get_mut(index));
        match (event.kind, waiting) {
            (KernelEventKind::BinderSend { id, to_pid, reply: false, one_way: false, .. }, _)
                if is_own =>
            {
                open.push(calls.len());
                calls.push(Call {
                    span: Span::new(event.time, event.time),
                    to_pid,
                    interface: None,
                    id,
                    served: None,
                });
            }
            (KernelEventKind::BinderSend { id, reply: false, .. }, Some(call))
                if call.served.map(|it| it.0) == event.tid =>
            {
                calls_back.push(id)
            }
            (KernelEventKind::BinderReceive { id }, Some(call)) if id == call.id => {
                call.served = event.tid.zip(Some(event.time))
            }
            (KernelEventKind::BinderReceive { id }, Some(call))
                if is_own && !calls_back.contains(&id) =>
            {
                call.span.end = event.time;
                open.pop();
                calls_back.clear();
            }
            _ => {}
        }
    }
    calls.iter_mut().for_each(|call| call.interface = interface(threads, call));
    calls
}

/// What the callee's first slice says of the call.
fn interface<'a>(threads: &Threads<'a>, call: &Call<'_>) -> Option<&'a str> {
    let (server, since) = call.served?;
    let slices = threads.slices(server);
    let first = *slices.get(slices.partition_point(|&it| threads.slice(it).begin < since))?;
    let name = Some(threads.slice(first)).filter(|it| it.begin <= call.span.end)?.name;
    section_names::interface(threads.subject.window.name(name))
        .or_else(|| threads.work(name).is_none().then(|| threads.section_name(first)))
}
