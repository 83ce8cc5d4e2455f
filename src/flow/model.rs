use std::collections::BTreeMap;

use amsa_reports::answer::Race;

use super::table::Table;
use super::{ApiRange, Evidence, Facts, Order, Phase, Role, Source, StartResult, Step};

/// The table, indexed for matching.
#[derive(Debug)]
pub(crate) struct Model {
    /// Its steps are the chain in order, then the signals.
    table: Table,
    /// For each first byte, the positions of the step and the evidence that can begin with it.
    by_first_byte: Vec<Vec<(usize, usize)>>,
}

/// A piece of evidence in the table, with its step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'m> {
    pub step: &'m Step,
    pub evidence: &'m Evidence,
}

impl Row<'_> {
    /// The API levels that write this evidence.
    pub fn api(self) -> ApiRange {
        self.step.api.intersection(self.evidence.api)
    }
}

impl Model {
    pub(super) fn new(mut table: Table) -> Self {
        table.step.extend(table.signal.drain(..).map(|step| Step { is_signal: true, ..step }));
        let mut by_first_byte = vec![Vec::new(); 256];
        for (step_index, step) in table.step.iter().enumerate() {
            for (index, evidence) in step.evidence.iter().enumerate() {
                let first = evidence.pattern.prefix().bytes().next();
                for byte in first.map_or(0..=255, |first| first..=first) {
                    by_first_byte[usize::from(byte)].push((step_index, index));
                }
            }
        }
        Self { table, by_first_byte }
    }

    /// The steps of the call chain, in order.
    pub fn chain(&self) -> impl Iterator<Item = &Step> {
        self.table.step.iter().filter(|step| !step.is_signal)
    }

    pub fn orders(&self) -> &[Order] {
        &self.table.order
    }

    pub fn races(&self) -> &[Race] {
        &self.table.race
    }

    /// For each callback's step, those that can follow it.
    pub fn lifecycle(&self) -> &BTreeMap<String, Vec<String>> {
        &self.table.lifecycle
    }

    pub fn phases(&self) -> &[Phase] {
        &self.table.phase
    }

    /// What a start's result code means, unless it leads to a launch.
    pub fn result(&self, code: i64) -> Option<&StartResult> {
        self.table.result.iter().find(|result| result.codes.contains(&code))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.table
            .step
            .iter()
            .flat_map(|step| step.evidence.iter().map(move |evidence| Row { step, evidence }))
    }

    /// The rows whose literal beginning `text` has, in the table's order.
    pub fn candidates(&self, text: &[u8]) -> impl Iterator<Item = Row<'_>> {
        let positions =
            text.first().map_or(&[][..], |&first| &self.by_first_byte[usize::from(first)]);
        positions.iter().filter_map(move |&(step, evidence)| {
            let step = &self.table.step[step];
            let evidence = &step.evidence[evidence];
            text.starts_with(evidence.pattern.prefix().as_bytes()).then_some(Row { step, evidence })
        })
    }

    /// The first row that `text` from `source` matches, and what it says.
    pub fn recognise(&self, source: Source, text: &str) -> Option<(Row<'_>, Facts)> {
        self.candidates(text.as_bytes())
            .filter(|row| row.evidence.source == source)
            .find_map(|row| Some((row, row.evidence.pattern.read(text)?)))
    }

    /// Whether a slice of this name helps to find launches or to date the platform, and so is worth
    /// keeping from a whole trace. Frames are too many.
    pub fn is_landmark(&self, name: &[u8]) -> bool {
        self.candidates(name).any(|row| match row.evidence.role {
            _ if row.evidence.source.is_log() => false,
            Some(role) => !matches!(role, Role::UiFrame | Role::RenderFrame),
            None => row.api().min > 0 && !row.evidence.pattern.prefix().is_empty(),
        })
    }
}
