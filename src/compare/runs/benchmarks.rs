//! Converts Macrobenchmark's iterations into runs, and merges each with its trace if there is one.
//!
//! amsa's TTID equals Macrobenchmark's to the nanosecond, so a trace is matched by its TTID
//! whatever its name. The rest are matched by name, such as the traces of a scrolling benchmark,
//! whose launches are not measurements.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::macrobenchmark::{Benchmark, Iteration, Results};
use amsa_reports::answer::{BenchmarkName, Cohort, Input, Nanos, Note, NoteId, Run, StartType};
use amsa_reports::text::counted;

use crate::compare::metric::Metric;
use crate::evidence::ToNanos;
use crate::input::results::file_name;

/// The index of a file, and of a run in that file.
type RunIndex = (usize, usize);

#[derive(Default)]
pub(super) struct Benchmarks {
    files: Vec<Vec<Run>>,
    by_ttid: BTreeMap<Nanos, RunIndex>,
    /// By the trace's file name. None for a trace that measured no startup.
    by_trace: BTreeMap<String, Option<RunIndex>>,
    /// Each benchmark's first run and number of runs, by `Class_method`. Classes in different
    /// packages can share that key.
    by_stem: BTreeMap<String, BTreeMap<BenchmarkName, (RunIndex, usize)>>,
    joined: BTreeSet<RunIndex>,
    /// The number of traces whose start type contradicts their benchmark's parameters.
    contradicted: usize,
}

impl Benchmarks {
    pub fn add(&mut self, results: &Results, input: &Input) -> Vec<Note> {
        let (file, mut runs, mut notes) = (self.files.len(), Vec::new(), Vec::new());
        for benchmark in &results.benchmarks {
            let (first, name) = (runs.len(), name(benchmark));
            runs.extend(iterations(benchmark, input));
            let count = runs.len() - first;
            for (at, ttid) in benchmark.initial_display.iter().enumerate() {
                self.by_ttid.entry(ttid.nanos()).or_insert((file, first + at));
            }
            for (at, trace) in benchmark.traces.iter().enumerate() {
                let index = (count == benchmark.traces.len()).then_some((file, first + at));
                self.by_trace.insert(file_name(trace).to_owned(), index);
            }
            let stem = format!("{}_{}", name.simple_class().unwrap_or_default(), name.name);
            self.by_stem.entry(letters(&stem)).or_default().insert(name, ((file, first), count));
            notes.extend(note_on_missing(benchmark).filter(|_| count > 0));
        }
        if runs.is_empty() {
            let name = &input.name;
            let message =
                format!("{name} has no startup times. Add StartupTimingMetric to a benchmark.");
            notes.push(Note::new(NoteId::NoStartupMetric, message));
        }
        self.files.push(runs);
        notes
    }

    /// Merges the launches of the benchmarks' traces into their iterations, and returns the others.
    pub fn merge_traces(&mut self, mut by_input: Vec<Vec<Run>>) -> Vec<Vec<Run>> {
        // Content first, so that a stale trace of the same name cannot take an iteration's index.
        for find in [Self::by_content, Self::by_name] {
            for runs in &mut by_input {
                let mut rest = Vec::new();
                for trace in runs.chunk_by(|a, b| a.input == b.input) {
                    let Some(found) = find(self, trace) else {
                        rest.extend_from_slice(trace);
                        continue;
                    };
                    if let Some((index, launch)) = found {
                        self.join(index, launch);
                    }
                    // Other launches in the trace are only setup, but a crash always counts.
                    rest.extend(trace.iter().filter(|it| it.ending.is_fatal()).cloned());
                }
                *runs = rest;
            }
        }
        by_input
    }

    /// Returns None for a capture of no benchmark, and `Some(None)` for one that adds nothing.
    fn by_content<'a>(&self, trace: &'a [Run]) -> Option<Option<(RunIndex, &'a Run)>> {
        let mut matches = trace.iter().filter_map(|run| {
            let ttid = *run.times_ns.get(&Metric::Ttid.to_string())?;
            let (_, &index) = self.by_ttid.range(ttid + Nanos(-1)..=ttid + Nanos(1)).next()?;
            Some((index, run))
        });
        matches.next().map(Some)
    }

    fn by_name<'a>(&self, trace: &'a [Run]) -> Option<Option<(RunIndex, &'a Run)>> {
        let name = file_name(&trace.first()?.input);
        let index = self.by_trace.get(name).copied().or_else(|| {
            let Iteration { benchmark: stem, number: iteration } = Iteration::of_trace(name)?;
            let namesakes = self.by_stem.get(&letters(stem))?;
            let &((file, first), count) = namesakes.values().next()?;
            Some((namesakes.len() == 1 && iteration < count).then(|| (file, first + iteration)))
        })?;
        // A name cannot identify which of several launches was measured.
        Some(index.zip(trace.first()).filter(|_| trace.len() == 1))
    }

    fn join(&mut self, (file, at): RunIndex, launch: &Run) {
        if !self.joined.insert((file, at)) {
            return;
        }
        let (own, mut traced) = (&mut self.files[file][at], launch.clone());
        let stated = own.cohort.start_type;
        match traced.cohort.start_type {
            StartType::Unknown => traced.cohort.start_type = stated,
            seen => {
                self.contradicted += usize::from(stated != StartType::Unknown && stated != seen)
            }
        }
        if traced.ready_section.is_some() {
            own.forget_ttfd();
        }
        traced.times_ns.append(&mut own.times_ns);
        *own = Run {
            benchmark: own.benchmark.take(),
            ending: own.ending,
            input: std::mem::take(&mut own.input),
            fingerprint: own.fingerprint.take().or(traced.fingerprint),
            api_level: own.api_level.or(traced.api_level),
            art_module: own.art_module.or(traced.art_module),
            ..traced
        };
    }

    pub fn note_on_types(&self) -> Option<Note> {
        let message = format!(
            "In {}, the start type differs from the benchmark's. The trace's type is used.",
            counted(self.contradicted, "trace")
        );
        (self.contradicted > 0).then(|| Note::new(NoteId::MixedTypes, message))
    }

    /// The runs of each file, in the order that they were added.
    pub fn into_files(self) -> impl Iterator<Item = Vec<Run>> {
        self.files.into_iter()
    }
}

/// A file's name cannot hold every character of a benchmark's.
fn letters(name: &str) -> String {
    name.chars().filter(|it| it.is_alphanumeric()).collect()
}

fn name(benchmark: &Benchmark) -> BenchmarkName {
    BenchmarkName { class: benchmark.class.clone(), name: benchmark.name.clone() }
}

/// Reads the type from a parameter such as `startup=COLD`. Method names are not reliable.
fn stated_type(benchmark: &Benchmark) -> StartType {
    let mut stated = benchmark.parameters.iter().filter_map(|(key, value)| {
        let key = key.to_lowercase();
        StartType::named(&value.trim().to_lowercase())
            .filter(|_| key.contains("start") || key == "mode")
    });
    stated.next().unwrap_or_default()
}

/// Returns no runs for a benchmark that does not measure startup.
fn iterations(benchmark: &Benchmark, input: &Input) -> Vec<Run> {
    let blank = Run {
        cohort: Cohort { start_type: stated_type(benchmark), ..Cohort::default() },
        benchmark: Some(name(benchmark)),
        input: input.name.clone(),
        fingerprint: input.fingerprint.clone(),
        api_level: input.api_level,
        art_module: input.art_module,
        ..Run::default()
    };
    let mut runs = vec![blank; benchmark.initial_display.len().max(benchmark.full_display.len())];
    let startup = [
        (Metric::Ttid.to_string(), &benchmark.initial_display),
        (Metric::Ttfd.to_string(), &benchmark.full_display),
    ];
    let others = benchmark.other_times.iter().map(|(name, times)| (name.clone(), times));
    for (metric, times) in startup.into_iter().chain(others) {
        for (run, time) in runs.iter_mut().zip(times) {
            run.times_ns.insert(metric.clone(), time.nanos());
        }
    }
    runs
}

fn note_on_missing(benchmark: &Benchmark) -> Option<Note> {
    let (name, timed) = (&benchmark.name, benchmark.initial_display.len());
    benchmark.iterations.filter(|&all| all > timed as u64).map(|all| {
        let message = format!("{name} has a TTID for {timed} of {all} iterations.");
        Note::new(NoteId::MissingIterations, message)
    })
}
