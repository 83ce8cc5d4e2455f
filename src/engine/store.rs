//! Holds every launch from the moment that it is found until it has been rendered.
//!
//! With its evidence and breakdowns a launch takes about 50 KiB, and there can be thousands. So
//! launches are stored serialised, and a handle keeps only a summary in memory.

use std::io;
use std::sync::Arc;

use amsa_reports::answer::{
    Failure, Launch, LaunchHandle, LaunchId, LaunchSource, LaunchSummary, LoadLaunch, Timeline,
};
use serde::{Deserialize, Serialize};

use super::spill::Spill;
use crate::evidence::Sighting;
use crate::launch::LaunchRecord;
use crate::model::{Model, RowId};

/// Room for dozens of traced launches, so that most commands never touch the disk.
const MOST_BYTES_IN_MEMORY: usize = 1 << 20;

/// The fields that serde skips in a record: those with no JSON key, and those that need the model.
#[derive(Serialize, Deserialize)]
struct SkippedFields {
    timeline: Option<Timeline>,
    source: LaunchSource,
    failures: Vec<Failure>,
    sightings: Vec<Sighting<RowId>>,
}

pub(super) struct LaunchStore(Spill);

impl LaunchStore {
    pub fn new(stays_in_memory: bool) -> Self {
        Self(Spill::holding(if stays_in_memory { usize::MAX } else { MOST_BYTES_IN_MEMORY }))
    }

    pub fn put(self: &Arc<Self>, record: LaunchRecord) -> LaunchHandle {
        let summary = LaunchSummary::of(&record.answer);
        self.handle(self.save(record), summary)
    }

    pub fn handle(self: &Arc<Self>, id: LaunchId, summary: LaunchSummary) -> LaunchHandle {
        LaunchHandle { summary, id, store: Arc::<Self>::clone(self) }
    }

    /// Stores a record, and keeps nothing of it in memory.
    pub fn save(&self, mut record: LaunchRecord) -> LaunchId {
        let LaunchRecord { answer, sightings, .. } = &mut record;
        let skipped = SkippedFields {
            timeline: answer.timeline.take(),
            source: answer.source,
            failures: std::mem::take(&mut answer.failures),
            sightings: sightings.drain(..).map(|it| it.map_row(|row| row.id)).collect(),
        };
        LaunchId(self.0.put(&(record, skipped)))
    }

    /// Removes a record from the store, to be completed and stored again.
    pub fn take(&self, id: LaunchId, model: &Model) -> io::Result<LaunchRecord> {
        self.record(id, model).inspect(|_| self.discard(id))
    }

    pub fn record(&self, id: LaunchId, model: &Model) -> io::Result<LaunchRecord> {
        let (mut record, sightings) = self.get(id)?;
        let with_rows = sightings.into_iter().map(|it| it.map_row(|id| Arc::clone(model.row(id))));
        record.sightings = with_rows.collect();
        Ok(record)
    }

    /// Changes a complete launch.
    pub fn amend(
        self: &Arc<Self>,
        handle: &mut LaunchHandle,
        change: impl FnOnce(&mut Launch),
    ) -> io::Result<()> {
        let mut launch = handle.load()?;
        self.discard(handle.id);
        change(&mut launch);
        *handle = self.put(launch.into());
        Ok(())
    }

    pub fn discard(&self, id: LaunchId) {
        self.0.remove(id.0);
    }

    fn get(&self, id: LaunchId) -> io::Result<(LaunchRecord, Vec<Sighting<RowId>>)> {
        let (mut record, skipped): (LaunchRecord, SkippedFields) = self.0.get(id.0)?;
        let SkippedFields { timeline, source, failures, sightings } = skipped;
        record.answer = Launch { timeline, source, failures, ..record.answer };
        Ok((record, sightings))
    }
}

impl LoadLaunch for LaunchStore {
    fn load(&self, id: LaunchId) -> io::Result<Launch> {
        Ok(self.get(id)?.0.answer)
    }
}
