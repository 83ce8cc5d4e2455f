//! Makes the runs of a recording, one after another.

use std::ops::ControlFlow;
use std::time::Duration;

use amsa_parsers::trace::Package;
use amsa_reports::answer::{Launch, Note, NoteId, Outcome, StartType};

use super::app::DeviceApp;
use super::confirm::{self, ObservedRun};
use super::error::{RecordError, Result};
use super::event::RecordEvent;
use super::folder::Folder;
use super::log::LogCursor;
use super::plan::{self, Batch};
use super::request::RecordRequest;
use super::start::{self, StartIntent};
use super::steady::{self, Preparer};
use super::tracer::Tracer;
use super::{device, install, interrupt, permissions};
use crate::engine::Engine;
use crate::input::manifest::{AppState, BuildRole, Conditions, Manifest, RecordedRun};
use crate::input::stopping_rule::StoppingRule;

/// Called with the number of finished blocks, once they are on disk. Breaks to end the recording.
pub(crate) type AfterBlock<'a> = &'a dyn Fn(usize) -> ControlFlow<()>;

pub(super) struct Recorder<'a> {
    pub request: &'a RecordRequest,
    pub app: DeviceApp<'a>,
    pub preparer: Preparer<'a>,
    pub tracer: &'a mut dyn Tracer,
    pub folder: &'a Folder,
    pub manifest: &'a mut Manifest,
    pub engine: &'a Engine,
    pub on_event: &'a dyn Fn(RecordEvent<'_>),
}

impl Recorder<'_> {
    /// Makes the runs that are not yet in the manifest.
    pub fn run(&mut self, after_block: AfterBlock<'_>) -> Result<()> {
        let RecordRequest { stopping_rule, iterations, .. } = self.request;
        if let Some(rule) = stopping_rule {
            return self.run_until_decided(rule, after_block);
        }
        let plan = if self.request.has_two_sides() {
            plan::of_two_builds(*iterations)
        } else {
            vec![Batch { side: None, block: None, runs: *iterations }]
        };
        let done = self.manifest.runs.len() as u32;
        plan::remaining(plan, done).try_for_each(|batch| self.run_batch(batch))
    }

    fn run_until_decided(&mut self, rule: &StoppingRule, after_block: AfterBlock) -> Result<()> {
        loop {
            let finished = self.manifest.finished_blocks.len();
            let is_at_limit = finished >= rule.most_blocks as usize;
            if finished > 0 && (after_block(finished).is_break() || is_at_limit) {
                return Ok(());
            }
            let last = self.manifest.runs.last().and_then(|run| run.block);
            let number = last.unwrap_or(0).saturating_add(1);
            let turns = plan::block(number, finished, rule.runs_per_block);
            let outcome = turns.into_iter().try_for_each(|batch| self.run_batch(batch));
            // A crash is a result, so its block counts.
            if matches!(outcome, Ok(()) | Err(RecordError::Crashed { .. })) {
                self.manifest.finished_blocks.push(number);
            }
            outcome?;
            self.save()?;
        }
    }

    fn run_batch(&mut self, batch: Batch) -> Result<()> {
        let RecordRequest { options, warmups, stopping_rule, .. } = self.request;
        device::require_unlocked(self.app.adb)?;
        self.ensure_installed(batch.side)?;
        let start = StartIntent::new(&self.app, &options.intent)?;
        self.preparer.set_up(batch.side)?;
        self.save()?;
        self.collect_notes();
        let mut life = self.preparer.first_warm_up_lifetime();
        for _ in 0..(*warmups).max(self.preparer.needs_warm_up().into()) {
            let outcome = self.warm_up(&start, life.take().unwrap_or_default());
            if stopping_rule.is_some() && matches!(outcome, Err(RecordError::Crashed { .. })) {
                // The draft has the warm-up's log. Kept as a run, it shows the gate the crash.
                let (run, _) = self.keep_draft(&start, batch, String::new())?;
                self.manifest.runs.push(run);
            }
            outcome?;
        }
        (0..batch.runs).try_for_each(|_| self.measure(&start, batch))
    }

    /// Saves the manifest with the cleanup commands, in case amsa is killed before it runs them.
    fn save(&mut self) -> Result<()> {
        let changes = self.preparer.changes.commands().chain(self.tracer.lasting_change());
        self.manifest.left_on_device = changes.collect();
        self.folder.save(self.manifest)
    }

    /// Undoes every temporary change to the device, however the recording ended.
    pub fn clean_up(mut self) {
        (self.on_event)(RecordEvent::Status("Cleaning up"));
        let adb = &self.app.adb.for_cleanup();
        self.manifest.left_on_device =
            [self.tracer.clean_up(adb), self.preparer.changes.undo_all(adb)].concat();
        for command in &self.manifest.left_on_device {
            let command = adb.command_for_user(command);
            let warning =
                format!("amsa could not clean up. When the device is available, run: {command}");
            (self.on_event)(RecordEvent::Warning(&warning));
        }
    }

    fn ensure_installed(&self, side: Option<BuildRole>) -> Result<()> {
        let Some((builds, side)) = self.request.apks.as_ref().zip(side) else {
            let missing = || RecordError::NotInstalled(self.app.package.to_string());
            return self.app.location()?.map(drop).ok_or_else(missing);
        };
        let build = &builds[side as usize];
        (self.on_event)(RecordEvent::Status(&format!("Installing {}", build.base.display())));
        install::install(&self.app, build)
    }

    /// Shows a note as a warning and stores it in the manifest, unless it is already there.
    fn note(&mut self, note: Note) {
        if !self.manifest.notes.contains(&note) {
            (self.on_event)(RecordEvent::Warning(&note.message));
            self.manifest.notes.push(note);
        }
    }

    fn collect_notes(&mut self) {
        std::mem::take(&mut self.preparer.notes).into_iter().for_each(|note| self.note(note));
    }

    fn launch(&self, start: &StartIntent, cursor: &LogCursor) -> Result<String> {
        let reply = start.send(&self.app, self.request.mode);
        // On old releases, `am start -W` waits forever for an activity that has crashed.
        if let Err(RecordError::TimedOut { .. }) = reply
            && let Ok(log) = cursor.read_after(self.app.adb)
        {
            self.check_log(&log)?;
        }
        reply.and_then(|reply| interrupt::sleep(self.request.options.linger).map(|()| reply))
    }

    /// Makes `log` the draft's only capture, and fails if it shows a crash or an ANR of the app.
    fn check_log(&self, log: &str) -> Result<()> {
        self.folder.reset_draft()?;
        self.folder.add_to_draft("log.txt", log)?;
        let observed = confirm::observe(self.engine, &self.folder.draft(), self.app.package);
        self.require_no_crash(observed.crash)
    }

    fn require_no_crash(&self, crash: Option<String>) -> Result<()> {
        let package = self.app.package.to_string();
        crash.map_or(Ok(()), |cause| Err(RecordError::Crashed { package, cause }))
    }

    /// Launches the app without tracing, and keeps its process alive for at least `life`.
    fn warm_up(&self, start: &StartIntent, life: Duration) -> Result<()> {
        let (adb, options) = (self.app.adb, &self.request.options);
        (self.on_event)(RecordEvent::Status("Warming up"));
        self.preparer.leave_app()?;
        interrupt::sleep(options.settle)?;
        let cursor = LogCursor::at_end(adb)?;
        let reply = self.launch(start, &cursor)?;
        if life > options.linger {
            adb.sleep(life - options.linger)?;
        }
        let log = cursor.read_after(adb)?;
        self.check_log(&log)?;
        permissions::check_dialog(&self.app, &reply, &log).map(drop)
    }

    /// Moves the draft to its final path, and describes the run from its captures.
    fn keep_draft(
        &self,
        start: &StartIntent,
        batch: Batch,
        am_start: String,
    ) -> Result<(RecordedRun, ObservedRun)> {
        let package = self.app.package;
        let activity = start.activity.as_deref().or(start::activity_in(&am_start));
        let observed = confirm::observe(self.engine, &self.folder.draft(), package);
        let launch = observed.launch.as_ref();
        let launched = launch.and_then(|launch| launch.package.clone());
        let order = self.manifest.runs.len() as u32 + 1;
        let run = RecordedRun {
            order,
            folder: self.folder.keep_draft(batch.side, order)?,
            side: batch.side,
            block: batch.block,
            activity: activity.unwrap_or_default().to_owned(),
            package: launched.unwrap_or(package.to_string()),
            app: AppState::default(),
            start_type: confirm::start_type(self.request.mode, &am_start, launch),
            outcome: launch.map(|launch| launch.outcome),
            am_start,
            conditions: Conditions::default(),
        };
        if let Some((builds, side)) = self.request.apks.as_ref().zip(batch.side) {
            self.folder.keep_summary(side, &builds[side as usize])?;
        }
        Ok((run, observed))
    }

    /// Captures one launch in the draft. Returns the reply of `am start -W`.
    fn capture(&mut self, start: &StartIntent) -> Result<String> {
        let adb = self.app.adb;
        self.folder.reset_draft()?;
        let cursor = LogCursor::at_end(adb)?;
        self.folder.add_to_draft("before.txt", &device::dump_activities(adb)?)?;
        self.tracer.start(adb)?;
        let reply = self.launch(start, &cursor)?;
        self.tracer.finish(adb, &self.folder.draft())?;
        self.folder.add_to_draft("after.txt", &device::dump_activities(adb)?)?;
        let log = cursor.read_after(adb)?;
        adb.check_connection()?;
        self.folder.add_to_draft("log.txt", &log)?;
        if let Some(note) = permissions::check_dialog(&self.app, &reply, &log)? {
            self.note(note);
        }
        Ok(reply)
    }

    fn measure(&mut self, start: &StartIntent, batch: Batch) -> Result<()> {
        // The system may recompile the app at any time, so each run has its own state.
        let state = self.app.state()?;
        let mut conditions = self.preparer.before_run()?;
        self.collect_notes();
        (self.on_event)(RecordEvent::Status("Recording"));
        interrupt::sleep(self.request.options.settle)?;
        let am_start = self.capture(start)?;
        let (run, ObservedRun { launch, crash, listed, has_shader_cache_miss }) =
            self.keep_draft(start, batch, am_start)?;
        if crash.is_none()
            && let Some(note) =
                steady::confirm_shaders(&mut conditions, self.app.api_level, has_shader_cache_miss)
        {
            self.note(note);
        }
        if let Some(listed) = &listed
            && let Some(note) = steady::not_profileable(listed, self.app.api_level, batch.side)
        {
            self.note(note);
        }
        let run = RecordedRun { app: state, conditions, ..run };
        (self.on_event)(RecordEvent::Run(&run, launch.as_ref()));
        let failure = launch.as_ref().filter(|it| confirm::has_crashed(it));
        let crash = crash.or_else(|| failure.map(|_| format!("see {}/log.txt", run.folder)));
        if crash.is_none() {
            self.review(&run, launch.as_ref(), listed.as_ref());
        }
        self.manifest.runs.push(run);
        self.save()?;
        self.require_no_crash(crash)
    }

    /// Warns about anything that makes a run less useful.
    fn review(&mut self, run: &RecordedRun, launch: Option<&Launch>, listed: Option<&Package>) {
        let (order, mode) = (run.order, self.request.mode);
        let warn =
            |what: &str| (self.on_event)(RecordEvent::Warning(&format!("Run {order} {what}.")));
        if run.has_type_other_than(mode) {
            let seen = run.start_type;
            warn(&format!("was a {seen} start, not a {mode} one, so comparisons exclude it"));
        } else if run.start_type == StartType::Unknown {
            warn(&format!("could not be confirmed as a {mode} start"));
        }
        if !launch.is_some_and(Launch::is_traced) {
            warn("is missing from its trace. Check that no other tool is tracing");
        } else if run.outcome != Some(Outcome::Displayed) {
            warn("has no first frame in its captures. If the app is just slow, raise --linger");
        }
        if run.has_type_other_than(mode)
            && let Some(note) = steady::not_cold(self.app.stop_command)
        {
            self.note(note);
        }
        let has_stacks =
            |it: &Launch| it.sampling.as_ref().is_some_and(|it| it.samples > it.without_stack);
        if self.request.options.sample_hertz.is_some()
            && launch.is_some_and(|it| it.is_traced() && !has_stacks(it))
        {
            self.note(steady::no_samples(listed));
        }
        let asked =
            self.request.compile_mode(run.side).and_then(|it| it.filter(self.app.api_level));
        if let Some((asked, is)) = asked.zip(run.app.compiler_filter.as_deref())
            && asked != is
        {
            let message = format!(
                "The app is compiled as `{is}`, not as `{asked}`. ART compiles less for an app that \
                 is debuggable, or has no profile that fits its code."
            );
            self.note(Note::new(NoteId::NotCompiledAsAsked, message));
        }
    }
}
