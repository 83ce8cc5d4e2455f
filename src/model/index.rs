//! Defines [`Model`], which indexes the loaded rows so that slices and log lines match quickly.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use amsa_parsers::logcat::EventLayouts;
use serde::{Deserialize, Serialize};

use super::pattern::begins_with;
use super::table::ModelFile;
use super::{
    ApiRange, Causes, EvidenceSpec, Facts, Libraries, Order, PhaseSpec, RequestValues, Role,
    Source, StartResult, Step,
};

/// The built-in model and a user's additions, indexed for matching.
#[derive(Debug)]
pub(crate) struct Model {
    /// The merged model files, without their steps and signals.
    pub(super) table: ModelFile,
    steps: Vec<Arc<Step>>,
    /// The evidence of the steps, then that of the signals.
    rows: Vec<Arc<Row>>,
    /// For each first byte, the rows that can match a text that starts with it.
    by_first_byte: Vec<Vec<RowId>>,
    /// For each first byte, the literal prefixes of the landmark rows.
    landmark_prefixes: Vec<Vec<String>>,
    causes: Causes,
    libraries: Libraries,
    /// None unless a user's file adds to the built-in layouts.
    event_layouts: Option<Arc<EventLayouts>>,
}

/// One row of evidence in the model, with the step that it belongs to.
#[derive(Debug)]
pub(crate) struct Row {
    pub id: RowId,
    pub step: Arc<Step>,
    pub evidence: Arc<EvidenceSpec>,
}

/// The index of a row in its model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RowId(usize);

impl Row {
    /// The API levels that write this evidence.
    pub fn api(&self) -> ApiRange {
        self.step.api.intersection(self.evidence.api)
    }

    /// Matches `text` against the row's pattern, and returns the row with the captured fields.
    pub fn read(self: &Arc<Self>, text: &str) -> Option<(Arc<Self>, Facts)> {
        self.evidence.pattern.read(text).map(|facts| (Arc::clone(self), facts))
    }

    /// Whether it helps to find launches or infer the API level. Frames are too numerous to keep.
    fn is_landmark(&self) -> bool {
        match self.evidence.role {
            _ if self.evidence.source.is_log()
                || matches!(self.evidence.source, Source::Frame | Source::Record) =>
            {
                false
            }
            Some(role) => !matches!(role, Role::UiFrame | Role::RenderFrame),
            None => self.api().min > 0 && !self.evidence.pattern.prefix().is_empty(),
        }
    }
}

impl Model {
    pub(super) fn new(
        mut table: ModelFile,
        causes: Causes,
        libraries: Libraries,
        event_layouts: Option<Arc<EventLayouts>>,
    ) -> Self {
        let steps: Vec<_> = table.step.drain(..).map(Arc::new).collect();
        let signals = table.signal.drain(..).map(|step| Arc::new(Step { is_signal: true, ..step }));
        let mut by_first_byte = vec![Vec::new(); 256];
        let mut landmark_prefixes = vec![Vec::new(); 256];
        let mut rows = Vec::new();
        for step in steps.iter().cloned().chain(signals) {
            for evidence in step.evidence.iter().cloned() {
                let row = Row { id: RowId(rows.len()), step: Arc::clone(&step), evidence };
                let prefix = row.evidence.pattern.prefix();
                for byte in prefix.bytes().next().map_or(0..=255, |first| first..=first) {
                    by_first_byte[usize::from(byte)].push(row.id);
                    if row.is_landmark() {
                        landmark_prefixes[usize::from(byte)].push(prefix.to_owned());
                    }
                }
                rows.push(Arc::new(row));
            }
        }
        Self {
            table,
            steps,
            rows,
            by_first_byte,
            landmark_prefixes,
            causes,
            libraries,
            event_layouts,
        }
    }

    pub fn event_layouts(&self) -> Option<&Arc<EventLayouts>> {
        self.event_layouts.as_ref()
    }

    pub fn causes(&self) -> &Causes {
        &self.causes
    }

    /// Whether no table knows a section as the platform's.
    pub fn is_apps_section(&self, name: &str) -> bool {
        super::FixTable::builtin().section(name).is_none()
            && !self.causes().is_platform_section(name)
    }

    pub fn libraries(&self) -> &Libraries {
        &self.libraries
    }

    /// The steps of the call chain, in order.
    pub fn chain(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().map(AsRef::as_ref)
    }

    pub fn orders(&self) -> &[Order] {
        &self.table.order
    }

    /// Maps each lifecycle callback to the callbacks that can follow it.
    pub fn lifecycle(&self) -> &BTreeMap<String, Vec<String>> {
        &self.table.lifecycle
    }

    /// Returns the callbacks on the shortest legal path between `from` and `to`, excluding both.
    pub fn callbacks_between(&self, from: &str, to: &str) -> Option<Vec<&str>> {
        let mut paths = VecDeque::from([Vec::new()]);
        while let Some(path) = paths.pop_front() {
            for next in self.lifecycle().get(path.last().copied().unwrap_or(from))? {
                if next == to {
                    return Some(path);
                }
                if !path.contains(&next.as_str()) {
                    paths.push_back([&path[..], &[next.as_str()]].concat());
                }
            }
        }
        None
    }

    pub fn phases(&self) -> &[PhaseSpec] {
        &self.table.phase
    }

    /// Looks up the result code of a start. Returns None if the code leads to a launch.
    pub fn result(&self, code: i64) -> Option<&StartResult> {
        let is_in_range = |[low, high]: [i64; 2]| (low..=high).contains(&code);
        let mut results = self.table.result.iter();
        results.find(|result| result.codes.contains(&code) || result.range.is_some_and(is_in_range))
    }

    pub fn request(&self) -> &RequestValues {
        self.table.request.as_ref().expect("a test checks that the built-in model has it")
    }

    pub fn rows(&self) -> impl Iterator<Item = &Arc<Row>> {
        self.rows.iter()
    }

    pub fn row(&self, RowId(index): RowId) -> &Arc<Row> {
        &self.rows[index]
    }

    /// Returns the rows whose literal prefix `text` starts with, in the model's order.
    pub fn candidates(&self, text: &[u8]) -> impl Iterator<Item = &Arc<Row>> {
        let ids = text.first().map_or(&[][..], |&first| &self.by_first_byte[usize::from(first)]);
        let rows = ids.iter().map(|&id| self.row(id));
        rows.filter(move |row| begins_with(text, row.evidence.pattern.prefix()))
    }

    /// Returns the first row of `source` that matches `text`, with the captured fields.
    pub fn recognise(&self, source: Source, text: &str) -> Option<(Arc<Row>, Facts)> {
        self.candidates(text.as_bytes())
            .filter(|row| row.evidence.source == source)
            .find_map(|row| row.read(text))
    }

    /// Whether the first pass over a trace should keep slices with this name.
    pub fn is_landmark(&self, name: &[u8]) -> bool {
        let Some(&first) = name.first() else { return false };
        self.landmark_prefixes[usize::from(first)].iter().any(|prefix| begins_with(name, prefix))
    }
}
