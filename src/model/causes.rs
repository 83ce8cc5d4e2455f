//! Loads the causes of time on the critical path, and matches the signs that identify each cause.
//!
//! A sign is a row of conditions, and the first sign whose conditions all hold decides the cause.
//! For speed, the conditions are inverted: each name, state or role maps to the set of signs that
//! it allows, and those sets are intersected.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hasher};

use amsa_reports::answer::{Owner, UNKNOWN_CAUSE};
use serde::Deserialize;
use toml::Spanned;

use super::names::{ThreadKind, ThreadRow, Work, WorkRow};
use super::pattern::{InvalidModel, Pattern, PatternMap, validate_patterns};
use super::sign_set::SignSet;

/// The state of the thread that is on the critical path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Running,
    Runnable,
    /// Blocked in the kernel, for I/O.
    Io,
    /// Blocked in the kernel for another reason, and not woken by a known thread.
    Kernel,
    /// Asleep until an interrupt.
    Timer,
    /// Asleep until another process (but not a binder call), or possibly an interrupt, wakes it.
    Outside,
    /// The main thread, asleep outside any section until the next frame.
    Vsync,
    /// The main thread, asleep outside any section with nothing to wait for.
    Idle,
    /// Not running, and the trace does not show what woke it.
    NoWakeup,
    /// The trace has no scheduler data.
    NoScheduler,
    /// The trace has no scheduler data, and the innermost section never ends.
    NoSectionEnd,
    /// The launch has not reached the app, and the trace does not say where it is.
    NotStarted,
    /// The app's process is not known.
    NoApp,
    /// Nothing was recorded.
    Gap,
}

/// The role of a thread in the app.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ThreadRole {
    Main,
    Render,
    Binder,
    Runtime,
    Worker,
    /// A thread of another process.
    System,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stage {
    /// Until `bindApplication` of a cold start.
    BeforeBind,
    Launching,
    AfterFirstFrame,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CauseSpec {
    pub id: String,
    pub title: String,
    pub owner: Option<Owner>,
    pub advice: String,
    /// Replaces `advice` when stack samples identify the methods.
    pub advice_with_samples: Option<String>,
    /// The id of its finding, if that differs from `id`.
    pub finding: Option<String>,
    /// Above this time, the cause is a finding regardless of its share of the launch.
    pub finding_over_ms: Option<u32>,
}

/// The conditions that identify a cause. An empty list or None sets no condition.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Sign {
    cause: String,
    /// Replaces the cause's advice.
    advice: Option<String>,
    state: Vec<State>,
    role: Vec<ThreadRole>,
    stage: Vec<Stage>,
    section: Vec<Pattern>,
    system_section: Vec<Pattern>,
    call: Vec<Pattern>,
    function: Vec<Pattern>,
    thread: Vec<Pattern>,
    process: Vec<Pattern>,
    caller: Vec<ThreadRole>,
    in_call: Option<bool>,
    in_kernel: Option<bool>,
    earlier_frame: Option<bool>,
    cpu_holder: Vec<ThreadRole>,
    compiled: Option<bool>,
}

/// The rows of causes.toml and of users' files, before they are indexed.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CauseRows {
    pub cause: Vec<Spanned<CauseSpec>>,
    pub sign: Vec<Spanned<Sign>>,
    pub work: Vec<Spanned<WorkRow>>,
    pub thread: Vec<Spanned<ThreadRow>>,
    pub compiler_filters: BTreeMap<String, bool>,
    #[serde(skip)]
    pub extended: BTreeSet<String>,
    /// How many of the first signs are a user's.
    #[serde(skip)]
    pub added_signs: usize,
    /// A hash of every row so far.
    #[serde(skip)]
    pub hasher: DefaultHasher,
}

impl CauseRows {
    pub fn builtin() -> Self {
        let text = include_str!("causes.toml");
        let mut rows: Self = toml::from_str(text).expect("a test parses the built-in causes");
        text.lines().for_each(|line| rows.hasher.write(line.as_bytes()));
        rows
    }

    /// Adds a user's rows. They go first, so that they take priority over the built-in rows.
    pub fn add(&mut self, more: Self) -> Result<(), InvalidModel> {
        more.validate_patterns()?;
        self.hasher.write(more.contents().as_bytes());
        for row in more.cause {
            let CauseSpec { id, owner, .. } = row.get_ref();
            let invalid = |message: &str| Err(InvalidModel::at(row.span().start, message));
            if id.is_empty() || !id.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_') {
                return invalid("a cause's id may contain only letters, digits and `_`");
            } else if self.position(id).is_some() {
                return invalid(&format!(
                    "the cause `{id}` already exists; add a sign to extend it"
                ));
            } else if owner.is_none() {
                return invalid("a cause needs an `owner`: app, platform or device");
            }
            self.cause.push(row);
        }
        for (count, row) in (self.sign.len() + 1..).zip(&more.sign) {
            let id = &row.get_ref().cause;
            let invalid = |message: String| Err(InvalidModel::at(row.span().start, message));
            if self.position(id).is_none() {
                let known: Vec<_> = self.cause.iter().map(|row| &*row.get_ref().id).collect();
                return invalid(format!("`{id}` is not a cause; use one of {}", known.join(", ")));
            } else if count > SignSet::CAPACITY {
                let limit = SignSet::CAPACITY;
                return invalid(format!("a model can have at most {limit} signs, so merge some"));
            }
            self.extended.insert(id.clone());
        }
        self.added_signs += more.sign.len();
        self.sign.splice(..0, more.sign);
        self.work.splice(..0, more.work);
        self.thread.splice(..0, more.thread);
        self.compiler_filters.extend(more.compiler_filters);
        Ok(())
    }

    /// Describes the rows without their places in the file. It is empty if there are none.
    fn contents(&self) -> String {
        fn each<T: std::fmt::Debug>(rows: &[Spanned<T>]) -> String {
            rows.iter().map(|row| format!("{:?}", row.get_ref())).collect()
        }
        let filters = self.compiler_filters.iter().map(|it| format!("{it:?}")).collect();
        [each(&self.cause), each(&self.sign), each(&self.work), each(&self.thread), filters]
            .concat()
    }

    fn position(&self, id: &str) -> Option<usize> {
        self.cause.iter().position(|cause| cause.get_ref().id == id)
    }

    fn validate_patterns(&self) -> Result<(), InvalidModel> {
        for row in &self.sign {
            let Sign { section, system_section, call, function, thread, process, .. } =
                row.get_ref();
            let lists = [section, system_section, call, function, thread, process];
            validate_patterns(row.span().start, lists.into_iter().flatten())?;
        }
        for row in &self.thread {
            let ThreadRow { name, process, .. } = row.get_ref();
            validate_patterns(row.span().start, name.iter().chain(process))?;
        }
        self.work
            .iter()
            .try_for_each(|row| validate_patterns(row.span().start, &row.get_ref().section))
    }
}

/// Maps a name, such as a section's or a thread's, to the signs that it allows.
#[derive(Debug)]
pub(crate) struct NameCondition {
    patterns: PatternMap<usize>,
    /// The signs that have no condition on this name.
    pub unset: SignSet,
}

impl NameCondition {
    fn of(signs: &[Sign], patterns: fn(&Sign) -> &[Pattern]) -> Self {
        let numbered = signs.iter().enumerate();
        let each =
            numbered.flat_map(|(at, it)| patterns(it).iter().map(move |it| (it.clone(), at)));
        Self { patterns: each.collect(), unset: set_of(signs, |sign| patterns(sign).is_empty()) }
    }

    /// The signs that this name allows.
    pub fn allowed_by(&self, name: &str) -> SignSet {
        let mut allowed = self.unset;
        self.patterns.matching(name).for_each(|&sign| allowed.insert(sign));
        allowed
    }
}

/// Maps each value of a small enum or a bool to the signs that it allows.
#[derive(Debug)]
struct ValueCondition<T> {
    /// There are so few values that a list is faster to search than a map.
    allowed: Vec<(T, SignSet)>,
    unset: SignSet,
}

impl<T: Copy + Ord> ValueCondition<T> {
    fn of(signs: &[Sign], values: fn(&Sign) -> &[T]) -> Self {
        let unset = set_of(signs, |sign| values(sign).is_empty());
        let named = BTreeSet::from_iter(signs.iter().flat_map(values));
        let allowed_by = |value| unset | set_of(signs, |sign| values(sign).contains(&value));
        Self {
            allowed: named.into_iter().map(|&value| (value, allowed_by(value))).collect(),
            unset,
        }
    }

    fn allowed_by(&self, value: T) -> SignSet {
        self.allowed.iter().find(|(it, _)| *it == value).map_or(self.unset, |&(_, signs)| signs)
    }
}

fn set_of(signs: &[Sign], holds: impl Fn(&Sign) -> bool) -> SignSet {
    let mut set = SignSet::default();
    signs.iter().enumerate().filter(|(_, it)| holds(it)).for_each(|(at, _)| set.insert(at));
    set
}

/// The facts about a part of the critical path that signs test, other than names.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Situation {
    pub state: State,
    pub role: ThreadRole,
    pub stage: Stage,
    /// The thread of the app that awaits the reply to a binder call, if one does.
    pub caller: Option<ThreadRole>,
    /// A thread of the app is blocked in the kernel.
    pub in_kernel: bool,
    /// A thread of the app works on a frame that began before the launched activity did.
    pub earlier_frame: bool,
    /// The thread of the app that holds the CPU for which this one waits, if one does.
    pub cpu_holder: Option<ThreadRole>,
    pub compiled: Option<bool>,
}

/// The causes and their signs, indexed for matching.
#[derive(Debug)]
pub(crate) struct Causes {
    causes: Vec<CauseSpec>,
    /// Each sign, with the index of its cause.
    signs: Vec<(Sign, usize)>,
    pub section: NameCondition,
    pub system_section: NameCondition,
    pub call: NameCondition,
    pub function: NameCondition,
    pub thread: NameCondition,
    pub process: NameCondition,
    state: ValueCondition<State>,
    role: ValueCondition<ThreadRole>,
    stage: ValueCondition<Stage>,
    caller: ValueCondition<ThreadRole>,
    in_call: ValueCondition<bool>,
    in_kernel: ValueCondition<bool>,
    earlier_frame: ValueCondition<bool>,
    cpu_holder: ValueCondition<ThreadRole>,
    compiled: ValueCondition<bool>,
    work: Vec<WorkRow>,
    work_by_section: PatternMap<usize>,
    threads: PatternMap<(ThreadKind, Option<Pattern>)>,
    compiler_filters: BTreeMap<String, bool>,
    /// The ids of the causes that a user's model file adds signs to.
    pub extended: BTreeSet<String>,
    /// amsa's version and a hash of the rows. Launches that share it were diagnosed alike.
    pub version: String,
    /// The built-in signs that name particular sections, other than RenderThread's.
    of_platform_sections: SignSet,
}

impl Causes {
    pub(super) fn new(rows: CauseRows) -> Self {
        let cause_of = |sign: &Spanned<Sign>| rows.position(&sign.get_ref().cause).unwrap_or(0);
        let positions: Vec<_> = rows.sign.iter().map(cause_of).collect();
        let signs: Vec<_> = rows.sign.into_iter().map(Spanned::into_inner).collect();
        let mut work: Vec<_> = rows.work.into_iter().map(Spanned::into_inner).collect();
        let sections = work.iter_mut().map(|row| std::mem::take(&mut row.section)).enumerate();
        let threads = rows.thread.into_iter().map(Spanned::into_inner).flat_map(|row| {
            row.name.into_iter().map(move |name| (name, (row.kind, row.process.clone())))
        });
        let mut of_platform_sections = SignSet::default();
        for (at, sign) in signs.iter().enumerate().skip(rows.added_signs) {
            if sign.role != [ThreadRole::Render] && sign.section.iter().any(|it| it.as_str() != "*")
            {
                of_platform_sections.insert(at);
            }
        }
        Self {
            of_platform_sections,
            causes: rows.cause.into_iter().map(Spanned::into_inner).collect(),
            section: NameCondition::of(&signs, |sign| &sign.section),
            system_section: NameCondition::of(&signs, |sign| &sign.system_section),
            call: NameCondition::of(&signs, |sign| &sign.call),
            function: NameCondition::of(&signs, |sign| &sign.function),
            thread: NameCondition::of(&signs, |sign| &sign.thread),
            process: NameCondition::of(&signs, |sign| &sign.process),
            state: ValueCondition::of(&signs, |sign| &sign.state),
            role: ValueCondition::of(&signs, |sign| &sign.role),
            stage: ValueCondition::of(&signs, |sign| &sign.stage),
            caller: ValueCondition::of(&signs, |sign| &sign.caller),
            earlier_frame: ValueCondition::of(&signs, |sign| sign.earlier_frame.as_slice()),
            cpu_holder: ValueCondition::of(&signs, |sign| &sign.cpu_holder),
            in_call: ValueCondition::of(&signs, |sign| sign.in_call.as_slice()),
            in_kernel: ValueCondition::of(&signs, |sign| sign.in_kernel.as_slice()),
            compiled: ValueCondition::of(&signs, |sign| sign.compiled.as_slice()),
            signs: signs.into_iter().zip(positions).collect(),
            work_by_section: sections
                .flat_map(|(at, all)| all.into_iter().map(move |it| (it, at)))
                .collect(),
            work,
            threads: threads.collect(),
            compiler_filters: rows.compiler_filters,
            extended: rows.extended,
            version: format!("{}+{:08x}", env!("CARGO_PKG_VERSION"), rows.hasher.finish() as u32),
        }
    }

    pub fn all(&self) -> &[CauseSpec] {
        &self.causes
    }

    pub fn named(&self, id: &str) -> Option<&CauseSpec> {
        self.causes.iter().find(|cause| cause.id == id)
    }

    /// Falls back to the id, since a saved result may use a model file that is not loaded now.
    pub fn title_of<'a>(&'a self, id: &'a str) -> &'a str {
        self.named(id).map_or(id, |cause| &cause.title)
    }

    /// Returns the index of the first sign in `allowed` that also matches `situation`. The last
    /// sign has no conditions, so one always matches.
    pub fn first_sign(&self, allowed: SignSet, situation: Situation) -> usize {
        let Situation { state, role, stage, caller, in_kernel, compiled, .. } = situation;
        let holding = allowed
            & self.state.allowed_by(state)
            & self.role.allowed_by(role)
            & self.stage.allowed_by(stage)
            & caller.map_or(self.caller.unset, |role| self.caller.allowed_by(role))
            & self.in_call.allowed_by(caller.is_some())
            & self.earlier_frame.allowed_by(situation.earlier_frame)
            & situation
                .cpu_holder
                .map_or(self.cpu_holder.unset, |it| self.cpu_holder.allowed_by(it))
            & self.in_kernel.allowed_by(in_kernel)
            & compiled.map_or(self.compiled.unset, |it| self.compiled.allowed_by(it));
        holding.first().unwrap_or(self.signs.len() - 1)
    }

    /// The cause that a sign names.
    pub fn cause_of(&self, sign: usize) -> &CauseSpec {
        &self.causes[self.signs[sign].1]
    }

    pub fn advice_of(&self, sign: usize, is_redacted: bool) -> &str {
        // No trace config can restore the wake-ups that redaction removes.
        if is_redacted && matches!(self.signs[sign].0.state[..], [State::NoWakeup]) {
            return "The thread was not running, and the trace does not show what woke it, \
                because redaction removes wake-ups by other processes.";
        }
        self.signs[sign].0.advice.as_ref().unwrap_or(&self.cause_of(sign).advice)
    }

    pub fn is_platform_section(&self, name: &str) -> bool {
        (self.section.allowed_by(name) & self.of_platform_sections).first().is_some()
    }

    pub fn work(&self, section: &str) -> Option<&WorkRow> {
        self.work_by_section.matching(section).next().map(|&at| &self.work[at])
    }

    /// The atrace category that records a kind of work.
    pub fn category_of(&self, kind: Work) -> Option<&str> {
        self.work.iter().filter(|row| row.kind == kind).find_map(|row| row.category.as_deref())
    }

    /// Whether a compiler filter produces AOT-compiled code. Returns None if it is unknown.
    pub fn is_compiled_by(&self, filter: &str) -> Option<bool> {
        self.compiler_filters.get(filter).copied()
    }

    pub fn thread_kind(&self, name: &str, process: Option<&str>) -> Option<ThreadKind> {
        let matches_process =
            |wanted: &Pattern| process.is_none_or(|process| wanted.matches(process));
        let mut rows = self.threads.matching(name);
        rows.find(|(_, wanted)| wanted.as_ref().is_none_or(matches_process)).map(|&(kind, _)| kind)
    }
}

impl CauseSpec {
    pub fn is_unknown(&self) -> bool {
        self.id == UNKNOWN_CAUSE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_builtin_rows_pass_the_checks_for_model_files() {
        let mut rows = CauseRows::builtin();
        let unknown = rows.cause.extract_if(.., |cause| cause.get_ref().is_unknown()).collect();
        let mut empty = CauseRows { cause: unknown, ..CauseRows::default() };
        assert_eq!(empty.add(rows), Ok(()));
    }

    #[test]
    fn every_cause_has_a_sign_and_a_row_in_the_manual() {
        let (causes, manual) =
            (Causes::new(CauseRows::builtin()), include_str!("../../docs/reference/causes.md"));
        for (at, cause) in causes.all().iter().enumerate() {
            assert!(causes.signs.iter().any(|&(_, named)| named == at), "{}", cause.id);
            let owner = cause.owner.map_or("", Owner::as_str);
            assert!(manual.contains(&format!("| `{}` | {owner}", cause.id)), "{}", cause.id);
        }
    }
}
