//! `amsa summary`: counts, percentiles, top causes and top fixes for each group of a fleet's launches.

use std::collections::BTreeSet;
use std::path::PathBuf;

use amsa_reports::answer::{Fleet, GroupKey};
use amsa_reports::table::fleet::read_rows;

use super::{Reply, Status};
use crate::input::dataset;
use crate::runs::filter::PackageFilter;
use crate::runs::fleet::Tally;

pub(crate) struct SummaryRequest {
    /// Parquet tables of launches, or folders of them.
    pub datasets: Vec<PathBuf>,
    pub by: Vec<GroupKey>,
    pub filter: PackageFilter,
}

/// A file that cannot be read is listed in the answer, and the others still count.
pub(crate) fn run(request: &SummaryRequest) -> Reply<Fleet> {
    let SummaryRequest { datasets, by, filter } = request;
    let mut seen = BTreeSet::new();
    let by: Vec<_> = by.iter().copied().filter(|&key| seen.insert(key)).collect();
    let mut tally = Tally::default();
    let unreadable = dataset::read(datasets, |file, most_bytes| {
        let mut of_file = Tally::default();
        read_rows(file, &by, most_bytes, &mut |row| of_file.add_row(row, &by))?;
        tally.add_file(of_file);
        Ok(())
    });
    let no_match = filter.note_on_misses(tally.cohorts());
    let mut fleet =
        Fleet { unreadable, ..tally.finish(&by, |cohort| filter.passes(cohort.name())) };
    fleet.notes.extend(datasets.iter().filter_map(|path| dataset::note_on_unfinished_job(path)));
    fleet.notes.extend(no_match);
    let status = if fleet.unreadable.is_empty() { Status::Done } else { Status::BadInput };
    Reply { answer: fleet, status }
}
