//! The last three stages of a launch: joining what matched it, checking it and diagnosing it.

use std::io;

use amsa_parsers::trace::{Detail, Trace, Window};
use amsa_reports::answer::{LaunchHandle, NoteId};
use rayon::prelude::*;

use super::join::{self, PendingLaunch};
use super::{Contents, Engine};
use crate::apps::Apps;
use crate::input::{InputFile, Inputs, Reading};
use crate::launch::LaunchRecord;
use crate::{check, diagnose};

/// The decoded stretch of a trace that holds one launch.
#[derive(Clone, Copy)]
pub(super) struct TraceWindow<'a> {
    pub trace: &'a Trace,
    pub window: &'a Window,
}

/// Appends without a copy if `all` is empty. The handles of one log can take tens of megabytes.
pub(super) fn append(all: &mut Vec<LaunchHandle>, mut more: Vec<LaunchHandle>) {
    if all.is_empty() {
        more.shrink_to_fit();
        *all = more;
    } else {
        all.append(&mut more);
    }
}

impl Engine {
    /// Completes the launches of one file, and opens it again for the traces that were closed.
    pub(super) fn complete_file(
        &self,
        inputs: &Inputs<'_>,
        apps: &Apps,
        files: &[InputFile],
        readings: &mut [Reading<Contents>],
    ) -> io::Result<()> {
        let is_closed = |Reading { content, .. }: &Reading<Contents>| {
            content.trace.is_none() && content.pending.iter().any(PendingLaunch::needs_trace)
        };
        let mut outcome = Ok(());
        if let Some(file) = readings.iter().find(|it| is_closed(it)).and_then(|it| it.file) {
            files[file].visit_captures(&mut |name, capture| {
                let reading = readings.iter_mut().find(|it| it.input.name == name && is_closed(it));
                if let Some(Reading { input, content, .. }) = reading
                    && let Ok(trace) = self.survey(capture)
                    && input.length_ns.map(|it| it.0) == Some(trace.info().span.duration().0)
                    && outcome.is_ok()
                {
                    outcome = self.complete_all(inputs, apps, &mut content.pending, Some(&trace));
                }
            });
        }
        for reading in readings {
            if is_closed(reading) {
                let error = "changed while it was being read; run the command again";
                (reading.input.error, reading.content) = (Some(error.into()), Contents::default());
            }
            let Contents { launches, pending, trace, .. } = &mut reading.content;
            self.complete_all(inputs, apps, pending, trace.as_deref())?;
            // Collecting reuses the memory of `pending`.
            let handles = std::mem::take(pending).into_iter().map(|launch| launch.handle).collect();
            append(launches, handles);
            trace.take_if(|_| !inputs.keeps_traces);
        }
        outcome
    }

    fn complete_all(
        &self,
        inputs: &Inputs<'_>,
        apps: &Apps,
        launches: &mut [PendingLaunch],
        trace: Option<&Trace>,
    ) -> io::Result<()> {
        launches.par_iter_mut().try_for_each(|launch| self.complete(inputs, apps, launch, trace))
    }

    /// Decodes the window of a stored launch, joins its matches to it, and finishes it.
    pub(super) fn complete(
        &self,
        inputs: &Inputs<'_>,
        apps: &Apps,
        launch: &mut PendingLaunch,
        trace: Option<&Trace>,
    ) -> io::Result<()> {
        if launch.is_complete {
            return Ok(());
        }
        let mut record = self.store().take(launch.handle.id, &self.model)?;
        let anchor = record.anchor.as_ref().filter(|_| self.diagnoses(&record));
        let window =
            trace.zip(anchor).map(|(trace, it)| trace.window(it.decoded, Detail::Everything));
        self.join_matches(&mut record, launch)?;
        let window =
            trace.zip(window.as_ref()).map(|(trace, window)| TraceWindow { trace, window });
        (launch.handle, launch.is_complete) = (self.finish(inputs, apps, record, window), true);
        Ok(())
    }

    fn join_matches(&self, record: &mut LaunchRecord, launch: &PendingLaunch) -> io::Result<()> {
        for (logged, reason) in &launch.matches {
            let mut other = self.store().take(logged.handle.id, &self.model)?;
            self.join_matches(&mut other, logged)?;
            join::merge(record, other, reason);
        }
        Ok(())
    }

    /// Checks and diagnoses a launch that has nothing more to join, and stores the result.
    pub(super) fn finish(
        &self,
        inputs: &Inputs<'_>,
        apps: &Apps,
        mut record: LaunchRecord,
        window: Option<TraceWindow<'_>>,
    ) -> LaunchHandle {
        let Self { model, options, .. } = self;
        if self.is_selected(&record) {
            let mut conformance =
                check::launch(model, &record, options.api_level, options.check_depth);
            // An app's own log cannot show the steps after onResume.
            conformance.stopped.take_if(|_| record.answer.has_note(NoteId::OwnLog));
            record.answer.conformance = Some(conformance);
        }
        if self.diagnoses(&record) {
            let build = apps.of_launch(&record.answer);
            build.inspect(|it| it.prepare(&mut record.answer));
            let traced = window.zip(record.anchor.as_ref());
            let subject = traced.map(|(TraceWindow { trace, window }, anchor)| {
                let mapping = build.map_or(inputs.mapping, |it| it.mapping(inputs.mapping));
                let apk = build.map(|it| &it.file.apk);
                diagnose::LaunchWindow { model, trace, window, anchor, mapping, apk }
            });
            if let Some(subject) = &subject {
                diagnose::traced(&mut record.answer, subject, &options.diagnosis);
            }
            diagnose::conclude(&mut record.answer);
            build.inspect(|it| it.add_to(&mut record.answer, subject.as_ref()));
        }
        self.store().put(record.answer.into())
    }

    /// A launch with no package may still turn out to be of a selected app, so it is selected too.
    fn is_selected(&self, record: &LaunchRecord) -> bool {
        record.answer.package.as_deref().is_none_or(|it| self.options.packages.passes(Some(it)))
    }

    pub(super) fn diagnoses(&self, record: &LaunchRecord) -> bool {
        !self.options.only_checks && self.is_selected(record)
    }
}
