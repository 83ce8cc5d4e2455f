//! Prints the costliest methods of a launch or of a profile.

use super::Verbosity;
use super::page::Page;
use crate::answer::MethodTime;
use crate::wording::methods as wording;

pub(super) fn write(page: &mut Page, methods: &[MethodTime], verbosity: Verbosity) {
    if let Some(table) = wording::table(methods, verbosity) {
        page.gap().table(&table.headings, table.rows);
    }
}
