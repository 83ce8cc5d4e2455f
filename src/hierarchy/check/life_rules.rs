//! Defines the state of one ActivityRecord, and the rules that its events must obey.

use amsa_parsers::Time;
use amsa_reports::answer::Violation;
use foldhash::HashSet;

use crate::evidence::processes::{EntryAt, LoggedProcess};
use crate::hierarchy::identity::package_of;
use crate::model::Model;

const EDITED: &str = "logs that were merged or edited, or a modified framework";
const CALLED_DIRECTLY: &str =
    "code that calls a lifecycle method itself, or a log that dropped lines without saying so";

/// The model's steps that the rules single out.
const ON_CREATE: &str = "on_create";
const ON_RESTART: &str = "on_restart";
const ON_START: &str = "on_start";
const ON_RESUME: &str = "on_resume";
const ON_STOP: &str = "on_stop";

/// The reason of an onResume that answers the system's request.
const ASKED_TO_RESUME: &str = "RESUME_ACTIVITY";

/// The callbacks of one transaction, and the request for them, fall within this time.
const SAME_TRANSACTION: Time = Time::from_secs(10);

#[derive(Default)]
pub(super) struct Life<'a> {
    pub user: i64,
    pub component: String,
    /// The event that created it, and its task at that time.
    pub made: Option<(EntryAt<'a>, Option<i64>)>,
    pub sent: Option<EntryAt<'a>>,
    pub forked: Option<LoggedProcess<'a>>,
    /// The position of the event of its latest launch, which is the launch that lists a violation.
    pub anchor: Option<usize>,
    /// The last callback of the instance that was last sent, and that callback's step.
    pub last_callback: Option<(EntryAt<'a>, &'a str)>,
    /// Whether that was an onStart with no onCreate or onRestart before it.
    started_alone: bool,
    /// Whether it was an onResume directly after an onRestart.
    resumed_unstarted: bool,
    /// An onResume that came before the record was first sent or asked to resume.
    resumed_unsent: Option<EntryAt<'a>>,
    /// Whether the system's last request was to pause or to stop.
    is_halted: bool,
    /// Requests to resume that may still be queued in the app.
    resumes_owed: usize,
    stops_owed: usize,
    /// Whether the last request was to stop.
    is_stopping: bool,
    pub finished: Option<EntryAt<'a>>,
    resumed_unasked: Option<EntryAt<'a>>,
    pub has_fault: bool,
}

impl<'a> Life<'a> {
    pub fn package(&self) -> &str {
        package_of(&self.component)
    }

    pub fn expect_resume(&mut self) {
        (self.is_halted, self.resumed_unasked) = (false, None);
        self.resumes_owed += 1;
    }

    pub fn halt(&mut self, is_pause: bool) {
        // Where the system's own requests leave a gap or go unanswered, lines are missing.
        if self.resumes_owed > 0 || is_pause && self.is_halted {
            self.last_callback = None;
        }
        self.stops_owed += usize::from(!is_pause);
        self.is_stopping = !is_pause;
        (self.is_halted, self.resumed_unasked) = (true, None);
    }

    /// An activity that has not stopped is paused and resumed again around a new intent.
    pub fn expect_intent(&mut self) {
        let is_in_view = self.last_callback.is_some_and(|(_, step)| step == ON_RESUME);
        self.resumes_owed += usize::from(is_in_view);
    }

    pub fn on_callback(&mut self, seen: EntryAt<'a>, step: &'a str, reason: Option<&str>) {
        let last = self.last_callback.replace((seen, step));
        let last_step = last.map(|(_, step)| step);
        self.resumed_unstarted = step == ON_RESUME
            && last.is_some_and(|(it, step)| step == ON_RESTART && it.entry.pid == seen.entry.pid);
        self.started_alone = step == ON_START && !matches!(last_step, Some(ON_CREATE | ON_RESTART));
        // The callbacks that lead up to onResume do not excuse one that came too early.
        if !matches!(step, ON_RESTART | ON_START) {
            self.resumed_unasked = None;
        }
        if step == ON_STOP {
            // The app has caught up, and what was sent only to be paused is owed no longer.
            if self.is_halted && self.is_stopping && self.stops_owed == 1 {
                self.resumes_owed = 0;
            }
            self.stops_owed = self.stops_owed.saturating_sub(1);
        } else if step == ON_CREATE {
            // It may have recreated itself, and then resumes unasked.
            self.resumes_owed = self.resumes_owed.max(1);
        } else if step == ON_RESUME {
            let is_unasked =
                self.is_halted && self.resumes_owed == 0 && reason == Some(ASKED_TO_RESUME);
            self.resumed_unasked = is_unasked.then_some(seen);
            self.resumes_owed = self.resumes_owed.saturating_sub(1);
            let is_unsent = self.made.is_some_and(|(made, _)| {
                self.anchor == Some(made.position) && made.time < seen.time
            });
            self.resumed_unsent = is_unsent.then_some(seen);
        }
    }

    /// Returns the last callback if it is recent and leads up to onResume.
    fn coming_up(&self, now: EntryAt<'_>) -> Option<(EntryAt<'a>, &'a str)> {
        self.last_callback.filter(|&(last, step)| {
            matches!(step, ON_CREATE | ON_RESTART | ON_START)
                && now.time - last.time < SAME_TRANSACTION
        })
    }
}

/// `ActivityStarter.startActivityInner` logs a record as it adds it, before anything can send it.
pub(super) fn made_once(life: &Life<'_>, now: EntryAt<'_>) -> Option<Violation> {
    let earlier = life.made.map(|(made, _)| made).or(life.sent).filter(|it| it.time < now.time)?;
    let what = format!(
        "{now} creates an ActivityRecord that has existed since {earlier}, but each request \
         creates a new one (`startActivityInner`)"
    );
    Some(Violation::new("record_made_once", &what, EDITED).citing([now, earlier]))
}

/// Only `ActivityRecord.reparent` moves a record, for a later request or for picture-in-picture.
pub(super) fn stays_in_its_task(
    life: &Life<'_>,
    now: EntryAt<'_>,
    task: Option<i64>,
    last_move: usize,
) -> Option<Violation> {
    let (made, first_task) = life.made.filter(|_| life.sent.is_none())?;
    let (first_task, task) = first_task.zip(task)?;
    (first_task != task && last_move == made.position).then(|| {
        let what = format!(
            "{now} starts the activity in task {task}, but {made} put it in task {first_task} and \
             nothing moved it (`ActivityRecord.reparent`)"
        );
        Violation::new("record_stays_in_its_task", &what, EDITED).citing([now, made])
    })
}

/// `attachApplicationLocked` accepts only a pid that is recorded, and logs its start if need be.
pub(super) fn started_before_attaching(
    process: LoggedProcess<'_>,
    attach: Option<(EntryAt<'_>, &str)>,
) -> Option<Violation> {
    let started = process.started;
    let (attach, _) = attach.filter(|&(it, name)| {
        name == process.name && it.time < started.time && started.time - it.time < SAME_TRANSACTION
    })?;
    let what = format!(
        "{attach} comes before {started}, but the system records a pid before it \
             accepts an attach from it (`attachApplicationLocked`)"
    );
    Some(Violation::new("process_before_attach", &what, EDITED).citing([attach, started]))
}

/// `realStartActivityLocked` logs the activity before it sends it, and a new process has no other.
pub(super) fn sent_before_running(life: &Life<'_>, now: EntryAt<'_>) -> Option<Violation> {
    let (process, (callback, _)) = life.forked.zip(life.last_callback)?;
    let is_first =
        life.sent.is_none() && life.made.is_some_and(|(made, _)| made.time < process.started.time);
    (is_first && callback.entry.pid == Some(process.pid) && callback.time < now.time).then(|| {
        let what = format!(
            "{callback} comes before {now}, but a new process has no activity until it is sent \
             one (`realStartActivityLocked`)"
        );
        Violation::new("send_before_resume", &what, EDITED).citing([callback, now])
    })
}

/// The same holds in a running process, if no other record of the class can have logged onResume.
pub(super) fn sent_before_resuming(life: &Life<'_>, now: EntryAt<'_>) -> Option<Violation> {
    let is_just_before =
        |it: &EntryAt<'_>| it.time < now.time && now.time - it.time < SAME_TRANSACTION;
    let resumed = life.resumed_unsent.filter(|it| life.sent.is_none() && is_just_before(it))?;
    let what = format!(
        "{resumed} comes before {now}, but a new activity runs only after the system sends it \
         (`realStartActivityLocked`)"
    );
    Some(Violation::new("send_before_resume", &what, EDITED).citing([resumed, now]))
}

/// `resumeTopActivity` logs its request before it sends it.
pub(super) fn resumed_when_asked(life: &Life<'_>, request: EntryAt<'_>) -> Option<Violation> {
    let resumed = life
        .resumed_unasked
        .filter(|it| it.time < request.time && request.time - it.time < SAME_TRANSACTION)?;
    let what = format!(
        "{resumed} comes before {request}, but an activity resumes only after the system requests \
         it (`resumeTopActivity`)"
    );
    Some(Violation::new("resumed_when_asked", &what, EDITED).citing([resumed, request]))
}

/// `realStartActivityLocked` sends an instance to one process, whose main thread runs its callbacks.
pub(super) fn runs_in_one_process(
    life: &Life<'_>,
    now: EntryAt<'_>,
    step: &str,
    forked: Option<LoggedProcess<'_>>,
    has_token: bool,
) -> Option<Violation> {
    // Where sends are logged, only another of them gives the record another process.
    let of_instance = life.last_callback.filter(|_| life.sent.is_some() && step != ON_CREATE);
    let by_callback =
        life.coming_up(now).or(of_instance).filter(|_| has_token).map(|(it, _)| (it, it.entry.pid));
    // A dying process can write its last lines late, and so can another instance of the class.
    let is_own = has_token || matches!(step, ON_CREATE | ON_START | ON_RESUME);
    let forked = forked
        .filter(|it| is_own && life.sent.is_some_and(|sent| it.started.position < sent.position));
    let by_fork = forked.map(|process| (process.started, Some(process.pid)));
    let (witness, pid) = by_callback.or(by_fork)?;
    let (pid, writer) = pid.zip(now.entry.pid).filter(|(pid, writer)| pid != writer)?;
    let what = format!(
        "{now} runs in pid {writer}, but {witness} shows that the activity is in pid {pid} \
         (`realStartActivityLocked`)"
    );
    let causes = "captures of several boots or devices in one file, or a restart of the system";
    Some(Violation::new("right_process", &what, causes).citing([now, witness]))
}

/// `appDiedLocked` logs a death once the process's binder has closed.
pub(super) fn runs_while_alive(now: EntryAt<'_>, death: EntryAt<'_>) -> Option<Violation> {
    // Under a second, two writers' timestamps may be out of order. Later, the pid may be reused.
    (Time::from_secs(1)..SAME_TRANSACTION).contains(&(now.time - death.time)).then(|| {
        let what = format!("{now} runs in a process that died at {death} (`appDiedLocked`)");
        Violation::new("right_process", &what, EDITED).citing([now, death])
    })
}

/// `topRunningActivity` skips finishing records, and a task is logged before a record moves to it.
pub(super) fn can_be_resumed(
    life: &Life<'_>,
    now: EntryAt<'_>,
    unknown_task: Option<i64>,
) -> Option<Violation> {
    if let Some(finished) = life.finished.filter(|it| it.time < now.time) {
        let what =
            format!("{now} resumes an activity that {finished} finished (`topRunningActivity`)");
        return Some(Violation::new("lifecycle", &what, EDITED).citing([now, finished]));
    }
    let ((made, first_task), task) = life.made.zip(unknown_task)?;
    let what = format!(
        "{now} resumes the activity in task {task}, but {made} put it in task {} and no other \
         event mentions task {task} (`ActivityRecord.reparent`)",
        first_task?
    );
    Some(Violation::new("record_stays_in_its_task", &what, EDITED).citing([now, made]))
}

/// `startSpecificActivity` looks the process up by name and by the package's uid.
pub(super) fn runs_under_its_uid(
    life: &Life<'_>,
    now: EntryAt<'_>,
    own: LoggedProcess<'_>,
    writer: LoggedProcess<'_>,
) -> Option<Violation> {
    // An app gets a new uid when it is reinstalled.
    let uid = own.uid?;
    (writer.uid? != uid && !writer.name.starts_with(life.package())).then(|| {
        let what = format!(
            "{now} runs in the process started by {}, but {} shows that its app has uid {uid} \
             (`startSpecificActivity`)",
            writer.started, own.started
        );
        let causes = "an app-cloning or plug-in framework, or logs that were merged";
        Violation::new("right_uid", &what, causes).citing([now, own.started])
    })
}

/// `TransactionExecutor.cycleToPath` takes an instance through every state on its way.
pub(super) fn follows_lifecycle(
    life: &Life<'_>,
    now: EntryAt<'_>,
    step: &str,
    model: &Model,
    logged_steps: &HashSet<&str>,
) -> Option<Violation> {
    let (last, last_step) = life.last_callback.filter(|(it, _)| it.entry.pid == now.entry.pid)?;
    let left_out = model.callbacks_between(last_step, step)?;
    // The skipped callbacks must occur elsewhere in the log, or they may have been filtered out.
    // Some logs have no onDestroy, but two onCreate calls in a row are wrong even then.
    let is_created_twice =
        (last_step, step) == (ON_CREATE, ON_CREATE) && logged_steps.contains(ON_START);
    let is_proven = is_created_twice || left_out.iter().all(|it| logged_steps.contains(it));
    (!left_out.is_empty() && is_proven && last.time < now.time).then(|| {
        let what = format!(
            "{now} follows {last} with no {} between (`cycleToPath`)",
            left_out.join(" and ")
        );
        Violation::new("lifecycle", &what, CALLED_DIRECTLY).citing([now, last])
    })
}

/// `Activity.performRestart` logs onRestart before onStart. This rule also applies to callbacks
/// that name only their class, and so may come from several instances.
pub(super) fn restarts_before_starting(
    life: &Life<'_>,
    now: EntryAt<'_>,
    step: &str,
) -> Option<Violation> {
    let (started, _) = life.coming_up(now).filter(|_| step == ON_RESTART && life.started_alone)?;
    (started.entry.pid == now.entry.pid && started.time < now.time).then(|| {
        let what = format!(
            "{started} comes before {now}, but a stopped activity is restarted first \
             (`Activity.performRestart`)"
        );
        Violation::new("lifecycle", &what, CALLED_DIRECTLY).citing([started, now])
    })
}

/// One message on the main thread runs onRestart and onStart, so no instance resumes between them.
pub(super) fn starts_before_resuming(
    life: &Life<'_>,
    now: EntryAt<'_>,
    step: &str,
) -> Option<Violation> {
    let (resumed, _) = life.last_callback.filter(|_| step == ON_START && life.resumed_unstarted)?;
    let is_just_before = resumed.time < now.time && now.time - resumed.time < SAME_TRANSACTION;
    (resumed.entry.pid == now.entry.pid && is_just_before).then(|| {
        let what = format!(
            "{resumed} comes between onRestart and {now}, but a restarted activity is started \
             before it is resumed (`Activity.performRestart`)"
        );
        Violation::new("lifecycle", &what, CALLED_DIRECTLY).citing([resumed, now])
    })
}
