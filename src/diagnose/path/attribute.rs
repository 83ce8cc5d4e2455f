//! Assigns a cause to each part of the critical path.
//!
//! The innermost section alone is misleading: a system thread may be serving the app's call, or the
//! render thread may be setting up the surface that the main thread waits for. The open sections of
//! every waiting thread therefore count too.

use amsa_parsers::Span;
use amsa_parsers::trace::{NameId, Pid};
use foldhash::HashMap;

use super::walk::{BlockReason, Walked};
use crate::diagnose::threads::{KernelFunction, Threads};
use crate::model::{SignSet, Situation, State, ThreadRole};

/// A span of the path with one thread, one section and one cause.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PathPart {
    pub span: Span,
    pub tid: Option<Pid>,
    pub state: State,
    /// The CPU that the thread ran on, if it was running.
    pub cpu: u32,
    /// The position of the innermost slice that is open on its thread.
    pub section: Option<usize>,
    /// The position of the sign that names its cause.
    pub sign: usize,
    pub chain: WaitChain,
    /// The position in `Paths::waiters` of the thread that waits for it.
    pub waiter: Option<usize>,
}

/// What is known about a part from its own thread and the threads that wait for it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WaitChain {
    /// The last app thread in the chain, and its innermost slice.
    pub app: Option<(Pid, Option<usize>)>,
    pub in_call: bool,
    pub in_kernel: bool,
    /// The kernel function that the app's thread is blocked in.
    pub function: Option<KernelFunction>,
    /// The name of the server's section that identifies the method the app called.
    pub interface: Option<NameId>,
}

/// A wait chain, and the signs that its section and function names allow.
#[derive(Clone, Copy)]
struct ChainSigns {
    chain: WaitChain,
    sections: SignSet,
    system_sections: SignSet,
    functions: SignSet,
}

pub(super) struct Attributor<'t, 'a> {
    threads: &'t Threads<'a>,
    compiled: Option<bool>,
    /// Keyed by a name's index and by whether the thread is the app's.
    signs_by_name: HashMap<(usize, bool), SignSet>,
    /// The signs that a slice or any of its ancestors allows.
    signs_by_slice: HashMap<usize, SignSet>,
    signs_by_thread: HashMap<Option<Pid>, SignSet>,
    pub waiters: Vec<(Pid, Option<usize>)>,
}

impl<'t, 'a> Attributor<'t, 'a> {
    pub fn new(threads: &'t Threads<'a>, compiled: Option<bool>) -> Self {
        let (signs_by_name, signs_by_slice, signs_by_thread) = Default::default();
        Self {
            threads,
            compiled,
            signs_by_name,
            signs_by_slice,
            signs_by_thread,
            waiters: Vec::new(),
        }
    }

    pub fn parts(&mut self, walked: &Walked) -> Vec<PathPart> {
        let (threads, causes) = (self.threads, self.threads.causes);
        let root = ChainSigns {
            chain: WaitChain::default(),
            sections: causes.section.unset,
            system_sections: causes.system_section.unset,
            functions: causes.function.unset,
        };
        let earlier = self.waiters.len();
        let waiter = |wait: Option<usize>| wait.map(|at| earlier + at);
        self.waiters.extend(walked.waits.iter().map(|it| (it.tid, waiter(it.outer))));
        let mut contexts: Vec<ChainSigns> = Vec::with_capacity(walked.waits.len());
        for wait in &walked.waits {
            let outer = wait.outer.map_or(root, |at| contexts[at]);
            let section = threads.sections(wait.tid).innermost_at(wait.at);
            contexts.push(self.enter(outer, wait.tid, section, wait.block));
        }

        let mut parts = Vec::with_capacity(4 * walked.segments.len());
        for segment in &walked.segments {
            let outer = segment.wait.map_or(root, |at| contexts[at]);
            let role = segment.tid.map_or(ThreadRole::System, |tid| threads.identity(tid).role);
            let of_thread = self.signs_of_thread(segment.tid);
            let mut add = |span: Span, section| {
                let ChainSigns { chain, sections, system_sections, functions } =
                    segment.tid.map_or(outer, |tid| self.enter(outer, tid, section, segment.block));
                let situation = Situation {
                    state: segment.state,
                    role,
                    stage: walked.stage_at(threads, span.begin),
                    in_call: chain.in_call,
                    in_kernel: chain.in_kernel,
                    compiled: self.compiled,
                };
                let allowed = sections & system_sections & functions & of_thread;
                let sign = causes.first_sign(allowed, situation);
                let (tid, state, cpu) = (segment.tid, segment.state, segment.cpu);
                let waiter = waiter(segment.wait);
                parts.push(PathPart { span, tid, state, cpu, section, sign, chain, waiter });
            };
            match segment.tid {
                Some(tid) => threads.sections(tid).cut(segment.span, add),
                None => add(segment.span, None),
            }
        }
        parts
    }

    /// Adds a thread to the end of the wait chain.
    fn enter(
        &mut self,
        mut context: ChainSigns,
        tid: Pid,
        section: Option<usize>,
        block: BlockReason,
    ) -> ChainSigns {
        let threads = self.threads;
        let is_app = threads.identity(tid).role != ThreadRole::System;
        let signs =
            section.map_or(SignSet::default(), |section| self.signs_of_slice(section, is_app));
        let chain = &mut context.chain;
        if !is_app {
            context.system_sections |= signs;
            if chain.in_call && chain.interface.is_none() {
                let parent = |&at: &usize| threads.slice(at).parent.map(|it| it as usize);
                let outermost = std::iter::successors(section, parent).last();
                let name = outermost.map(|at| threads.slice(at).name);
                chain.interface = name.filter(|&name| threads.interface(name).is_some());
            }
            return context;
        }
        context.sections |= signs;
        chain.in_call |= block.in_call;
        // Report the app thread that is blocked in the kernel, not the one that blocks it.
        if !chain.in_kernel {
            chain.app = Some((tid, section));
        }
        chain.in_kernel |= block.in_kernel;
        if let Some(function) = block.function {
            chain.function.get_or_insert(function);
            context.functions |=
                threads.causes.function.allowed_by(threads.function_name(function));
        }
        context
    }

    /// The recursion is bounded by the parser's limit on slice depth.
    fn signs_of_slice(&mut self, position: usize, is_app: bool) -> SignSet {
        if let Some(&signs) = self.signs_by_slice.get(&position) {
            return signs;
        }
        let (threads, slice) = (self.threads, self.threads.slice(position));
        let condition =
            if is_app { &threads.causes.section } else { &threads.causes.system_section };
        let own = *self
            .signs_by_name
            .entry((slice.name.index(), is_app))
            .or_insert_with(|| condition.allowed_by(threads.subject.window.name(slice.name)));
        let signs = slice.parent.map_or(own, |it| own | self.signs_of_slice(it as usize, is_app));
        self.signs_by_slice.insert(position, signs);
        signs
    }

    fn signs_of_thread(&mut self, tid: Option<Pid>) -> SignSet {
        let (threads, causes) = (self.threads, self.threads.causes);
        *self.signs_by_thread.entry(tid).or_insert_with(|| {
            let identity = tid.map(|tid| threads.identity(tid));
            let (name, process) =
                (identity.and_then(|it| it.name), identity.and_then(|it| it.process));
            name.map_or(causes.thread.unset, |it| causes.thread.allowed_by(it))
                & process.map_or(causes.process.unset, |it| causes.process.allowed_by(it))
        })
    }
}

/// Returns the parts of a path that overlap `span`, clipped to it.
pub(crate) fn during(path: &[PathPart], span: Span) -> impl Iterator<Item = PathPart> {
    let from = &path[path.partition_point(|part| part.span.end <= span.begin)..];
    let parts = from.iter().take_while(move |part| part.span.begin < span.end);
    parts.map(move |part| PathPart { span: part.span.intersection(span), ..*part })
}
