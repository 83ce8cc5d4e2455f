//! Builds the pages of `amsa check` and `amsa model`.

use std::io;

use super::block::{Cell, Html, Tone};
use super::page::{HtmlError, page};
use super::{launch, sequence};
use crate::answer::{Check, HierarchyCheck, ModelView, Verdict};
use crate::sequence::Sequence;
use crate::text::hierarchy_summary;
use crate::wording::check::tally;
use crate::wording::launch::{location, result};
use crate::wording::{captures, counted, printable};

// These limits bound the size of a page, whatever the size of the captures.
const MOST_LAUNCHES: usize = 60;
const MOST_UNFOLDED: usize = 3;
const MOST_HIERARCHIES: usize = 20;
const MOST_VIOLATIONS_EACH: usize = 25;
const MOST_INPUTS: usize = 200;

pub fn check(check: &Check) -> Result<String, HtmlError> {
    let captures = captures(&check.inputs);
    let (title, subtitle) = match &check.launches[..] {
        [] if !check.hierarchy.is_empty() => {
            ("Task hierarchy".to_owned(), format!("in {captures}"))
        }
        [only] => {
            let summary = &only.0.summary;
            (format!("{}: {}", summary.cohort.title(), result(summary)), summary.label.clone())
        }
        all => (format!("{} checked", counted(all.len(), "launch")), format!("in {captures}")),
    };
    let (mut lead, mut launches) = (answer(check), launches(check)?);
    if check.launches.len() == 1 {
        lead.append(&mut launches);
    }
    let sections = [
        ("", lead),
        ("Launches", launches),
        ("Task hierarchy", hierarchies(&check.hierarchy)),
        ("Inputs", inputs(check)),
    ];
    page(title, subtitle, sections)
}

fn answer(check: &Check) -> Vec<Html> {
    let mut blocks = Vec::new();
    if check.launches.len() > 1 {
        let tone = match (check.count(Verdict::Violates), check.count(Verdict::Conforms)) {
            (0, 0) => Tone::Warning,
            (0, _) => Tone::Good,
            _ => Tone::Bad,
        };
        blocks.push(Html::text(tone, &format!("{}.", tally(check))));
    }
    let in_hierarchy: usize = check.hierarchy.iter().map(|it| it.violations.len()).sum();
    if in_hierarchy > 0 {
        let text = format!("The task hierarchy has {}.", counted(in_hierarchy, "violation"));
        blocks.push(Html::text(Tone::Bad, &text));
    }
    blocks.extend(check.notes.iter().flat_map(Html::note));
    if check.launches.is_empty() {
        blocks.extend(check.inputs.iter().take(3).flat_map(|it| &it.notes).flat_map(Html::note));
    }
    blocks
}

fn launches(check: &Check) -> io::Result<Vec<Html>> {
    let shown = check.most_notable(MOST_LAUNCHES);
    let mut blocks = Vec::new();
    if shown.len() < check.launches.len() {
        let violating = check.count(Verdict::Violates).saturating_sub(shown.len());
        let text = format!(
            "This page shows {} launches: first those with a violation, then failures, then the \
             slowest. It leaves out {}, of which {violating} with a violation. Use `--package` to \
             select an app, or `--format json` for every launch.",
            shown.len(),
            check.launches.len() - shown.len()
        );
        blocks.push(Html::text(Tone::Warning, &text));
    }
    for (place, &index) in shown.iter().enumerate() {
        let listed = &check.launches[index];
        let ((whole, checked), summary) = (listed.load()?, &listed.0.summary);
        let mut own = vec![Html::text(Tone::Faint, &location(&whole, true))];
        if whole.outcome.is_failure() {
            own.push(Html::text(Tone::Bad, &launch::outcome(&whole)));
        }
        let (verdict, diagram) = sequence::of_launch(&whole, &checked, &check.chain, index);
        own.extend(verdict);
        if summary.has_problem {
            own.extend(whole.notes.iter().flat_map(Html::note));
        }
        own.push(diagram);
        if check.launches.len() == 1 {
            return Ok(own);
        }
        let violates = checked.verdict == Verdict::Violates;
        blocks.push(Html::Folded {
            id: launch::anchor(index),
            is_open: place == 0 || violates && place < MOST_UNFOLDED,
            title: format!("{}. {}", index + 1, whole.label()),
            aside: format!(
                "{}, {}: {}",
                printable(&summary.kind()),
                result(summary),
                checked.verdict
            ),
            blocks: own,
        });
    }
    Ok(blocks)
}

fn hierarchies(all: &[HierarchyCheck]) -> Vec<Html> {
    let mut sorted = Vec::from_iter(all);
    sorted.sort_by_key(|it| it.violations.is_empty());
    let mut blocks = Vec::new();
    for hierarchy in sorted.into_iter().take(MOST_HIERARCHIES) {
        let violations = &hierarchy.violations;
        let tone = if violations.is_empty() { Tone::Good } else { Tone::Bad };
        blocks.push(Html::Heading(hierarchy.input.clone()));
        blocks.push(Html::text(tone, &format!("{}.", hierarchy_summary(hierarchy))));
        let shown = (1..).zip(violations).take(MOST_VIOLATIONS_EACH);
        blocks.extend(shown.map(|(number, it)| sequence::violation(number, it, |_| None)));
        blocks.extend(left_out(violations.len(), MOST_VIOLATIONS_EACH, "more violation"));
    }
    blocks.extend(left_out(all.len(), MOST_HIERARCHIES, "more input"));
    blocks
}

fn inputs(check: &Check) -> Vec<Html> {
    let mut sorted = Vec::from_iter(&check.inputs);
    sorted.sort_by_key(|input| input.error.is_none());
    let shown: Vec<_> = sorted.into_iter().take(MOST_INPUTS).cloned().collect();
    let rest = left_out(check.inputs.len(), MOST_INPUTS, "more input");
    [Html::inputs(&shown)].into_iter().chain(rest).collect()
}

fn left_out(count: usize, most: usize, noun: &str) -> Option<Html> {
    let rest = counted(count.checked_sub(most).filter(|&rest| rest > 0)?, noun);
    Some(Html::text(
        Tone::Warning,
        &format!("This page leaves out {rest}. `--format json` has all."),
    ))
}

pub fn model(model: &ModelView) -> Result<String, HtmlError> {
    let diagram = Html::Sequence { id: "chain".to_owned(), sequence: Sequence::of_model(model) };
    let plain = |text: &str| Cell::text(text.replace('`', "")).wrapping();
    let orders = model.orders.iter().map(|order| {
        let relation = format!("{} {} {}", order.first, order.relation(), order.then);
        [("Rule", plain(&order.id)), ("Order", plain(&relation)), ("Reason", plain(&order.because))]
    });
    let races = model
        .races
        .iter()
        .map(|it| [("Between", plain(&it.between)), ("Reason", plain(&it.because))]);
    let sections = [
        ("", vec![diagram]),
        ("Guaranteed orders", vec![Html::table(orders)]),
        ("Allowed races", vec![Html::table(races)]),
    ];
    page(model.title(), "The documented calls, in order".to_owned(), sections)
}
