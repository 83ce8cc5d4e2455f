//! Looks up any thread in a launch's window: its identity, its slices and its scheduling states.

pub(super) mod binder;
mod cpus;
mod schedule;
mod sections;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use amsa_parsers::Span;
use amsa_parsers::trace::{KernelEventKind, NameId, Pid, Slice, SliceKind};
use foldhash::HashMap;

use super::section_names;
use super::subject::LaunchWindow;
use crate::evidence::process_name;
use crate::model::{Causes, Role, ThreadKind, ThreadRole, Work, WorkRow};
use cpus::CpuUsage;
pub(super) use cpus::Load;
use schedule::Schedule;
pub(super) use schedule::{KernelFunction, StateInterval, ThreadTimeline, Wake, WakeSource};
pub(super) use sections::NamedSections;
use sections::Sections;

/// A launch involves few threads, so the details of each are computed on first use.
pub(crate) struct Threads<'a> {
    pub subject: &'a LaunchWindow<'a>,
    pub causes: &'a Causes,
    pub cpus: CpuUsage,
    package: Option<String>,
    schedule: Schedule<'a>,
    all: HashMap<Pid, ThreadEntry<'a>>,
    /// The entry for any thread that has no events in the window.
    unseen: ThreadEntry<'a>,
    /// The kind of work that each slice name denotes, indexed by `NameId`.
    work: Vec<Option<&'a WorkRow>>,
    section_names: Vec<OnceCell<&'a str>>,
    /// All slices that show known work, except those nested in a slice of the same kind.
    known_work: Vec<(Work, &'a Slice)>,
    zygote: Option<Pid>,
    of_app: OnceCell<BTreeSet<Pid>>,
}

#[derive(Default)]
struct ThreadEntry<'a> {
    timeline: OnceCell<ThreadTimeline>,
    /// Positions among the window's slices.
    slices: Vec<usize>,
    /// The process of the app thread that created this one.
    inherited_pid: Option<Pid>,
    sections: OnceCell<Sections>,
    identity: OnceCell<ThreadIdentity<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ThreadIdentity<'a> {
    pub name: Option<&'a str>,
    pub process: Option<&'a str>,
    pub kind: Option<ThreadKind>,
    pub role: ThreadRole,
}

impl ThreadIdentity<'_> {
    /// Whether the app decides how much this thread runs. It does not for graphics or binder threads.
    pub fn works_for_the_app(self) -> bool {
        matches!(self.role, ThreadRole::Main | ThreadRole::Worker | ThreadRole::Runtime)
            && !matches!(self.kind, Some(ThreadKind::Render | ThreadKind::Agent))
    }

    /// Whether this is the main thread or one of the app's own workers.
    pub fn runs_app_code(self) -> bool {
        self.works_for_the_app() && self.role != ThreadRole::Runtime
    }
}

impl<'a> Threads<'a> {
    pub fn of(subject: &'a LaunchWindow<'a>, package: Option<String>) -> Self {
        let (window, causes) = (subject.window, subject.model.causes());
        let schedule = Schedule::of(window.kernel_events());
        let mut all: HashMap<_, _> =
            schedule.by_thread.keys().map(|&tid| (tid, ThreadEntry::default())).collect();
        let mut positions = 0..;
        for run in window.slices().chunk_by(|a, b| a.tid == b.tid) {
            let own =
                run.iter().zip(&mut positions).filter(|(slice, _)| slice.kind == SliceKind::Thread);
            all.entry(run[0].tid).or_default().slices.extend(own.map(|(_, position)| position));
        }
        let work = window.names().iter().map(|name| causes.work(name)).collect();
        let fork = schedule.births.iter().find(|(born, _)| subject.anchor.app_pids.contains(born));
        let zygote = fork.map(|&(_, creator)| creator);
        let mut this = Self {
            subject,
            causes,
            cpus: CpuUsage::of(window.kernel_events()),
            package,
            schedule,
            all,
            unseen: ThreadEntry::default(),
            work,
            section_names: vec![OnceCell::new(); window.names().iter().len()],
            known_work: Vec::new(),
            zygote,
            of_app: OnceCell::new(),
        };
        this.known_work = this.find_known_work();
        this.inherit_processes();
        this
    }

    fn find_known_work(&self) -> Vec<(Work, &'a Slice)> {
        let slices = self.subject.window.slices();
        let known = slices.iter().filter(|it| it.kind == SliceKind::Thread).filter_map(|slice| {
            let kind = self.work(slice.name)?;
            let mut ancestors =
                std::iter::successors(slice.parent, |&at| slices[at as usize].parent);
            ancestors
                .all(|at| self.work(slices[at as usize].name) != Some(kind))
                .then_some((kind, slice))
        });
        known.collect()
    }

    /// Returns the slices of one kind of work that overlap `span`, each with the overlap.
    pub fn work_during(&self, kind: Work, span: Span) -> impl Iterator<Item = (&'a Slice, Span)> {
        let of_kind = self.known_work.iter().filter(move |(work, _)| *work == kind);
        of_kind.filter_map(move |&(_, slice)| {
            let part = Span::new(slice.begin, slice.end.unwrap_or(span.end)).intersection(span);
            (!part.is_empty()).then_some((slice, part))
        })
    }

    /// Whether the atrace category that shows a kind of work was recorded.
    pub fn is_recorded(&self, kind: Work) -> bool {
        let category = |kind| self.causes.category_of(kind);
        let asked = self.subject.trace.info().atrace_categories.as_deref().unwrap_or_default();
        let wanted = category(kind);
        asked.iter().any(|it| Some(it.as_str()) == wanted)
            || self.known_work.iter().any(|&(seen, _)| category(seen) == wanted)
    }

    /// Infers a thread's process from its creator, as a short-lived thread may exit unrecorded.
    fn inherit_processes(&mut self) {
        for &(born, creator) in &self.schedule.births {
            if let Some(pid) = self.process_of(creator)
                && self.subject.anchor.app_pids.contains(&pid)
                && let Some(thread) = self.all.get_mut(&born)
            {
                thread.inherited_pid = Some(pid);
            }
        }
    }

    fn thread(&self, tid: Pid) -> &ThreadEntry<'a> {
        self.all.get(&tid).unwrap_or(&self.unseen)
    }

    /// Returns the threads of the processes that the launch went through, in order.
    pub fn of_app(&self) -> impl Iterator<Item = Pid> {
        let is_apps = |pid| self.subject.anchor.app_pids.contains(&pid);
        let all = self.all.keys().copied().filter(|&tid| self.process_of(tid).is_some_and(is_apps));
        self.of_app.get_or_init(|| all.collect()).iter().copied()
    }

    pub fn has_wakeups(&self) -> bool {
        let mut events = self.subject.window.kernel_events().iter();
        events.any(|event| matches!(event.kind, KernelEventKind::Wake { .. }))
    }

    pub fn load(&self) -> Load {
        Load::of(self.subject.window.kernel_events(), self.cpus.count())
    }

    /// Returns a slice's position, and those of the slices around it from the inside out.
    pub fn ancestors(&self, slice: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(slice, |&at| self.slice(at).parent.map(|parent| parent as usize))
    }

    pub fn timeline(&self, tid: Pid) -> &ThreadTimeline {
        self.thread(tid).timeline.get_or_init(|| self.schedule.timeline(tid))
    }

    pub fn sections(&self, tid: Pid) -> &Sections {
        let (thread, LaunchWindow { window, anchor, .. }) = (self.thread(tid), self.subject);
        let end = anchor.decoded.end;
        thread.sections.get_or_init(|| Sections::of(window.slices(), &thread.slices, end))
    }

    /// Returns the positions of a thread's slices, in order.
    pub fn slices(&self, tid: Pid) -> &[usize] {
        &self.thread(tid).slices
    }

    pub fn process_of(&self, tid: Pid) -> Option<Pid> {
        let LaunchWindow { window, trace, anchor, .. } = self.subject;
        let app_pids = &anchor.app_pids;
        let stated = window.owner(tid).or_else(|| trace.processes().owner(tid));
        stated.or(app_pids.contains(&tid).then_some(tid)).or(self.thread(tid).inherited_pid)
    }

    pub fn identity(&self, tid: Pid) -> ThreadIdentity<'a> {
        match self.all.get(&tid) {
            Some(thread) => *thread.identity.get_or_init(|| self.identify(tid)),
            None => self.identify(tid),
        }
    }

    /// Expands the app's truncated process name to its package. Other names are unchanged.
    pub fn full_name<'s>(&'s self, process: &'s str) -> &'s str {
        let package = self.package.as_deref();
        package.filter(|package| process_name::is_name_of(package, process)).unwrap_or(process)
    }

    fn identify(&self, tid: Pid) -> ThreadIdentity<'a> {
        let (subject, pid) = (self.subject, self.process_of(tid));
        // A new process starts with Zygote's name, so the parser does not record that name.
        let is_zygote = self.zygote == Some(pid.unwrap_or(tid));
        let process =
            if is_zygote { Some("zygote") } else { pid.and_then(|it| subject.process_name(it)) };
        let name = subject.thread_name(tid);
        let kind = name.and_then(|name| self.causes.thread_kind(name, process));
        let is_of_package =
            |name: &str| Some(process_name::package_of(name)) == self.package.as_deref();
        let is_in_app = pid.is_some_and(|pid| subject.anchor.app_pids.contains(&pid))
            || process.is_some_and(is_of_package);
        let role = match (kind, subject.anchor.render) {
            _ if !is_in_app => ThreadRole::System,
            _ if subject.anchor.app_pids.contains(&tid) => ThreadRole::Main,
            (_, Some(render)) if render.tid == tid => ThreadRole::Render,
            // Driver threads inherit the name of the render thread that created them.
            (Some(ThreadKind::Render), None) | (Some(ThreadKind::Graphics), _) => {
                ThreadRole::Render
            }
            (Some(ThreadKind::Binder), _) => ThreadRole::Binder,
            (Some(ThreadKind::Jit | ThreadKind::Runtime | ThreadKind::Agent), _) => {
                ThreadRole::Runtime
            }
            _ => ThreadRole::Worker,
        };
        ThreadIdentity { name, process, kind, role }
    }

    pub fn slice(&self, position: usize) -> &'a Slice {
        &self.subject.window.slices()[position]
    }

    /// Whether the app or one of its libraries wrote a section, as the platform is not known to.
    pub fn is_apps_section(&self, position: usize) -> bool {
        let name = self.subject.window.name(self.slice(position).name);
        self.subject.model.is_apps_section(name)
    }

    /// Whether a slice is on one of the app's workers, in a top-level section that the app wrote.
    pub fn is_in_job(&self, tid: Pid, slice: Option<usize>) -> bool {
        let identity = self.identity(tid);
        identity.role == ThreadRole::Worker
            && identity.works_for_the_app()
            && self.ancestors(slice).last().is_some_and(|outermost| self.is_apps_section(outermost))
    }

    /// Returns the top-level sections that the app wrote on a thread, each with its span.
    pub fn jobs(&self, tid: Pid) -> impl Iterator<Item = (usize, Span)> {
        let top_level = self.sections(tid).nested().filter(|(.., parent)| parent.is_none());
        top_level
            .filter(|&(slice, ..)| self.is_apps_section(slice))
            .map(|(slice, span, _)| (slice, span))
    }

    /// Whether a slice of this name is evidence of a step that has one of these roles.
    pub fn has_role(&self, name: &str, roles: &[Role]) -> bool {
        let mut rows = self.subject.model.candidates(name.as_bytes());
        rows.any(|row| {
            row.evidence.role.is_some_and(|role| roles.contains(&role)) && row.read(name).is_some()
        })
    }

    pub fn work(&self, name: NameId) -> Option<Work> {
        self.work[name.index()].map(|row| row.kind)
    }

    /// Returns a slice's name without the parts that vary between runs, such as frame numbers.
    pub fn section_name(&self, position: usize) -> &'a str {
        let name = self.slice(position).name;
        let renamed = self.work[name.index()].and_then(|row| row.rename.as_deref());
        let stem = || section_names::stem(self.subject.window.name(name));
        self.section_names[name.index()].get_or_init(|| renamed.unwrap_or_else(stem))
    }

    /// Returns the AIDL or HIDL method that a section's name identifies, if any.
    pub fn interface(&self, name: NameId) -> Option<&'a str> {
        section_names::interface(self.subject.window.name(name))
    }

    pub fn function_name(&self, function: KernelFunction) -> &'a str {
        match function {
            KernelFunction::Named(name) => self.subject.window.name(name),
            KernelFunction::ControlGroupMove => "cgroup_attach_task",
        }
    }
}
