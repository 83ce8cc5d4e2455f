//! Builds a report's blocks on an APK or a bundle, and on how two builds of an app differ.

use super::block::{Html, Tone};
use super::fixes;
use crate::answer::{Analysis, App, AppChanges};
use crate::wording::{Verbosity, app as wording};

pub(super) fn blocks(app: &App, analysis: &Analysis) -> Vec<Html> {
    let mut blocks = vec![Html::Title(wording::heading(app))];
    let paragraphs = wording::paragraphs(app, Verbosity::Normal);
    blocks.extend(paragraphs.iter().map(|it| Html::text(Tone::Plain, it)));
    blocks.extend(fixes::of_app(&wording::other_fixes(app, analysis)));
    blocks.extend(wording::starting(app, Verbosity::All).as_ref().map(Html::worded));
    blocks
}

pub(super) fn changes(app: &AppChanges) -> impl Iterator<Item = Html> {
    let table = wording::changes(app, Verbosity::All).as_ref().map(Html::worded);
    [Html::text(Tone::Plain, &wording::changes_heading(app))].into_iter().chain(table)
}
