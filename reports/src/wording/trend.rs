//! Builds the sentences and the table of a trend.

use super::{TextTable, counted, metric_title};
use crate::answer::{StepCause, TrendSeries, TrendStep};

pub(crate) fn headline(series: &TrendSeries) -> String {
    let (metric, builds) = (metric_title(&series.metric), counted(series.points.len(), "build"));
    match (series.steps.len(), series.noise_percent) {
        (_, None) => {
            format!("Too few builds to distinguish a step change in {metric} from noise")
        }
        (0, _) => format!("No step change in {metric} across {builds}"),
        (steps, _) => format!("{} in {metric} across {builds}", counted(steps, "step change")),
    }
}

pub(crate) fn noise(series: &TrendSeries) -> String {
    match series.noise_percent {
        Some(noise) => format!(
            "Builds vary by about {noise:.1}% around their level (the typical time between step changes). A step change must clearly exceed that."
        ),
        None => "A trend needs at least three builds. Use `amsa compare` for two.".to_owned(),
    }
}

pub(crate) fn step(step: &TrendStep) -> String {
    let direction = if step.change_ms > 0.0 { "slower" } else { "faster" };
    let [low, high] = step.interval_ms;
    let confidence = if step.confidence > 0.999 {
        "over 99.9".to_owned()
    } else {
        format!("{:.1}", 100.0 * step.confidence)
    };
    let phase = match &step.phase {
        Some(phase) => {
            format!("The phase that changed most is {} ({:+.1} ms).", phase.title, phase.change_ms)
        }
        None => "The runs have no phase data to explain it.".to_owned(),
    };
    let is_along = |it: &&StepCause| it.change_ms / step.change_ms >= 0.1;
    let causes = step.causes.iter().flatten().filter(is_along).take(3);
    let causes: Vec<_> =
        causes.map(|it| format!("{} ({:+.1} ms)", it.title, it.change_ms)).collect();
    let causes = if causes.is_empty() {
        String::new()
    } else {
        format!("By cause: {}. ", causes.join("; "))
    };
    let caution = if step.lasts == 1 {
        " Only one build is at the new level, so measure that one again."
    } else {
        ""
    };
    format!(
        "At {}, the launch got {:.1} ms ({:.1}%) {direction}, from {:.1} to {:.1} ms (interval {low:+.1} to {high:+.1} ms, confidence {confidence}%). {causes}{phase}{caution}",
        step.build,
        step.change_ms.abs(),
        step.change_percent.abs(),
        step.before_ms,
        step.after_ms,
    )
}

pub(crate) fn builds(series: &TrendSeries) -> TextTable {
    let rows = series.points.iter().map(|point| {
        let step = series.steps.iter().find(|step| step.index == point.index);
        vec![
            point.build.clone(),
            format!("{:.1} ms", point.median_ms),
            point.values_ms.len().to_string(),
            format!("{:.1} ms", point.level_ms),
            step.map(|step| format!("{:+.1} ms ({:+.1}%)", step.change_ms, step.change_percent))
                .unwrap_or_default(),
        ]
    });
    TextTable {
        headings: ["Build", ">Median", ">Runs", ">Level", ">Step"].map(str::to_owned).into(),
        rows: rows.collect(),
    }
}
