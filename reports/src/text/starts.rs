//! Renders the explanations of a replay's starts.

use super::page::{ACCENT, FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, counted};
use crate::answer::{MissingFact, ReplayStep, StartExplanation, short_component};

/// Without `--all`, only this many of the latest starts are explained.
const MOST_STARTS: usize = 3;

/// Without `--all`, only this many of the latest surprises of each kind are listed.
const MOST_OF_A_KIND: usize = 3;

type Start<'a> = (&'a ReplayStep, &'a StartExplanation);

pub(super) fn starts(page: &mut Page, steps: &[ReplayStep], verbosity: Verbosity) {
    let shows_all = verbosity == Verbosity::All;
    let all: Vec<_> = steps.iter().filter_map(|it| Some((it, it.start.as_deref()?))).collect();
    let has_apps = all.iter().any(|(_, it)| !it.is_home);
    let mut shown = all.clone();
    if !shows_all {
        shown.retain(|(_, it)| !it.is_home || !has_apps);
        shown.drain(..shown.len().saturating_sub(MOST_STARTS));
    }
    for &(step, start) in &shown {
        let name = start.component.as_deref().map_or("A task".to_owned(), short_component);
        let when = step.when.as_ref().map(|it| format!(", {it}")).unwrap_or_default();
        page.gap().put(STRONG, name).line(FAINT, format_args!("  (line {}{when})", step.line));
        page.paragraph((FAINT, "  Why:  "), PLAIN, &start.why);
        page.paragraph((FAINT, "  Back: "), PLAIN, &start.back);
    }
    if shown.len() < all.len() {
        let others = counted(all.len() - shown.len(), "other start");
        let mut apps = all.iter().filter_map(|(_, it)| it.component.as_ref()?.split('/').next());
        let has_several = apps.next().is_some_and(|first| apps.any(|it| it != first));
        let hint = if has_several { " --package selects an app." } else { "" };
        page.gap().line(FAINT, format_args!("--all explains {others}.{hint}"));
    }
    surprises(page, &all, if shows_all { usize::MAX } else { MOST_OF_A_KIND });
    missing_facts(page, &shown);
}

/// Lists the surprises by kind, so that each remedy is printed once.
fn surprises(page: &mut Page, starts: &[Start<'_>], most: usize) {
    let mut all: Vec<_> = starts
        .iter()
        .flat_map(|&(step, start)| start.surprises.iter().map(move |it| (step, it)))
        .collect();
    all.sort_by_key(|&(_, it)| &it.id);
    if !all.is_empty() {
        page.gap().put(STRONG, counted(all.len(), "surprise"));
        page.line(FAINT, " (legal, but often unintended)");
    }
    for kind in all.chunk_by(|(_, one), (_, other)| one.id == other.id) {
        let earlier = kind.len().saturating_sub(most);
        for (step, surprise) in &kind[earlier..] {
            page.paragraph((WARNING, &format!("  Line {}: ", step.line)), PLAIN, &surprise.message);
        }
        if earlier > 0 {
            page.line(FAINT, format_args!("  --all lists {earlier} more of this kind."));
        }
        page.paragraph((FAINT, "  Remedy: "), PLAIN, &kind[0].1.remedy).gap();
    }
}

fn missing_facts(page: &mut Page, starts: &[Start<'_>]) {
    let mut facts: Vec<&MissingFact> = starts.iter().flat_map(|(_, it)| &it.missing).collect();
    facts.sort_by_key(|&it| (&it.command, &it.id));
    facts.dedup();
    page.gap();
    for alike in facts.chunk_by(|one, other| one.command == other.command) {
        let message = Vec::from_iter(alike.iter().map(|it| it.message.as_str())).join(" ");
        page.paragraph((FAINT, "  Missing: "), PLAIN, &message);
        page.put(PLAIN, "           ").line(ACCENT, &alike[0].command);
    }
}
