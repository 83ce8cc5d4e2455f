//! The runs of one recording, one after another.

use std::fs;
use std::path::Path;

use amsa_reports::answer::{Launch, Note, Outcome, StartType};

use super::app::{App, Intent};
use super::error::{Error, Result};
use super::event::Event;
use super::folder::{Folder, unwritable};
use super::log::{self, LogCursor};
use super::plan::Batch;
use super::request::Request;
use super::tracer::Tracer;
use super::{confirm, device, install, interrupt};
use crate::flow::Model;
use crate::input::manifest::{Manifest, RecordedRun};

pub(super) struct Session<'a> {
    pub request: &'a Request,
    pub app: App<'a>,
    pub tracer: &'a mut dyn Tracer,
    pub folder: &'a Folder,
    pub manifest: &'a mut Manifest,
    pub model: &'a Model,
    pub tell: &'a dyn Fn(Event<'_>),
}

impl Session<'_> {
    pub fn run_batch(&mut self, batch: Batch) -> Result<()> {
        let Request { activity, compile, mode, warmups, .. } = self.request;
        device::require_unlocked(self.app.adb)?;
        self.ensure_installed(batch)?;
        let intent = match activity.clone() {
            Some(activity) => Intent { activity, category: None },
            None => self.app.launcher_intent()?,
        };
        if let Some(compile) = *compile {
            (self.tell)(Event::Step("Compiling"));
            install::compile(&self.app, compile)?;
        }
        // Whatever task the app has may not be one that this intent brings back.
        self.app.force_stop()?;
        // Only a cold start can do without an earlier one.
        for _ in 0..(*warmups).max(u32::from(*mode != StartType::Cold)) {
            (self.tell)(Event::Step("Warming up"));
            self.warm_up(&intent)?;
        }
        (0..batch.runs).try_for_each(|_| self.measure(&intent, batch))
    }

    fn ensure_installed(&self, batch: Batch) -> Result<()> {
        let (package, earlier) = (self.app.package, self.app.location()?);
        let Some(apk) = batch.side.and_then(|side| self.request.apk(side)) else {
            return earlier.map(drop).ok_or_else(|| Error::NotInstalled(package.to_string()));
        };
        (self.tell)(Event::Step(&format!("Installing {}", apk.display())));
        install::install(self.app.adb, apk)?;
        if self.app.location()? == earlier {
            return Err(Error::NotReplaced { apk: apk.to_owned(), package: package.to_string() });
        }
        Ok(())
    }

    /// Warns once, and keeps it for those who use the recording later.
    fn note(&mut self, note: Note) {
        if !self.manifest.notes.contains(&note) {
            (self.tell)(Event::Warning(&note.message));
            self.manifest.notes.push(note);
        }
    }

    /// Leaves the home screen in front, and the app as its next start is to find it.
    fn prepare(&self) -> Result<()> {
        device::require_unlocked(self.app.adb)?;
        device::go_home(self.app.adb)?;
        if self.request.mode == StartType::Cold {
            self.app.force_stop()?;
        }
        interrupt::sleep(self.request.settle)
    }

    fn launch(&self, intent: &Intent, cursor: &LogCursor) -> Result<String> {
        let reply = self.app.start(intent, self.request.mode);
        // Old releases wait for good for an activity that has died.
        if let Err(Error::TimedOut { .. }) = reply
            && let Ok(log) = cursor.read_after(self.app.adb)
        {
            self.require_no_crash(log::crash_of(self.app.package, &log))?;
        }
        reply.and_then(|reply| interrupt::sleep(self.request.linger).map(|()| reply))
    }

    fn require_no_crash(&self, crash: Option<String>) -> Result<()> {
        let package = self.app.package.to_string();
        crash.map_or(Ok(()), |cause| Err(Error::Crashed { package, cause }))
    }

    fn warm_up(&self, intent: &Intent) -> Result<()> {
        self.prepare()?;
        let cursor = LogCursor::at_end(self.app.adb)?;
        self.launch(intent, &cursor)?;
        self.require_no_crash(log::crash_of(self.app.package, &cursor.read_after(self.app.adb)?))
    }

    /// Returns the reply of `am start -W`, and the log.
    fn capture(&mut self, intent: &Intent, folder: &Path) -> Result<(String, String)> {
        let adb = self.app.adb;
        let cursor = LogCursor::at_end(adb)?;
        let before = device::dump_activities(adb)?;
        self.tracer.start(adb)?;
        let reply = self.launch(intent, &cursor)?;
        self.tracer.finish(adb, folder)?;
        let after = device::dump_activities(adb)?;
        let log = cursor.read_after(adb)?;
        adb.check_connection()?;
        for (name, text) in [("before.txt", &before), ("log.txt", &log), ("after.txt", &after)] {
            fs::write(folder.join(name), text).map_err(unwritable(folder))?;
        }
        Ok((reply, log))
    }

    fn measure(&mut self, intent: &Intent, batch: Batch) -> Result<()> {
        (self.tell)(Event::Step("Recording"));
        // The system may compile the app anew at any time, so each run has its own state.
        let (package, state) = (self.app.package, self.app.state()?);
        self.prepare()?;
        let draft = self.folder.draft_run()?;
        let (am_start, log) = self.capture(intent, &draft)?;
        let launch = confirm::launch_in(&draft, package, self.model);
        let order = self.manifest.runs.len() as u32 + 1;
        let run = RecordedRun {
            order,
            folder: self.folder.keep_run(&draft, batch.side, order)?,
            side: batch.side,
            block: batch.block,
            activity: intent.activity.as_str().to_owned(),
            package: launch.iter().find_map(|it| it.package.clone()).unwrap_or(package.to_string()),
            app: state,
            start_type: confirm::start_type(self.request.mode, &am_start, launch.as_ref()),
            outcome: launch.as_ref().map(|it| it.outcome),
            am_start,
        };
        (self.tell)(Event::Run(&run, launch.as_ref()));
        let failure = launch.as_ref().filter(|it| confirm::has_crashed(it));
        let crash = log::crash_of(package, &log)
            .or_else(|| failure.map(|_| format!("see {}/log.txt", run.folder)));
        if crash.is_none() {
            self.review(&run, launch.as_ref());
        }
        self.manifest.runs.push(run);
        self.folder.save(self.manifest)?;
        self.require_no_crash(crash)
    }

    fn review(&mut self, run: &RecordedRun, launch: Option<&Launch>) {
        let (order, mode) = (run.order, self.request.mode);
        let warn = |what: String| (self.tell)(Event::Warning(&format!("Run {order} {what}.")));
        if run.strays_from(mode) {
            let seen = run.start_type;
            warn(format!("was a {seen} start, not a {mode} one, so comparisons leave it out"));
        } else if run.start_type == StartType::Unknown {
            warn(format!("could not be confirmed as a {mode} start"));
        }
        if !launch.is_some_and(Launch::is_traced) {
            warn("is missing from its trace. Check that no other tool is tracing".to_owned());
        } else if run.outcome != Some(Outcome::Displayed) {
            warn("was not seen drawn. If the app is only slow, raise --linger".to_owned());
        }
        let asked = self.request.compile.and_then(|it| it.filter(self.app.api_level));
        if let Some((asked, is)) = asked.zip(run.app.compiler_filter.as_deref())
            && asked != is
        {
            let message = format!(
                "The app is compiled as `{is}`, not as `{asked}`. ART does less for a debuggable \
                 app, and for one that has no profile."
            );
            self.note(Note::new("not_compiled_as_asked", message));
        }
    }
}
