//! Gathers the task tree and the replay that the HTML report shows beside launches.

use std::path::PathBuf;

use amsa_parsers::input::Capture;
use amsa_parsers::trace::Trace;
use amsa_reports::answer::{Input, Replay, Tasks};

use super::source::{LogAndDumps, read_log_and_dumps};
use super::{Overrides, Recorder, replay, tasks};
use crate::input::Reading;
use crate::model::Model;

/// The log and dumps of one capture, if it has any.
#[derive(Default)]
pub(crate) struct Outline(Option<Reading<LogAndDumps>>);

impl Outline {
    /// Ignores errors, because the launch finder reports them.
    pub fn read(model: &Model, capture: &Capture, trace: Option<&Trace>, input: &Input) -> Self {
        let mut input = input.clone();
        let source = read_log_and_dumps(model, capture, trace, &mut input).ok();
        let source = source.filter(|it| !it.is_empty());
        Self(source.map(|content| Reading { input, content, file: None }))
    }

    pub fn answers(outlines: Vec<Self>, paths: &[PathBuf]) -> (Option<Tasks>, Option<Replay>) {
        let sources: Vec<_> = outlines.into_iter().filter_map(|outline| outline.0).collect();
        if sources.is_empty() {
            return (None, None);
        }
        let dumps = sources.iter().map(|it| Reading {
            input: it.input.clone(),
            content: LogAndDumps {
                marks: Vec::new(),
                requests: Default::default(),
                log: None,
                dumps: it.content.dumps.clone(),
                windows: it.content.windows.clone(),
            },
            file: None,
        });
        let tasks = tasks(dumps.collect(), paths, None).ok();
        (
            tasks,
            replay(sources.into_iter().collect(), None, &Overrides::default(), Recorder::default())
                .ok(),
        )
    }
}
