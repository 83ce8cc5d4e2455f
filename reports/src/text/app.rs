//! Prints what an APK or a bundle says, and how two builds of an app differ.

use super::page::{PLAIN, Page, STRONG};
use super::{Verbosity, fixes};
use crate::answer::{Analysis, App, Compare};
use crate::wording::app as wording;

pub(super) fn write(page: &mut Page, app: &App, analysis: &Analysis, verbosity: Verbosity) {
    page.gap().line(STRONG, wording::heading(app));
    for paragraph in wording::paragraphs(app, verbosity) {
        page.paragraph((PLAIN, "  "), PLAIN, &paragraph);
    }
    fixes::of_app(page, &wording::other_fixes(app, analysis), verbosity);
    if let Some(table) = wording::starting(app, verbosity) {
        page.gap().table(&table.headings, table.rows);
    }
    page.gap();
}

/// Prints the changes that follow the subject at `position`, or those that follow none.
pub(super) fn changes(
    page: &mut Page,
    compare: &Compare,
    position: Option<usize>,
    verbosity: Verbosity,
) {
    for app in wording::changes_after(compare, position) {
        page.gap().paragraph((PLAIN, "  "), PLAIN, &wording::changes_heading(app));
        if let Some(table) = wording::changes(app, verbosity) {
            page.table_of_names(&table.headings, table.rows);
        }
        page.gap();
    }
}
