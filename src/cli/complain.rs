//! Prints errors and warnings to standard error.

use std::io::Write;

use amsa_reports::text::printable;
use clap::builder::styling::{AnsiColor, Style};

pub(super) fn complain(label: &str, color: AnsiColor, message: &str) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    // If standard error is closed, the failure cannot be reported anywhere.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {}", printable(message));
}
