use std::sync::LazyLock;

use super::table::Table;
use super::{ApiRange, Evidence, Facts, Phase, Role, Source, StartResult, Step};

const FORMAT_VERSION: u32 = 1;

/// The table, indexed for matching.
#[derive(Debug, Clone)]
pub(crate) struct Model {
    /// The chain in order, then the signals.
    steps: Vec<Step>,
    phases: Vec<Phase>,
    results: Vec<StartResult>,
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
    pub fn builtin() -> &'static Self {
        static BUILTIN: LazyLock<Model> = LazyLock::new(|| {
            let table: Table = toml::from_str(include_str!("android.toml"))
                .expect("the built-in table is parsed by every test");
            debug_assert_eq!(table.version, FORMAT_VERSION);
            let signals = table.signal.into_iter().map(|step| Step { is_signal: true, ..step });
            Model::new(table.step.into_iter().chain(signals).collect(), table.phase, table.result)
        });
        &BUILTIN
    }

    fn new(steps: Vec<Step>, phases: Vec<Phase>, results: Vec<StartResult>) -> Self {
        let mut by_first_byte = vec![Vec::new(); 256];
        for (step_index, step) in steps.iter().enumerate() {
            for (index, evidence) in step.evidence.iter().enumerate() {
                let first = evidence.pattern.prefix().bytes().next();
                for byte in first.map_or(0..=255, |first| first..=first) {
                    by_first_byte[usize::from(byte)].push((step_index, index));
                }
            }
        }
        Self { steps, phases, results, by_first_byte }
    }

    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }

    /// What a start's result code means, unless it leads to a launch.
    pub fn result(&self, code: i64) -> Option<&StartResult> {
        self.results.iter().find(|result| result.codes.contains(&code))
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.steps
            .iter()
            .flat_map(|step| step.evidence.iter().map(move |evidence| Row { step, evidence }))
    }

    /// The rows whose literal beginning `text` has, in the table's order.
    pub fn candidates(&self, text: &[u8]) -> impl Iterator<Item = Row<'_>> {
        let positions =
            text.first().map_or(&[][..], |&first| &self.by_first_byte[usize::from(first)]);
        positions.iter().filter_map(move |&(step, evidence)| {
            let step = &self.steps[step];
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

    /// Whether a slice of this name is worth keeping from a whole trace. Frames are too many.
    pub fn is_landmark(&self, name: &[u8]) -> bool {
        let is_frame =
            |row: Row<'_>| matches!(row.evidence.role, Some(Role::UiFrame | Role::RenderFrame));
        self.candidates(name).any(|row| !row.evidence.source.is_log() && !is_frame(row))
    }
}
