//! Lays out the call chain as a sequence diagram, which the page and the charts both draw.

use std::ops::RangeInclusive;

use crate::answer::{
    Actor, CallView, Conformance, Evidence, ModelView, Nanos, StartType, StepCheck, StepStatus,
    StepView, Violation, api_suffix,
};
use crate::wording::{counted, printable, sentence, shortened};

/// Each lane's actor and heading, from left to right.
pub(crate) const LANES: [(Actor, &str); 4] = [
    (Actor::Caller, "Caller"),
    (Actor::SystemServer, "system_server"),
    (Actor::Zygote, "Zygote"),
    (Actor::App, "App"),
];

pub(crate) const ORDER_NOTE: &str =
    "Steps are in their documented order, and some run in parallel.";

/// How many characters of evidence a step quotes, and how many a violation does.
const MOST_IN_STEP: usize = 44;
const MOST_IN_VIOLATION: usize = 400;

/// Returns an actor's lane. The previous app shares the caller's, as it usually is the caller.
pub(crate) fn lane_of(actor: Actor) -> usize {
    LANES.iter().position(|&(it, _)| it == actor).unwrap_or(0)
}

pub(crate) struct Sequence {
    /// In the model's order, which the observed times need not follow.
    pub rows: Vec<Row>,
    /// What each status means, for those that the rows have.
    pub legend: Vec<(StepStatus, &'static str)>,
}

/// One step. Its texts are printable.
#[derive(Clone)]
pub(crate) struct Row {
    pub status: StepStatus,
    pub lane: usize,
    pub arrow: Option<Arrow>,
    /// The time since the launch began, or else the status. Empty in a diagram of the model.
    pub at: String,
    pub title: String,
    pub calls: String,
    /// The step's evidence, or why it has none.
    pub detail: String,
    /// The labels of the citations that point at it.
    pub cited_as: Vec<String>,
}

/// A call from another lane.
#[derive(Clone, Copy)]
pub(crate) struct Arrow {
    pub from: usize,
    pub label: &'static str,
}

/// One of a violation's pieces of evidence. Its texts are printable.
pub(crate) struct Citation {
    /// The violation's number and a letter, such as `1a`.
    pub label: String,
    pub place: String,
    pub text: String,
}

impl Sequence {
    pub fn of_model(model: &ModelView) -> Self {
        let levels = model.api.map_or(levels_of(&None), |level| level..=level);
        let rows = model.steps.iter().map(|step| Row {
            status: match step.evidence.is_empty() {
                true => StepStatus::Inferred,
                false => StepStatus::Observed,
            },
            lane: lane_of(step.actor),
            arrow: arrow(step),
            at: String::new(),
            title: printable(&step.title.replace('`', "")).into_owned(),
            calls: calls(step, &levels, model.start_type.unwrap_or_default()),
            detail: printable(&step.circumstances()).into_owned(),
            cited_as: Vec::new(),
        });
        let legend = [
            (StepStatus::Observed, "Leaves evidence in a trace or a log"),
            (StepStatus::Inferred, "Inferred from its neighbours"),
        ];
        Self::new(rows.collect(), &legend)
    }

    /// `chain` has the model's steps for every API level.
    pub fn of_launch(checked: &Conformance, start_type: StartType, chain: &[StepView]) -> Self {
        let levels = levels_of_launch(checked);
        let cited = (1..).zip(&checked.violations).flat_map(|(number, it)| labelled(number, it));
        let cited: Vec<_> = cited.collect();
        let seen = checked.steps.iter().flat_map(|step| &step.evidence);
        let mut logs = seen.chain(cited.iter().map(|it| it.1)).filter(|it| it.line.is_some());
        let names_logs = logs.next().is_some_and(|first| logs.any(|it| it.input != first.input));

        let mut rows = Vec::new();
        for step in checked.steps.iter().filter(|step| step.status != StepStatus::Skipped) {
            let documented = chain.iter().find(|it| it.id == step.id);
            let unseen = Row {
                status: step.status,
                lane: lane_of(step.actor),
                arrow: documented.and_then(arrow),
                at: status_title(step.status).to_owned(),
                title: title(step),
                calls: documented.map(|it| calls(it, &levels, start_type)).unwrap_or_default(),
                detail: step.reason.as_deref().map(plain_sentence).unwrap_or_default(),
                cited_as: Vec::new(),
            };
            // A step can recur, and a violation can cite another occurrence than the first.
            let mut occurrences = Vec::from_iter(&step.evidence);
            for &(_, evidence) in cited.iter().filter(|(_, it)| it.step == step.id) {
                occurrences.extend(Some(evidence).filter(|it| !occurrences.contains(it)));
            }
            rows.extend(occurrences.iter().map(|&evidence| {
                let labels = cited.iter().filter(|(_, it)| *it == evidence);
                let offset = offset_of(evidence, &checked.steps);
                Row {
                    at: offset.map_or(unseen.at.clone(), |it| format!("{:+.1} ms", it.millis())),
                    detail: detail(evidence, names_logs),
                    cited_as: labels.map(|(label, _)| label.clone()).collect(),
                    ..unseen.clone()
                }
            }));
            rows.extend(occurrences.is_empty().then_some(unseen));
        }
        let legend = [
            (StepStatus::Observed, "Observed"),
            (StepStatus::Inferred, "Inferred"),
            (StepStatus::Missing, "Missing"),
            (StepStatus::Unobservable, "Not captured"),
        ];
        Self::new(rows, &legend)
    }

    fn new(rows: Vec<Row>, legend: &[(StepStatus, &'static str)]) -> Self {
        let is_used = |(status, _): &_| rows.iter().any(|row| row.status == *status);
        Self { legend: legend.iter().copied().filter(is_used).collect(), rows }
    }

    pub fn has_times(&self) -> bool {
        self.rows.iter().any(|row| !row.at.is_empty())
    }

    /// Returns a phrase that counts the steps that are folded away, if there are any.
    pub fn folded(&self) -> Option<String> {
        let count = self.rows.iter().filter(|row| row.status == StepStatus::Unobservable).count();
        (count > 0).then(|| format!("{} that the capture could not show", counted(count, "step")))
    }
}

pub(crate) fn citations(number: usize, violation: &Violation) -> impl Iterator<Item = Citation> {
    labelled(number, violation).map(|(label, evidence)| {
        let within = match (evidence.line, evidence.time_ns) {
            (Some(line), _) => format!(", line {line}"),
            (None, Some(time)) => format!(", at {:.6} s", time.millis() / 1e3),
            (None, None) => String::new(),
        };
        let place = printable(&evidence.input).into_owned() + &within;
        let text = printable(&shortened(&evidence.text, MOST_IN_VIOLATION)).into_owned();
        Citation { label, place, text }
    })
}

fn labelled(number: usize, violation: &Violation) -> impl Iterator<Item = (String, &Evidence)> {
    ('a'..='z').map(move |letter| format!("{number}{letter}")).zip(&violation.evidence)
}

fn status_title(status: StepStatus) -> &'static str {
    if status == StepStatus::Unobservable { "not captured" } else { status.as_str() }
}

fn title(step: &StepCheck) -> String {
    let is_unclear = step.actor == Actor::PreviousApp && !step.title.contains("previous");
    let suffix = if is_unclear { " in the previous app" } else { "" };
    printable(&step.title.replace('`', "")).into_owned() + suffix
}

fn plain_sentence(reason: &str) -> String {
    printable(&sentence(&reason.replace('`', ""))).into_owned()
}

fn arrow(step: &StepView) -> Option<Arrow> {
    let from = step.from.map(lane_of).filter(|&from| from != lane_of(step.actor))?;
    Some(Arrow { from, label: step.crossing.map_or("", |crossing| crossing.title()) })
}

/// Lists the calls that `levels` may have. One that only some of them have names its own levels.
fn calls(step: &StepView, levels: &RangeInclusive<u32>, start_type: StartType) -> String {
    let name = |call: &CallView| {
        let own = levels_of(&call.api);
        let is_on_branch = call.types.is_empty()
            || start_type == StartType::Unknown
            || call.types.contains(&start_type);
        let is_possible = own.start() <= levels.end() && levels.start() <= own.end();
        let is_certain = own.contains(levels.start()) && own.contains(levels.end());
        let suffix = if is_certain { String::new() } else { api_suffix(&call.api) };
        (is_on_branch && is_possible).then(|| (own, call.name.clone() + &suffix))
    };
    printable(&chained(step.calls.iter().filter_map(name))).into_owned()
}

/// Joins calls in order. Neighbours that share no API level are alternatives.
fn chained(calls: impl Iterator<Item = (RangeInclusive<u32>, String)>) -> String {
    let (mut text, mut alternatives) = (String::new(), Vec::<RangeInclusive<u32>>::new());
    for (own, name) in calls {
        if alternatives.iter().any(|it| it.start() <= own.end() && own.start() <= it.end()) {
            alternatives.clear();
            text += " → ";
        } else if !alternatives.is_empty() {
            text += " or ";
        }
        alternatives.push(own);
        text += &name;
    }
    text
}

/// Returns the levels that a launch may be from. Its events have had `wm_` tags since API 30.
fn levels_of_launch(checked: &Conformance) -> RangeInclusive<u32> {
    let (lowest, highest) = levels_of(&checked.api).into_inner();
    let mut seen = checked.steps.iter().flat_map(|step| &step.evidence);
    let has_new_tags = seen.any(|it| it.text.starts_with("wm_") && !it.text.starts_with("wm_task"));
    (if has_new_tags { lowest.max(30).min(highest) } else { lowest })..=highest
}

/// Reads an answer's `api`, such as `30`, `29+`, `26-28` or `to 25`.
fn levels_of(api: &Option<String>) -> RangeInclusive<u32> {
    let label = api.as_deref().unwrap_or_default();
    let (min, max) = label.split_once(['-', '+', ' ']).unwrap_or((label, label));
    min.parse().unwrap_or(0)..=max.parse().unwrap_or(u32::MAX)
}

/// Returns the time since the launch began, if a step with a known offset is on the same clock.
fn offset_of(evidence: &Evidence, steps: &[StepCheck]) -> Option<Nanos> {
    if let Some(own) = steps.iter().find(|step| step.evidence.as_ref() == Some(evidence)) {
        return own.offset_ns;
    }
    steps.iter().find_map(|step| {
        let known = step.evidence.as_ref()?;
        let is_same_clock =
            known.input == evidence.input && known.line.is_some() == evidence.line.is_some();
        let later = evidence.time_ns?.0.saturating_sub(known.time_ns?.0);
        Some(step.offset_ns.filter(|_| is_same_clock)? + Nanos(later))
    })
}

fn detail(evidence: &Evidence, names_log: bool) -> String {
    let file = evidence.input.rsplit(['/', '\\']).next().filter(|_| names_log);
    let file = file.map(|name| format!(" of {name}")).unwrap_or_default();
    let facts = [
        evidence.duration_ns.filter(|it| it.millis() >= 0.05).map(|it| format!("takes {it}")),
        evidence.pid.map(|pid| format!("pid {pid}")),
        evidence.line.map(|line| format!("line {line}{file}")),
    ];
    // A log entry is recognised by its beginning, and a slice by both ends.
    let text = match evidence.text.char_indices().nth(MOST_IN_STEP) {
        Some((end, _)) if evidence.line.is_some() => format!("{}…", &evidence.text[..end]),
        _ => shortened(&evidence.text, MOST_IN_STEP),
    };
    let parts = [Some(text)].into_iter().chain(facts);
    printable(&parts.flatten().collect::<Vec<_>>().join(" · ")).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_of_different_levels_are_alternatives() {
        let calls = [(0..=29, "a"), (30..=40, "b"), (0..=25, "c"), (26..=40, "d"), (0..=40, "e")];
        let calls = calls.into_iter().map(|(levels, name)| (levels, name.to_owned()));
        assert_eq!(chained(calls), "a or b → c or d → e");
    }

    #[test]
    fn every_form_of_an_api_label_is_read() {
        let levels = ["30", "29+", "26-28", "to 25"].map(|it| levels_of(&Some(it.to_owned())));
        assert_eq!(levels, [30..=30, 29..=u32::MAX, 26..=28, 0..=25]);
        assert_eq!(levels_of(&None), 0..=u32::MAX);
    }
}
