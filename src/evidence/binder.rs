//! Pairs each binder send with the event in which its transaction is received.

use amsa_parsers::Time;
use amsa_parsers::trace::{KernelEvent, KernelEventKind, Pid};
use foldhash::HashMap;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Transaction {
    /// The position of the send among the kernel events.
    pub position: usize,
    pub sent: Time,
    pub sender: Option<Pid>,
    pub to_pid: Pid,
    pub is_reply: bool,
    pub is_one_way: bool,
    /// The thread that received it, and when. None if the trace does not show that.
    pub received: Option<(Pid, Time)>,
}

/// An index that is filled one event at a time, so that it needs no pass of its own.
#[derive(Default)]
pub(crate) struct Transactions {
    /// In the order they were sent.
    all: Vec<Transaction>,
    by_id: HashMap<i32, usize>,
}

impl Transactions {
    /// Adds the next kernel event. Returns the transaction that this event receives, if any.
    #[inline]
    pub fn add(&mut self, position: usize, event: &KernelEvent) -> Option<&Transaction> {
        match event.kind {
            KernelEventKind::BinderSend { id, to_pid, reply, one_way, .. } => {
                self.by_id.insert(id, self.all.len());
                self.all.push(Transaction {
                    position,
                    sent: event.time,
                    sender: event.tid,
                    to_pid,
                    is_reply: reply,
                    is_one_way: one_way,
                    received: None,
                });
                None
            }
            KernelEventKind::BinderReceive { id } => {
                let transaction = &mut self.all[*self.by_id.get(&id)?];
                if transaction.received.is_some() {
                    return None;
                }
                transaction.received = Some((event.tid?, event.time));
                Some(transaction)
            }
            _ => None,
        }
    }

    /// Returns the last transaction that was sent with this id.
    pub fn with_id(&self, id: i32) -> Option<&Transaction> {
        self.all.get(*self.by_id.get(&id)?)
    }

    /// Returns the transaction that the kernel event at `position` sends.
    pub fn sent_at(&self, position: usize) -> Option<&Transaction> {
        self.all.get(self.all.binary_search_by_key(&position, |sent| sent.position).ok()?)
    }
}
