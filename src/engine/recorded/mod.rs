//! Joins the system's records of starts and exits to the launches of the captures.
//!
//! A record changes no diagnosis, so it is joined to complete launches, and no trace waits for it.
//! A record becomes a launch of its own only if it cannot be one that is already listed.

mod exits;
mod merge;
mod pairing;
mod relation;

use std::collections::BTreeMap;
use std::io;

use amsa_parsers::Time;
use amsa_parsers::starts::with_year_of;
use amsa_reports::answer::{InputKind, LaunchHandle, RecordKind};
use foldhash::HashMap;

use super::{Contents, Engine};
use crate::apps::Apps;
use crate::input::{Inputs, Reading};
use crate::launch::system::{self, RecordedStart};
use exits::Placements;
use pairing::Fate;
use relation::Listed;

impl Engine {
    /// Returns the number of records that repeat others.
    pub(super) fn join_records(
        &self,
        inputs: &Inputs<'_>,
        apps: &Apps,
        readings: &mut [Reading<Contents>],
    ) -> io::Result<usize> {
        let starts = readings.iter_mut().map(|it| std::mem::take(&mut it.content.records.starts));
        let starts = Vec::from_iter(starts);
        let (mut repeats, mut placements) = (0, Placements::default());
        let (mut uncounted, mut added) =
            (vec![0; readings.len()], vec![Vec::new(); readings.len()]);
        // Atoms go first, because a trace's clock then places their launches for start-info.
        for kind in [RecordKind::Statsd, RecordKind::StartInfo] {
            let (distinct, copies) = distinct(&starts, kind);
            repeats += copies;
            let fates = fates(&distinct, readings)?;
            for ((input, start), (fate, place)) in distinct.into_iter().zip(fates) {
                let launches = &mut readings[input].content.launches;
                let place = place.unwrap_or((input, launches.len()));
                match fate {
                    Fate::Merged(_, reason) => {
                        let handle = &mut readings[place.0].content.launches[place.1];
                        let recorded = start.to_launch(&self.model).answer;
                        self.store()
                            .amend(handle, |launch| merge::merge(launch, recorded, reason))?;
                    }
                    Fate::Added => {
                        launches.push(self.finish(
                            inputs,
                            apps,
                            start.to_launch(&self.model),
                            None,
                        ));
                        added[input].push(match kind {
                            RecordKind::Statsd => start.start(),
                            RecordKind::StartInfo => start.wall_times.map(|it| it.begin),
                        });
                    }
                    Fate::Uncounted => uncounted[input] += 1,
                    Fate::Repeated => repeats += 1,
                }
                if kind == RecordKind::StartInfo && matches!(fate, Fate::Merged(..) | Fate::Added) {
                    placements.insert(place, (start.wall_times, start.user));
                }
            }
        }
        self.explain_cold_starts(readings, &placements)?;
        for (index, Reading { input, content, .. }) in readings.iter_mut().enumerate() {
            input.notes.extend(system::on_uncounted(uncounted[index]));
            input.launches = match input.kind {
                Some(InputKind::StartInfo | InputKind::Dumpsys) => {
                    input.launches + starts[index].len()
                }
                _ => (input.launches + added[index].len()).max(starts[index].len().min(1)),
            };
            put_in_time_order(&mut content.launches, &added[index])?;
        }
        Ok(repeats)
    }
}

/// Returns the fullest copy of each start of `kind` with its input, and the number of other copies.
fn distinct(
    starts: &[Vec<RecordedStart>],
    kind: RecordKind,
) -> (Vec<(usize, &RecordedStart)>, usize) {
    let all =
        starts.iter().enumerate().flat_map(|(input, all)| all.iter().map(move |it| (input, it)));
    let all = Vec::from_iter(all.filter(|(_, it)| it.record.kind == kind));
    let mut best = HashMap::default();
    for (index, (_, start)) in all.iter().enumerate() {
        let kept = best.entry(start.identity()).or_insert(index);
        if start.completeness() > all[*kept].1.completeness() {
            *kept = index;
        }
    }
    let mut kept = Vec::from_iter(best.into_values());
    kept.sort_unstable();
    (kept.iter().map(|&index| all[index]).collect(), all.len() - kept.len())
}

/// A start's fate, and the place of the launch that it is merged into.
type PlacedFate = (Fate, Option<(usize, usize)>);

fn fates(
    starts: &[(usize, &RecordedStart)],
    readings: &[Reading<Contents>],
) -> io::Result<Vec<PlacedFate>> {
    let mut by_package = BTreeMap::<&str, (Vec<usize>, Vec<Listed>)>::new();
    for (index, (_, start)) in starts.iter().enumerate() {
        by_package.entry(&start.package).or_default().0.push(index);
    }
    for (input, Reading { content, .. }) in readings.iter().enumerate() {
        for (index, handle) in content.launches.iter().enumerate() {
            let name = handle.summary.cohort.name().filter(|_| !handle.summary.is_profiled);
            if let Some((_, listed)) = name.and_then(|name| by_package.get_mut(name)) {
                listed.push(Listed::of(&handle.load()?, (input, index), content));
            }
        }
    }
    let may_be_one_device = |a: usize, b: usize| {
        let [a, b] = [a, b].map(|at| readings[at].input.fingerprint.as_ref());
        a.zip(b).is_none_or(|(a, b)| a == b)
    };
    let mut fates = vec![(Fate::Added, None); starts.len()];
    for (indices, listed) in by_package.into_values() {
        let own = Vec::from_iter(indices.iter().map(|&index| starts[index]));
        for (index, fate) in
            indices.into_iter().zip(pairing::pair(&own, &listed, may_be_one_device))
        {
            let place = if let Fate::Merged(at, _) = fate { Some(listed[at].place) } else { None };
            fates[index] = (fate, place);
        }
    }
    Ok(fates)
}

/// Moves the last launches, which began at the times in `added`, to their places among the others.
fn put_in_time_order(launches: &mut Vec<LaunchHandle>, added: &[Option<Time>]) -> io::Result<()> {
    if added.is_empty() || added.len() == launches.len() {
        return Ok(());
    }
    let (mut times, near) = (Vec::new(), added.iter().flatten().max().copied().unwrap_or_default());
    for handle in &launches[..launches.len() - added.len()] {
        let start = handle.load()?.start_ns.map(|it| Time(it.0));
        let start = start.map(|it| with_year_of(it, near).unwrap_or(it));
        times.push(start.max(times.last().copied().flatten()));
    }
    let mut timed = Vec::from_iter(times.iter().chain(added).zip(launches.drain(..)));
    timed.sort_by_key(|(time, _)| **time);
    launches.extend(timed.into_iter().map(|(_, handle)| handle));
    Ok(())
}
