//! Breaks down the change in each span: until the first frame, and from there to fully drawn.

use std::collections::BTreeMap;

use amsa_reports::answer::{
    Nanos, PathSectionChange, Presence, Run, SectionOnPath, SectionsOnPath, SpanChange, SpanId,
};

use super::measure::{CLEAR_OF_FLOOR, Values};
use super::metric::Metric;
use super::moves::Moves;
use super::pairing::Pair;
use super::parts;
use crate::model::Model;
use crate::statistics::median;

/// Returns the spans that both builds have.
pub(super) fn of(
    pair: Pair<'_>,
    moves: &Moves<'_>,
    model: &Model,
    confidence: f64,
) -> Vec<SpanChange> {
    let spans = [SpanId::ToFirstFrame, SpanId::ToFullyDrawn].into_iter().filter_map(|id| {
        let span = ComparedSpan { pair, id, model, confidence };
        let values = Values::of(pair, |run| span.length(run))?;
        let [baseline_ms, candidate_ms] = values.samples().map(|it| it.median_ms);
        let cause_time = |run: &Run, cause: &str| {
            span.length(run).and(span.share(|metric| metric.cause_time(run, cause)))
        };
        let whole = if id == SpanId::ToFirstFrame { Metric::Ttid } else { Metric::Ttfd };
        Some(SpanChange {
            id,
            baseline_ms,
            candidate_ms,
            change: values.change(confidence),
            causes: parts::causes_by(pair, &whole, cause_time, model, confidence),
            sections: span.sections(moves),
        })
    });
    spans.collect()
}

/// Says which build has no time to full display, if the first span is all that can be compared.
pub(super) fn note_on_ttfd(pair: Pair<'_>, spans: &[SpanChange]) -> Option<String> {
    let has = |metric| pair.sides().map(|side| side.lists(&metric));
    if spans.len() != 1 || has(Metric::FullyDrawn) == [true; 2] {
        return None;
    }
    let builds = match has(Metric::Ttfd) {
        [false, false] => "both builds",
        [false, true] => "the baseline",
        [true, false] => "the candidate",
        [true, true] => return None,
    };
    let has_ready = pair.timed().any(|run| run.ready_section.is_some());
    let advice = match pair.sides().iter().all(|side| side.is_traced()) && !has_ready {
        true => " To compare it, call reportFullyDrawn() or pass --ready SECTION.",
        false => "",
    };
    Some(format!("TTFD is unknown for {builds}.{advice}"))
}

struct ComparedSpan<'a> {
    pair: Pair<'a>,
    id: SpanId,
    model: &'a Model,
    confidence: f64,
}

/// A section's name, or else the thread whose time outside any section is meant.
type SectionKey<'a> = (Option<&'a str>, Option<&'a str>);

fn key_of(section: &SectionOnPath) -> SectionKey<'_> {
    (section.name.as_deref(), section.thread.as_deref().filter(|_| section.name.is_none()))
}

impl<'a> ComparedSpan<'a> {
    /// Returns this span's share of a time that is known for TTID and for TTFD.
    fn share(&self, time: impl Fn(Metric) -> Option<Nanos>) -> Option<Nanos> {
        let first = time(Metric::Ttid)?;
        match self.id {
            SpanId::ToFirstFrame => Some(first),
            SpanId::ToFullyDrawn => {
                Some(Nanos(time(Metric::Ttfd)?.0.saturating_sub(first.0))).filter(|it| it.0 >= 0)
            }
        }
    }

    fn length(&self, run: &Run) -> Option<Nanos> {
        self.share(|metric| metric.of(run, self.model))
    }

    fn path<'r>(&self, run: &'r Run) -> Option<&'r SectionsOnPath> {
        run.spans.as_ref()?.of(self.id).filter(|_| self.length(run).is_some())
    }

    fn sections(&self, moves: &Moves<'_>) -> Option<Vec<PathSectionChange>> {
        let paths = self
            .pair
            .sides()
            .map(|side| Vec::from_iter(side.timed().filter_map(|it| self.path(it))));
        if paths.iter().any(Vec::is_empty) {
            return None;
        }
        let floor = paths.iter().filter_map(|side| {
            median(&Vec::from_iter(side.iter().map(|path| path.floor_ns.millis())))
        });
        let floor = floor.fold(0.0, f64::max);
        let mut listed = BTreeMap::<_, [Vec<_>; 2]>::new();
        for (side, paths) in paths.iter().enumerate() {
            for section in paths.iter().flat_map(|path| &path.sections) {
                listed.entry(key_of(section)).or_default()[side].push(section);
            }
        }
        let changes = listed.into_iter().filter_map(|(key, listed)| {
            let usual = [0, 1].map(|side| 2 * listed[side].len() >= paths[side].len());
            let example = listed[usual.iter().rposition(|&it| it)?].first()?;
            let values = |time: fn(&SectionOnPath) -> Nanos| {
                Values::of(self.pair, |run| {
                    let sections = self.path(run)?.sections.iter();
                    Some(sections.filter(|it| key_of(it) == key).map(time).sum())
                })
            };
            let own = values(|it| it.self_ns)?;
            let (change, medians) = (own.change(self.confidence), own.samples());
            let moved = key.0.and_then(|name| moves.get(name)).cloned();
            let is_large = change.change_ms.abs() > CLEAR_OF_FLOOR * floor;
            let presence = match key.0 {
                _ if moved.is_some() => Presence::Moved,
                Some(name) if is_large => self.presence(name, example, moves),
                _ => Presence::Both,
            };
            // A section with little self time is not listed, however long its total.
            let has_totals = usual == [true; 2]
                || presence != Presence::Both && moved.as_ref().is_none_or(|it| !it.partly);
            let total = values(|it| it.total_ns).filter(|_| has_totals);
            let median = |side: usize| usual[side].then_some(medians[side].median_ms);
            (moved.is_some() || change.change_ms.abs() > floor).then(|| PathSectionChange {
                name: example.name.clone(),
                thread: example.thread.clone(),
                presence,
                moved,
                baseline_ms: median(0),
                candidate_ms: median(1),
                change,
                total_change_ms: total.map(|it| it.change(self.confidence).change_ms),
            })
        });
        let mut changes: Vec<_> = changes.collect();
        changes.sort_by(|a, b| b.change.change_ms.abs().total_cmp(&a.change.change_ms.abs()));
        Some(changes)
    }

    /// A section that only left the path, or only joined it, is in both builds.
    fn presence(&self, name: &str, example: &SectionOnPath, moves: &Moves<'_>) -> Presence {
        let is_placed = moves.is_run(name);
        let is_listed = |run: &Run| {
            let paths = run
                .spans
                .iter()
                .flat_map(|it| it.to_fully_drawn.iter().chain([&it.to_first_frame]));
            run.sections_ns.contains_key(name)
                || paths.flat_map(|it| &it.sections).any(|it| it.name.as_deref() == Some(name))
        };
        // Nothing records the platform's sections that are off the path on other threads.
        let would_be_seen = is_placed.contains(&true) || example.thread.is_none();
        let sides = self.pair.sides();
        match [0, 1].map(|side| is_placed[side] || sides[side].timed().any(is_listed)) {
            [false, _] if would_be_seen => Presence::New,
            [_, false] if would_be_seen => Presence::Vanished,
            _ => Presence::Both,
        }
    }
}
