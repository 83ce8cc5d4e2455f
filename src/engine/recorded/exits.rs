//! Gives each cold start the death of its previous process.

use std::io;

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{InputKind, Launch, LaunchKey, StartType, Trust};
use foldhash::{HashMap, HashSet};

use super::relation::Listed;
use crate::engine::{Contents, Engine};
use crate::input::Reading;
use crate::input::results::folder_name;
use crate::launch::system::{self, ColdStart};

/// The system notes a death after the fact, so `am start -S` can have asked for the start by then.
const LATE_NOTICE: Time = Time::from_millis(500);

/// The possible local times and the user that start-info gives a launch, by the launch's input and
/// its index there.
pub(super) type Placements = HashMap<(usize, usize), (Option<Span>, Option<u32>)>;

impl Engine {
    pub(super) fn explain_cold_starts(
        &self,
        readings: &mut [Reading<Contents>],
        placements: &Placements,
    ) -> io::Result<()> {
        let mut answers = Vec::new();
        for (input, source) in sources(readings) {
            let (content, dump) = (&readings[input].content, &readings[source]);
            for (index, handle) in content.launches.iter().enumerate() {
                if handle.summary.cohort.start_type != StartType::Cold || handle.summary.is_profiled
                {
                    continue;
                }
                let launch = handle.load()?;
                let listed = Listed::of(&launch, (input, index), content);
                let Some(start) = cold_start(&launch, &listed, placements) else { continue };
                let records = &dump.content.records;
                let answer =
                    records.deaths.before(&start, records.device_clock.as_ref(), &dump.input.name);
                let order = (listed.logged.is_none(), start.wall_times.map(|it| it.begin));
                answers.push((order, listed.place, source, answer));
            }
        }
        // Another cold start after the same death means that a later death went unrecorded.
        answers.sort_by_key(|(order, place, ..)| (place.0, *order));
        let (mut used_deaths, mut used_dumps) = (HashSet::default(), HashSet::default());
        for (_, (input, index), source, answer) in answers {
            let answer = answer.and_then(|found| {
                let is_first = used_deaths.insert((source, found.0.when.clone(), found.0.pid));
                is_first
                    .then_some(found)
                    .ok_or("exit-info has no death since the previous cold start")
            });
            used_dumps.extend(answer.is_ok().then_some(source));
            self.store().amend(
                &mut readings[input].content.launches[index],
                |launch| match answer {
                    Ok((exit, trust, how)) => {
                        launch.previous_exit = Some(exit);
                        launch.explain(LaunchKey::PreviousExit, trust, how);
                    }
                    Err(why) => launch.explain(LaunchKey::PreviousExit, Trust::Unknown, why),
                },
            )?;
        }
        for (index, Reading { input, content, .. }) in readings.iter_mut().enumerate() {
            if input.kind == Some(InputKind::StartInfo) && !used_dumps.contains(&index) {
                input.notes.extend(system::on_exits_alone(&content.records.deaths));
            }
        }
        Ok(())
    }
}

/// Pairs inputs with the exit-info of their device: their own, or the only one in their folder, or
/// the only one of all.
fn sources(readings: &[Reading<Contents>]) -> Vec<(usize, usize)> {
    let has_deaths = |at: &usize| !readings[*at].content.records.deaths.is_empty();
    let folder = |at: usize| folder_name(&readings[at].input.name);
    let all = Vec::from_iter((0..readings.len()).filter(has_deaths));
    let mut by_folder = HashMap::<_, Vec<_>>::default();
    all.iter().for_each(|&at| by_folder.entry(folder(at)).or_default().push(at));
    let source_of = |input: usize| match by_folder.get(folder(input)).unwrap_or(&all)[..] {
        _ if has_deaths(&input) => Some(input),
        [only] => {
            let [own, other] = [input, only].map(|at| readings[at].input.fingerprint.as_ref());
            own.zip(other).is_none_or(|(own, other)| own == other).then_some(only)
        }
        _ => None,
    };
    (0..readings.len()).filter_map(|input| Some((input, source_of(input)?))).collect()
}

/// Returns None if the launch has no process name, or is from a saved result that explains it.
fn cold_start<'a>(
    launch: &'a Launch,
    listed: &Listed,
    placements: &Placements,
) -> Option<ColdStart<'a>> {
    let (recorded, user) = placements.get(&listed.place).copied().unwrap_or_default();
    let logged = listed.logged.filter(|_| listed.is_local).map(|time| Span::new(time, time));
    let process = launch.process.as_deref().or(launch.package.as_deref());
    Some(ColdStart {
        process: process.filter(|_| launch.previous_exit.is_none())?,
        pid: launch.pid,
        user,
        wall_times: logged.or(recorded),
        // The launch's own process lived at least until it drew.
        grace: launch.duration_ns.map_or(Time::ZERO, |it| Time(it.0).min(LATE_NOTICE)),
    })
}
