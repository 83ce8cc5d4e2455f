//! Builds the sentences and the table of a trend.

use super::{TextTable, counted, listed, metric_title};
use crate::answer::{StepCause, TrendSeries, TrendStep};

/// How many builds a headline names in one list.
const MOST_NAMED: usize = 3;

pub(crate) fn headline(series: &TrendSeries) -> String {
    let (metric, builds) = (metric_title(&series.metric), counted(series.points.len(), "build"));
    let steps = match (series.steps.len(), series.noise_percent) {
        (_, None) => {
            format!("Too few builds to distinguish a step change in {metric} from noise")
        }
        (0, _) => format!("No step change in {metric} across {builds}"),
        (count, _) => {
            let places = first_few(series.steps.iter().map(|step| step.build.clone()).collect());
            format!("{} in {metric} across {builds}, at {places}", counted(count, "step change"))
        }
    };
    if let (Some(drift), [first, .., last]) = (series.drift_percent, &series.points[..]) {
        let (size, direction) = (drift.abs(), direction(drift));
        return format!(
            "{steps}, but {} is {size:.0}% {direction} than {}",
            last.build, first.build
        );
    }
    if series.outliers.is_empty() {
        return steps;
    }
    let outliers = series.outliers.iter().take(MOST_NAMED).map(|it| {
        format!("{} is {:.0}% {}", it.build, it.change_percent.abs(), direction(it.change_ms))
    });
    let outliers = first_few(outliers.collect());
    let rest = match series.outliers.len().saturating_sub(MOST_NAMED) {
        0 => String::new(),
        count => format!(" (the table marks {})", counted(count, "more outlier")),
    };
    if series.steps.is_empty() {
        format!("{steps}, but {outliers} than the others{rest}")
    } else {
        format!("{steps}, and {outliers} than the others at that level{rest}")
    }
}

/// Returns a list such as "a, b, c and 2 more".
fn first_few(mut items: Vec<String>) -> String {
    if items.len() > MOST_NAMED {
        let rest = items.split_off(MOST_NAMED).len();
        items.push(format!("{rest} more"));
    }
    listed(items)
}

fn direction(change_ms: f64) -> &'static str {
    if change_ms > 0.0 { "slower" } else { "faster" }
}

pub(crate) fn noise(series: &TrendSeries) -> String {
    match series.noise_percent {
        Some(noise) => format!(
            "Apart from step changes, builds vary by about {noise:.1}%. A step change must clearly exceed that."
        ),
        None => "A trend needs at least three builds. Use `amsa compare` for two.".to_owned(),
    }
}

pub(crate) fn step(step: &TrendStep, series: &TrendSeries) -> String {
    let is_part = series.metric.contains(':');
    let what =
        if is_part { metric_title(&series.metric).to_string() } else { "the launch".to_owned() };
    let direction = direction(step.change_ms);
    let [low, high] = step.interval_ms;
    let confidence = if step.confidence > 0.999 {
        "over 99.9".to_owned()
    } else {
        format!("{:.1}", 100.0 * step.confidence)
    };
    let &TrendStep { before_ms, after_ms, .. } = step;
    let mut text = format!(
        "At {}, {what} got {:.1} ms ({:.1}%) {direction}, from {before_ms:.1} to {after_ms:.1} ms \
         (interval {low:+.1} to {high:+.1} ms, confidence {confidence}%). ",
        step.build,
        step.change_ms.abs(),
        step.change_percent.abs(),
    );
    let contributes = |cause: &&StepCause| cause.change_ms / step.change_ms >= 0.1;
    let named = |title, change_ms: f64| format!("{title} ({change_ms:+.1} ms)");
    let causes = step.causes.iter().flatten().filter(contributes).take(3);
    let causes: Vec<_> = causes.map(|cause| named(&cause.title, cause.change_ms)).collect();
    if !causes.is_empty() {
        text += &format!("By cause: {}. ", causes.join("; "));
    }
    text += &match step.phase.as_ref().map(|phase| named(&phase.title, phase.change_ms)) {
        Some(phase) => format!("The phase that changed most is {phase}."),
        None => "The runs have no phase data to explain it.".to_owned(),
    };
    if step.lasts == 1 {
        text += " Only one build is at the new level, so measure that one again.";
    }
    text
}

pub(crate) fn builds(series: &TrendSeries) -> TextTable {
    let rows = series.points.iter().map(|point| {
        let step = series.steps.iter().find(|step| step.index == point.index);
        let outlier = series.outliers.iter().find(|it| it.index == point.index);
        vec![
            point.build.clone(),
            format!("{:.1} ms", point.median_ms),
            point.values_ms.len().to_string(),
            format!("{:.1} ms", point.level_ms),
            step.map(|step| format!("{:+.1} ms ({:+.1}%)", step.change_ms, step.change_percent))
                .or_else(|| outlier.map(|it| format!("outlier ({:+.1}%)", it.change_percent)))
                .unwrap_or_default(),
        ]
    });
    let headings = ["Build", ">Median", ">Runs", ">Level", ">Step"].map(str::to_owned);
    TextTable { headings: headings.into(), rows: rows.collect() }
}
