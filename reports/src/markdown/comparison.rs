//! Renders a comparison, a gate or a trend as a pull request comment.

use super::syntax::{code, plain, prose, table};
use crate::answer::{Compare, Comparison, Gate, Judgement, Note, Trend};
use crate::text::Verbosity;
use crate::wording::{self, TextTable};

pub fn compare(compare: &Compare, verbosity: Verbosity) -> String {
    let regression = compare.ungated_regression.as_ref();
    let summary = regression.map(|it| format!(": {}", plain(&it.summary)));
    let mut blocks = vec![format!("## App startup{}\n", summary.unwrap_or_default())];
    blocks.extend(advice(compare));
    blocks.extend(details(compare, verbosity, true));
    blocks.join("\n")
}

pub fn gate(gate: &Gate, verbosity: Verbosity) -> String {
    let mut heading = plain(&wording::gate_heading(gate));
    heading.get_mut(..1).into_iter().for_each(str::make_ascii_lowercase);
    let checks = gate.checks.iter().map(|it| {
        vec![format!("{} {}", mark(it.verdict), it.verdict), plain(&it.name), plain(&it.message)]
    });
    let icon =
        if wording::is_qualified_pass(gate) { "⚠️" } else { mark(wording::gate_tone(gate)) };
    let mut blocks = vec![format!("## {icon} App startup: {heading}\n")];
    blocks.extend(advice(&gate.compare));
    if !gate.checks.is_empty() {
        blocks.push(table(&["Verdict", "Check", "Reason"], checks));
    }
    blocks.extend(gate.warnings.iter().map(warning));
    blocks.extend(details(&gate.compare, verbosity, false));
    blocks.join("\n")
}

pub fn trend(trend: &Trend) -> String {
    let mut blocks = vec!["## App startup across builds\n".to_owned()];
    for series in &trend.series {
        let (headline, noise) = (wording::trend::headline(series), wording::trend::noise(series));
        blocks.push(format!("### {}\n", plain(&series.subject.label())));
        blocks.push(format!("{}. {}\n", plain(&headline), prose(&noise)));
        let steps = series.steps.iter().map(|it| wording::trend::step(it, series));
        blocks.extend(steps.map(|step| format!("- {}\n", plain(&step))));
        blocks.extend(trend.warnings_with(series).iter().map(warning));
        blocks.push(named_rows(wording::trend::builds(series)));
    }
    blocks
        .extend(trend.other_notes().map(|note| format!("> **Note:** {}\n", prose(&note.message))));
    blocks.join("\n")
}

fn advice(compare: &Compare) -> Option<String> {
    Some(plain(&compare.ungated_regression.as_ref()?.advice) + "\n")
}

fn mark(verdict: Judgement) -> &'static str {
    match verdict {
        Judgement::Pass => "✅",
        Judgement::Inconclusive => "❔",
        Judgement::Regression => "❌",
    }
}

fn warning(note: &Note) -> String {
    format!("> **Warning:** {}\n", plain(&note.message))
}

fn details(compare: &Compare, verbosity: Verbosity, concludes: bool) -> Vec<String> {
    let mut blocks = Vec::new();
    for (position, comparisons) in compare.subjects().enumerate() {
        blocks.extend(subject(comparisons, verbosity, concludes));
        blocks.extend(app_changes(compare, Some(position), verbosity));
    }
    blocks.extend(app_changes(compare, None, verbosity));
    blocks.extend(compare.notes.iter().map(|it| format!("> **Note:** {}\n", plain(&it.message))));
    if compare.comparisons.iter().any(|it| it.change.interval_ms.is_some()) {
        blocks.push(format!("<sub>{}</sub>\n", wording::LEGEND));
    }
    blocks
}

fn app_changes(compare: &Compare, position: Option<usize>, verbosity: Verbosity) -> Vec<String> {
    let each = wording::app::changes_after(compare, position).flat_map(|app| {
        let table = wording::app::changes(app, verbosity).map(|mut table| {
            // A version is text from an APK.
            let states = table.rows.iter_mut().flat_map(|row| row.iter_mut().skip(1).take(2));
            states.for_each(|state| *state = plain(state));
            named_rows(table)
        });
        [plain(&wording::app::changes_heading(app)) + "\n"].into_iter().chain(table)
    });
    each.collect()
}

fn subject(comparisons: &[Comparison], verbosity: Verbosity, concludes: bool) -> Vec<String> {
    let first = &comparisons[0];
    let mut blocks = vec![format!("### {}\n", plain(&wording::heading(first)))];
    let lead = wording::lead::sentences(comparisons, concludes);
    blocks.extend(lead.iter().map(|(_, sentence)| plain(sentence) + "\n"));
    blocks.extend(first.warnings.iter().map(warning));
    let mut tables = wording::tables(comparisons, verbosity).into_iter().map(named_rows);
    blocks.extend(tables.next());
    let parts = tables.collect::<Vec<_>>().join("\n");
    if !parts.is_empty() {
        let has_regressed = first.verdict == Judgement::Regression
            || comparisons.iter().any(|it| it.is_guard && it.verdict == Judgement::Regression)
            || comparisons.iter().any(|it| it.is_ungated_regression);
        let open = if has_regressed { " open" } else { "" };
        blocks.push(format!(
            "<details{open}><summary>What changed</summary>\n\n{parts}\n</details>\n"
        ));
    }
    blocks
}

/// Renders a table with its first column as code. That column and the remarks, which have no
/// heading, can contain text from a capture.
fn named_rows(source: TextTable) -> String {
    let rows = source.rows.iter().map(|row| {
        let cells = row.iter().zip(&source.headings).enumerate();
        let cells = cells.map(|(at, (cell, heading))| match at {
            0 => code(cell),
            _ if heading.is_empty() => plain(cell),
            _ => cell.clone(),
        });
        cells.collect()
    });
    table(&source.headings, rows)
}
