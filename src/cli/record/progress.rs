//! Shows the progress of a recording on standard error.

use std::cell::Cell;
use std::io::Write;

use amsa_reports::answer::{Compare, Launch, NoteId};
use amsa_reports::text::printable;
use amsa_reports::wording;
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::complain::complain;
use crate::input::manifest::{Manifest, describe_modes};
use crate::record::RecordEvent;

/// Prints a line for each run and, on a terminal, a progress bar below them.
pub(super) struct RecordProgress {
    bar: ProgressBar,
    /// The number of runs. None with `--until-decided`.
    total: Cell<Option<u64>>,
}

impl RecordProgress {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length();
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} runs  {wide_msg}") {
            bar.set_style(style);
        }
        Self { bar, total: Cell::new(None) }
    }

    pub fn say(&self, line: &str) {
        // The recording continues even if standard error is closed.
        let _ = self.bar.suspend(|| writeln!(anstream::stderr(), "{}", printable(line)));
    }

    pub fn show(&self, event: &RecordEvent<'_>) {
        match *event {
            RecordEvent::Connected(manifest) => self.begin(manifest),
            RecordEvent::Status(step) => self.bar.set_message(printable(step).to_string()),
            RecordEvent::Warning(text) => {
                self.bar.suspend(|| complain("warning", AnsiColor::Yellow, text))
            }
            RecordEvent::Run(run, launch) => {
                self.bar.set_position(run.order.into());
                let total = self.total.get().map(|total| format!("/{total}")).unwrap_or_default();
                let side = run.side.map(|side| format!(", {}", side.name())).unwrap_or_default();
                let result = launch.map_or_else(|| "no launch seen".to_owned(), Launch::result);
                self.say(&format!("Run {}{total}{side}: {}, {result}", run.order, run.start_type));
            }
            RecordEvent::Compared(compare) => self.show_comparison(compare),
            RecordEvent::Ended(failure) => {
                self.bar.finish_and_clear();
                if let Some(error) = failure {
                    complain("error", AnsiColor::Red, &error.to_string());
                }
            }
        }
    }

    fn begin(&self, manifest: &Manifest) {
        let Manifest { package, mode, device, tracer, iterations, .. } = manifest;
        let most = u64::from(*iterations) * if manifest.has_two_sides() { 2 } else { 1 };
        self.total.set(manifest.stopping_rule.is_none().then_some(most));
        self.bar.set_length(most);
        let (name, api) = (device.model.as_ref().unwrap_or(&device.serial), device.api_level);
        self.say(&format!(
            "Recording {mode} starts of {package} on {name} (API {api}) with {tracer}"
        ));
        manifest.compared_modes().into_iter().for_each(|modes| self.say(&describe_modes(modes)));
    }

    fn show_comparison(&self, compare: &Compare) {
        let deciding =
            Vec::from_iter(compare.comparisons.iter().filter(|comparison| comparison.decides));
        deciding.iter().for_each(|comparison| self.say(&wording::standing(comparison)));
        let fallbacks = compare.notes.iter().filter(|note| note.id == NoteId::UnknownOwners);
        fallbacks.for_each(|note| self.say(&note.message));
        if let Some(note) = compare.notes.first().filter(|_| deciding.is_empty()) {
            self.say(&format!("Nothing to compare yet. {}", note.message));
        }
    }
}
