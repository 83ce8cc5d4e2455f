//! Shows the progress of a recording on standard error.

use std::io::Write;

use amsa_reports::answer::Launch;
use amsa_reports::text::printable;
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::complain::complain;
use crate::input::manifest::{Manifest, RecordedRun};
use crate::record::{RecordEvent, RecordRequest};

/// Prints a line for each run and, on a terminal, a progress bar below them.
pub(super) struct RecordProgress {
    bar: ProgressBar,
    /// The number of runs. None with `--until-decided`.
    total: Option<u32>,
}

impl RecordProgress {
    pub fn new(request: &RecordRequest) -> Self {
        let most = request.iterations * if request.apks.is_some() { 2 } else { 1 };
        let bar = ProgressBar::new(most.into());
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} runs  {wide_msg}") {
            bar.set_style(style);
        }
        Self { bar, total: request.stopping_rule.is_none().then_some(most) }
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    /// For work that may write to the terminal.
    pub fn suspend<T>(&self, work: impl FnOnce() -> T) -> T {
        self.bar.suspend(work)
    }

    pub fn say(&self, line: &str) {
        // The recording continues even if standard error is closed.
        let _ = self.bar.suspend(|| writeln!(anstream::stderr(), "{}", printable(line)));
    }

    pub fn show(&self, event: &RecordEvent<'_>) {
        match *event {
            RecordEvent::Connected(manifest) => self.say(&opening(manifest)),
            RecordEvent::Status(step) => self.bar.set_message(printable(step).to_string()),
            RecordEvent::Warning(text) => {
                self.bar.suspend(|| complain("warning", AnsiColor::Yellow, text))
            }
            RecordEvent::Run(run, launch) => {
                self.bar.set_position(run.order.into());
                let total = self.total.map(|it| format!("/{it}")).unwrap_or_default();
                self.say(&format!("Run {}{total}{}", run.order, result(run, launch)));
            }
        }
    }
}

fn opening(Manifest { package, mode, device, tracer, .. }: &Manifest) -> String {
    let name = device.model.as_ref().unwrap_or(&device.serial);
    format!(
        "Recording {mode} starts of {package} on {name} (API {}) with {tracer}",
        device.api_level
    )
}

fn result(run: &RecordedRun, launch: Option<&Launch>) -> String {
    let side = run.side.map(|side| format!(", {}", side.name())).unwrap_or_default();
    let time = launch.map_or_else(|| "no launch seen".to_owned(), Launch::result);
    format!("{side}: {}, {time}", run.start_type)
}
