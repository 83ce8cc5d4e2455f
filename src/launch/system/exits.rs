//! Finds the death that made a start cold: the last one of its process before it.

use amsa_parsers::starts::{DeviceClock, ExitInfo, with_year_of};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{ProcessExit, Trust};

/// The system keeps 16 deaths for each package and uid. More are from overlapping dumps.
const MOST_OF_A_PROCESS: usize = 1000;

/// The records of exit-info, by process and then oldest first.
#[derive(Default)]
pub(crate) struct Deaths {
    all: Vec<ExitInfo>,
    newest: Option<Time>,
}

/// What places a cold start among the deaths.
pub(crate) struct ColdStart<'a> {
    pub process: &'a str,
    pub pid: Option<i32>,
    pub user: Option<u32>,
    /// The earliest and the latest local time of its start. A log's may have a placeholder year.
    pub wall_times: Option<Span>,
    /// How long after the start a death can be noted and still be the previous process's.
    pub grace: Time,
}

impl Deaths {
    pub(super) fn of(mut all: Vec<ExitInfo>) -> Self {
        all.sort_by(|a, b| (&a.process, a.time).cmp(&(&b.process, b.time)));
        all.dedup_by(|a, b| (&a.process, a.time, a.pid) == (&b.process, b.time, b.pid));
        Self { newest: all.iter().map(|it| it.time).max(), all }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(super) fn all(&self) -> &[ExitInfo] {
        &self.all
    }

    /// Returns the death, how sure the match is, and how it was made. Otherwise, returns why not.
    pub fn before(
        &self,
        start: &ColdStart<'_>,
        clock: Option<&DeviceClock>,
        input: &str,
    ) -> Result<(ProcessExit, Trust, &'static str), &'static str> {
        let from = &self.all[self.all.partition_point(|it| *it.process < *start.process)..];
        let own = from.iter().take_while(|it| it.process == start.process).take(MOST_OF_A_PROCESS);
        let own = Vec::from_iter(own.filter(|it| start.user.is_none() || it.user == start.user));
        if own.windows(2).any(|pair| pair[0].user != pair[1].user) {
            return Err("exit-info has deaths of this process for several users");
        }
        let newest = self.newest.unwrap_or_default();
        let dated = |time| with_year_of(time, newest);
        let times = start.wall_times.and_then(|it| dated(it.begin).zip(dated(it.end)));
        let is_itself = |it: &ExitInfo| start.pid.is_some() && it.pid == start.pid;
        let (count, trust, how) = match times {
            Some((earliest, latest)) => {
                let count_until = |time: Time| {
                    let is_own_death = |it: &ExitInfo| it.time >= earliest && is_itself(it);
                    own.iter()
                        .take_while(|it| it.time <= time + start.grace && !is_own_death(it))
                        .count()
                };
                let count = count_until(earliest);
                if count != count_until(latest) {
                    return Err("the device slept, so the start cannot be placed among the deaths");
                }
                match clock.map_or(newest, |it| it.now) >= latest {
                    true => (
                        count,
                        Trust::Derived,
                        "that is its last death before the start, by the clock",
                    ),
                    false => (
                        count,
                        Trust::Guessed,
                        "it is the last death in exit-info, which may have been dumped before the start",
                    ),
                }
            }
            None => {
                let itself = own.iter().rposition(|it| is_itself(it));
                let count =
                    itself.ok_or("nothing places the start among the deaths in exit-info")?;
                (count, Trust::Derived, "that is the death before the one with this launch's pid")
            }
        };
        let death = own[..count].last().ok_or("exit-info has no earlier death of this process")?;
        // A process that a reboot ends leaves no record.
        if clock.zip(times).is_some_and(|(it, (start, _))| (death.time..start).contains(&it.booted))
        {
            return Err("the device has booted since the last death in exit-info");
        }
        let exit = ProcessExit {
            input: input.to_owned(),
            when: death.printed_time.clone(),
            pid: death.pid,
            reason: death.reason.clone(),
            subreason: death.subreason.clone(),
            description: death.description.clone(),
        };
        Ok((exit, trust, how))
    }
}
