//! Assigns a cause to each part of the critical path.
//!
//! The innermost section alone is misleading: a system thread may be serving the app's call, or the
//! render thread may be setting up the surface that the main thread waits for. The open sections of
//! every waiting thread therefore count too.

use amsa_parsers::trace::{NameId, Pid};
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use super::walk::{BlockReason, FollowedWait, PathSegment, Walked};
use crate::diagnose::threads::{KernelFunction, Threads};
use crate::model::{Role, SignSet, Situation, State, ThreadRole};

/// A span of the path with one thread, one section and one cause.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PathPart {
    pub span: Span,
    pub tid: Option<Pid>,
    pub state: State,
    /// The CPU that the thread ran on, if it was running.
    pub cpu: u32,
    /// The app's thread that held the CPU, if the thread was waiting for it.
    pub cpu_holder: Option<Pid>,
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
    calls: SignSet,
    functions: SignSet,
    earlier_frame: bool,
}

/// The conditions of a sign that test a section's name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SectionCondition {
    App,
    System,
    Call,
}

pub(super) struct Attributor<'t, 'a> {
    threads: &'t Threads<'a>,
    compiled: Option<bool>,
    /// When the main thread began to create or resume the launched activity.
    activity_begin: Option<Time>,
    signs_by_name: HashMap<(NameId, SectionCondition), SignSet>,
    /// The signs that a slice or any of its ancestors allows, and whether it is in an earlier frame.
    signs_by_slice: HashMap<usize, (SignSet, bool)>,
    signs_by_thread: HashMap<Option<Pid>, SignSet>,
    pub waiters: Vec<(Pid, Option<usize>)>,
}

impl<'t, 'a> Attributor<'t, 'a> {
    pub fn new(threads: &'t Threads<'a>, compiled: Option<bool>) -> Self {
        let (signs_by_name, signs_by_slice, signs_by_thread) = Default::default();
        let (activity_begin, waiters) = (activity_begin(threads), Vec::new());
        Self {
            threads,
            compiled,
            activity_begin,
            signs_by_name,
            signs_by_slice,
            signs_by_thread,
            waiters,
        }
    }

    pub fn parts(&mut self, walked: &Walked) -> Vec<PathPart> {
        let (threads, causes) = (self.threads, self.threads.causes);
        let root = ChainSigns {
            chain: WaitChain::default(),
            sections: causes.section.unset,
            system_sections: causes.system_section.unset,
            calls: causes.call.unset,
            functions: causes.function.unset,
            earlier_frame: false,
        };
        let earlier = self.waiters.len();
        let waiter = |wait: Option<usize>| wait.map(|at| earlier + at);
        self.waiters.extend(walked.waits.iter().map(|it| (it.tid, waiter(it.outer))));
        let mut contexts: Vec<ChainSigns> = Vec::with_capacity(walked.waits.len());
        for wait in &walked.waits {
            let outer = wait.outer.map_or(root, |at| contexts[at]);
            let section = threads.sections(wait.tid).innermost_at(wait.span.begin);
            let mut context = self.enter(outer, wait.tid, section, wait.block);
            if context.chain.in_call && !outer.chain.in_call {
                context.calls |= self.signs_of_call(wait);
            }
            contexts.push(context);
        }

        let mut parts = Vec::with_capacity(4 * walked.segments.len());
        for segment in &walked.segments {
            let outer = segment.wait.map_or(root, |at| contexts[at]);
            self.add_parts(walked, segment, outer, waiter(segment.wait), &mut parts);
        }
        parts
    }

    /// Splits a segment by its sections, and by the holders of the CPU that it waits for.
    fn add_parts(
        &mut self,
        walked: &Walked,
        segment: &PathSegment,
        outer: ChainSigns,
        waiter: Option<usize>,
        parts: &mut Vec<PathPart>,
    ) {
        let threads = self.threads;
        let &PathSegment { tid, cpu, block, .. } = segment;
        let role = |tid| threads.identity(tid).role;
        let of_thread = self.signs_of_thread(tid);
        let mut add = |span: Span, section: Option<usize>, cpu_holder: Option<Pid>| {
            let signs = tid.map_or(outer, |tid| self.enter(outer, tid, section, block));
            let ChainSigns { chain, earlier_frame, .. } = signs;
            let never_ends = section.is_some_and(|at| threads.slice(at).end.is_none());
            let state = match segment.state {
                State::NoScheduler if never_ends => State::NoSectionEnd,
                state => state,
            };
            let situation = Situation {
                state,
                role: tid.map_or(ThreadRole::System, role),
                stage: walked.stage_at(threads, span.begin),
                caller: chain.app.filter(|_| chain.in_call).map(|(tid, _)| role(tid)),
                in_kernel: chain.in_kernel,
                earlier_frame,
                cpu_holder: cpu_holder.map(role),
                compiled: self.compiled,
            };
            let allowed =
                signs.sections & signs.system_sections & signs.calls & signs.functions & of_thread;
            let sign = threads.causes.first_sign(allowed, situation);
            parts.push(PathPart {
                span,
                tid,
                state,
                cpu,
                cpu_holder,
                section,
                sign,
                chain,
                waiter,
            });
        };
        let Some(tid) = tid else { return add(segment.span, None, None) };
        threads.sections(tid).cut(segment.span, |span, section| {
            if segment.state != State::Runnable {
                return add(span, section, None);
            }
            for (span, holder) in threads.cpus.holders(cpu, span) {
                let is_apps =
                    |&holder: &Pid| holder != tid && threads.identity(holder).works_for_the_app();
                add(span, section, holder.filter(is_apps));
            }
        });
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
        let (signs, earlier_frame) =
            section.map(|section| self.signs_of_slice(section, is_app)).unwrap_or_default();
        let chain = &mut context.chain;
        if !is_app {
            context.system_sections |= signs;
            if chain.in_call && chain.interface.is_none() {
                let name = threads.ancestors(section).last().map(|at| threads.slice(at).name);
                chain.interface = name.filter(|&name| threads.interface(name).is_some());
            }
            return context;
        }
        // A job of the app that RenderThread waits for is not the graphics driver's work.
        if chain.app.is_some_and(|(waiter, _)| threads.identity(waiter).role == ThreadRole::Render)
            && threads.is_in_job(tid, section)
        {
            context.sections = threads.causes.section.unset;
        }
        context.sections |= signs;
        context.earlier_frame |= earlier_frame;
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
    fn signs_of_slice(&mut self, position: usize, is_app: bool) -> (SignSet, bool) {
        if let Some(&known) = self.signs_by_slice.get(&position) {
            return known;
        }
        let slice = self.threads.slice(position);
        let condition = if is_app { SectionCondition::App } else { SectionCondition::System };
        let (outer, in_earlier_frame) =
            slice.parent.map(|at| self.signs_of_slice(at as usize, is_app)).unwrap_or_default();
        let is_earlier_frame = is_app
            && self.activity_begin.is_some_and(|begin| slice.begin < begin)
            && self.threads.has_role(
                self.threads.subject.window.name(slice.name),
                &[Role::UiFrame, Role::RenderFrame],
            );
        let known = (
            outer | self.signs_of_name(slice.name, condition),
            in_earlier_frame || is_earlier_frame,
        );
        self.signs_by_slice.insert(position, known);
        known
    }

    /// Returns the signs that any of the server's sections during a call allows.
    fn signs_of_call(&mut self, call: &FollowedWait) -> SignSet {
        let (threads, mut signs) = (self.threads, SignSet::default());
        threads.sections(call.waker).cut(call.span, |_, section| {
            if let Some(at) = section {
                signs |= self.signs_of_name(threads.slice(at).name, SectionCondition::Call);
            }
        });
        signs
    }

    fn signs_of_name(&mut self, name: NameId, condition: SectionCondition) -> SignSet {
        let (causes, window) = (self.threads.causes, self.threads.subject.window);
        *self.signs_by_name.entry((name, condition)).or_insert_with(|| {
            let condition = match condition {
                SectionCondition::App => &causes.section,
                SectionCondition::System => &causes.system_section,
                SectionCondition::Call => &causes.call,
            };
            condition.allowed_by(window.name(name))
        })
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

fn activity_begin(threads: &Threads<'_>) -> Option<Time> {
    let slices = threads.slices(threads.subject.pid()?).iter().map(|&at| threads.slice(at));
    let mut in_launch = slices.filter(|slice| slice.begin >= threads.subject.anchor.span.begin);
    in_launch
        .find(|slice| {
            threads.has_role(threads.subject.window.name(slice.name), &[Role::Create, Role::Resume])
        })
        .map(|it| it.begin)
}

/// Returns the parts of a path that overlap `span`, clipped to it.
pub(crate) fn during(path: &[PathPart], span: Span) -> impl Iterator<Item = PathPart> {
    let from = &path[path.partition_point(|part| part.span.end <= span.begin)..];
    let parts = from.iter().take_while(move |part| part.span.begin < span.end);
    parts.map(move |part| PathPart { span: part.span.intersection(span), ..*part })
}
