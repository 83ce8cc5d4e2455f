//! Finds the launches, crashes and ANRs that the replay player marks between a log's steps.

use std::sync::Arc;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::{Entry, Log};
use amsa_reports::answer::{Input, Launch, LoggedMark, Outcome};
use foldhash::{HashMap, HashSet};

use super::Engine;
use crate::evidence::incomplete::IncompleteLines;
use crate::evidence::{self, processes::SightedLog};
use crate::hierarchy::{PendingMark, log_line};
use crate::launch::log::{self, LoggedFailure};

impl Engine {
    /// Reads all of a capture's buffers, because `events`, which is replayed, lacks most crashes.
    pub(super) fn marks(
        &self,
        capture: &Capture,
        input: &str,
        events: &Log,
    ) -> Result<Vec<PendingMark>, Error> {
        let model = &self.model;
        let whole = evidence::log::with_selection(model, |selection| match capture.kind {
            Kind::Perfetto | Kind::Systrace => Ok(self.survey(capture)?.log(selection)),
            _ => Log::read(capture, selection).map(Some),
        });
        let Some(mut whole) = whole? else { return Ok(Vec::new()) };
        IncompleteLines::remove_from(&mut whole, model);
        let whole = Arc::new(whole);
        let sightings = evidence::log::sightings(model, &whole);
        let sighted = SightedLog::new(model, &whole, &sightings);
        let entries = &whole.entries;

        let positions: HashMap<_, _> = entries.iter().map(|it| it.line).zip(0_usize..).collect();
        let mut marks = Vec::new();
        log::find(&sighted, &mut Input::default(), |batch| {
            let launches = batch.iter().map(|it| &it.answer).filter(|it| !it.is_untimed());
            marks.extend(launches.filter_map(|launch| {
                let lines = launch.evidence.iter().filter_map(|it| positions.get(&it.line?));
                let &first = lines.min()?;
                Some((first, of_launch(launch, mark_at(&entries[first], input))))
            }));
        });
        marks.extend(log::failures(&sighted).into_iter().filter_map(|failure| {
            let mark = mark_at(entries.get(failure.position)?, input);
            Some((failure.position, of_failure(failure, mark)))
        }));
        marks.sort_by_key(|&(position, _)| position);

        // A bugreport prints one buffer after another, so line numbers do not give the order.
        let replayed: HashSet<_> = events.entries.iter().map(|it| it.line).collect();
        let anchors: Vec<_> =
            (0..entries.len()).filter(|&at| replayed.contains(&entries[at].line)).collect();
        let pending = marks.into_iter().map(|(position, mark)| {
            let next = anchors.get(anchors.partition_point(|&at| at < position));
            PendingMark { next_line: next.map(|&at| entries[at].line), mark }
        });
        Ok(pending.collect())
    }
}

fn mark_at(entry: &Entry, input: &str) -> LoggedMark {
    LoggedMark {
        input: input.to_owned(),
        line: entry.line,
        when: entry.stamp.trim().to_owned(),
        log_line: log_line(entry),
        ..LoggedMark::default()
    }
}

fn of_launch(launch: &Launch, mark: LoggedMark) -> LoggedMark {
    LoggedMark {
        title: format!("{}: {}", launch.cohort().title(), launch.result()),
        subject: launch.label(),
        package: launch.package.clone(),
        ..mark
    }
}

fn of_failure(failure: LoggedFailure, mark: LoggedMark) -> LoggedMark {
    LoggedMark {
        is_failure: true,
        title: if failure.kind == Outcome::Anr { "ANR" } else { "Crash" }.to_owned(),
        subject: failure.process.unwrap_or_default(),
        package: failure.package,
        message: Some(failure.message),
        ..mark
    }
}
