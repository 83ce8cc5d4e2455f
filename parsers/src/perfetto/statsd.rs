//! Parses statsd's atoms about activity starts. The field numbers are those of `atoms.proto`.

use super::wire::Value;
use crate::Time;
use crate::records::atoms::{StartAtom, StartAtomKind};
use crate::text::lossy;

const APP_START_OCCURRED: u32 = 48;
const APP_START_FULLY_DRAWN: u32 = 50;

/// The values of each enum, from 1.
const TYPES: [&str; 4] = ["WARM", "HOT", "COLD", "RELAUNCH"];
const SOURCES: [&str; 8] = [
    "LAUNCHER",
    "NOTIFICATION",
    "LOCKSCREEN",
    "RECENTS_ANIMATION",
    "DESKTOP_ANIMATION",
    "QSS",
    "TILE",
    "COMPLICATION",
];
const IS_STOPPED: [bool; 2] = [false, true];

pub(super) fn start_atoms(packet: Value<'_>) -> impl Iterator<Item = StartAtom> {
    let atoms = packet.fields().all(1).zip(packet.numbers(2));
    atoms.filter_map(|(atom, time)| {
        let is_start =
            |(id, _): &(u32, _)| [APP_START_OCCURRED, APP_START_FULLY_DRAWN].contains(id);
        let (id, atom) = atom.fields().find(is_start)?;
        let field: [_; 26] = atom.fields().table();
        // A delay that was not measured is -1.
        let millis =
            |at: usize| Some(field[at].number() as i64).filter(|&it| it > 0).map(Time::from_millis);
        let text = |at: usize| Some(lossy(field[at].bytes())).filter(|it| !it.is_empty());
        let (start, delay, kind) = match id {
            APP_START_FULLY_DRAWN => (millis(14), millis(6), StartAtomKind::FullyDrawn),
            _ => (
                millis(22),
                millis(12),
                StartAtomKind::Occurred {
                    start_type: variant(&TYPES, field[3]),
                    source: variant(&SOURCES, field[16]),
                    caller: text(5),
                    bind_delay: millis(11),
                    was_stopped: variant(&IS_STOPPED, field[25]),
                },
            ),
        };
        let (package, class) = (text(2)?, text(4).unwrap_or_default());
        Some(StartAtom { time: Time(time as i64), start, package, class, delay, kind })
    })
}

fn variant<T: Copy>(variants: &[T], value: Value<'_>) -> Option<T> {
    variants.get(usize::try_from(value.number()).ok()?.checked_sub(1)?).copied()
}
