//! Defines the colours. The hues are Paul Tol's "muted" scheme, which stays distinct under each
//! kind of colour blindness. Waits between steps are grey.

use plotters::style::RGBColor;

use crate::answer::Owner;

pub(crate) const fn rgb(hex: u32) -> RGBColor {
    RGBColor((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

// The report's style sheet matches these exact values to replace them in the dark theme.
pub(super) const PAPER: RGBColor = rgb(0xffffff);
pub(super) const INK: RGBColor = rgb(0x1f2328);
pub(super) const MUTED: RGBColor = rgb(0x59636e);
pub(super) const GRID: RGBColor = rgb(0xdfe3e8);
pub(super) const BAND: RGBColor = rgb(0xf4f6f8);

pub(super) const BAD: RGBColor = rgb(0xcf222e);
pub(super) const BAD_BAND: RGBColor = rgb(0xfdeeee);

pub(super) const SERIES: RGBColor = rgb(0x0077bb);
pub(super) const OTHER_SERIES: RGBColor = rgb(0xee7733);

pub(super) const SECTION: RGBColor = rgb(0xccb24d);

/// The colour of the time from the first frame to fully drawn.
pub(super) const LATER: RGBColor = rgb(0xf0b48a);

/// The timeline's style sheet has the same colours.
pub(super) fn owner_color(owner: Option<Owner>) -> RGBColor {
    match owner {
        Some(Owner::App) => OTHER_SERIES,
        Some(Owner::Platform) => SERIES,
        Some(Owner::Device) => rgb(0x009988),
        None => rgb(0xa0a7b0),
    }
}

const PHASES: [(&str, RGBColor); 12] = [
    ("request", rgb(0x88ccee)),
    ("pause_previous", rgb(0xddcc77)),
    ("process_start", rgb(0x882255)),
    ("runtime_init", rgb(0x44aa99)),
    ("bind_application", rgb(0xcc6677)),
    ("activity_dispatch", rgb(0xbbbbbb)),
    ("activity_create", rgb(0x117733)),
    ("activity_start", rgb(0x999933)),
    ("activity_resume", rgb(0xaa4499)),
    ("first_frame", rgb(0x332288)),
    ("window_report", rgb(0x8c8c8c)),
    ("trampoline", rgb(0x5a5a5a)),
];

/// Returns a phase's colour. A span of several phases gets a paler form of the first one's.
pub(crate) fn phase_color(name: &str) -> RGBColor {
    let Some(&(first, color)) = PHASES.iter().find(|(known, _)| name.starts_with(known)) else {
        return MUTED;
    };
    let pale = |channel: u8| channel + (255 - channel) / 3;
    if first == name { color } else { RGBColor(pale(color.0), pale(color.1), pale(color.2)) }
}

/// Returns a sort key that lists phases in the order of their colours, which is launch order.
pub(super) fn phase_rank(name: &str) -> usize {
    PHASES.iter().position(|(known, _)| name.starts_with(known)).unwrap_or(PHASES.len())
}

pub(crate) fn css_color(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}
