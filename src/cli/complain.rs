//! Errors and warnings, on standard error.

use std::io::Write;

use amsa_reports::text::printable;
use clap::builder::styling::{AnsiColor, Style};

pub(super) fn complain(label: &str, color: AnsiColor, message: &str) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    // With standard error gone, there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", printable(message));
}
