//! Finds the synchronous binder calls that a thread makes, and how long it waits for each reply.

use amsa_parsers::trace::{KernelEventKind, Pid};
use amsa_parsers::{Span, Time};

use super::Threads;
use crate::evidence::binder::Transaction;

#[derive(Debug, Clone, Copy)]
pub(crate) struct BinderCall<'a> {
    /// From the call to its reply. It has zero length if no reply was seen.
    pub span: Span,
    pub interface: Option<&'a str>,
    pub request: Transaction,
}

impl BinderCall<'_> {
    pub fn server(&self) -> Option<Pid> {
        self.request.received.map(|(tid, _)| tid)
    }

    /// Whether `incoming` is the server calling back while it handles this call.
    fn is_called_back_by(&self, incoming: &Transaction) -> bool {
        !incoming.is_reply
            && incoming.sender == self.server()
            && incoming.position > self.request.position
    }
}

/// Returns the synchronous calls that `tid` begins before `until`, in order.
pub(crate) fn calls<'a>(threads: &Threads<'a>, tid: Pid, until: Time) -> Vec<BinderCall<'a>> {
    let transactions = &threads.schedule.transactions;
    let mut calls = Vec::<BinderCall<'a>>::new();
    // Calls nest: a thread that waits for a reply can be called back, and call out again.
    let mut open = Vec::<usize>::new();
    for (position, event) in threads.schedule.events_of(tid) {
        if open.is_empty() && event.time > until {
            break;
        }
        match (event.kind, open.last()) {
            (KernelEventKind::BinderSend { reply: false, one_way: false, .. }, _) => {
                let Some(&request) = transactions.sent_at(position) else { continue };
                open.push(calls.len());
                let span = Span::new(event.time, event.time);
                calls.push(BinderCall { span, interface: None, request });
            }
            (KernelEventKind::BinderReceive { id }, Some(&innermost)) => {
                let (call, incoming) = (&mut calls[innermost], transactions.with_id(id));
                if !incoming.is_some_and(|incoming| call.is_called_back_by(incoming)) {
                    call.span.end = event.time;
                    open.pop();
                }
            }
            _ => {}
        }
    }
    calls.iter_mut().for_each(|call| call.interface = interface(threads, call));
    calls
}

/// Names the called method from the first slice that the server begins during the call.
fn interface<'a>(threads: &Threads<'a>, call: &BinderCall<'_>) -> Option<&'a str> {
    let (server, since) = call.request.received?;
    let slices = threads.slices(server);
    let first = *slices.get(slices.partition_point(|&at| threads.slice(at).begin < since))?;
    let name = Some(threads.slice(first)).filter(|slice| slice.begin <= call.span.end)?.name;
    threads
        .interface(name)
        .or_else(|| threads.work(name).is_none().then(|| threads.section_name(first)))
}
