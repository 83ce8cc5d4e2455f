//! Turns statsd's atoms into starts.

use amsa_parsers::starts::{StartAtom, StartAtomKind};
use amsa_parsers::trace::Info;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{RecordKind, StartType, SystemRecord};
use foldhash::HashMap;

use super::start::{Moment, RecordedStart, id_of, type_of};
use crate::evidence::ToNanos;
use crate::model::{Facts, Field};

/// An atom is logged within this time of what it reports, once the transition has begun.
const LONGEST_DELAY: Time = Time::from_secs(10);

pub(super) fn starts(info: &Info, input: &str) -> Vec<RecordedStart> {
    let mut atoms = Vec::from_iter(&info.start_atoms);
    // A report of fully drawn can be logged just before its start is.
    atoms.sort_by_key(|atom| match atom.kind {
        StartAtomKind::FullyDrawn => (atom.time, true),
        StartAtomKind::Occurred { .. } => (began(atom).0, false),
    });
    let (mut starts, mut latest) = (Vec::<RecordedStart>::new(), HashMap::default());
    for atom in atoms {
        let activity = (&atom.package, &atom.class);
        if let Some(start) = occurred(atom, info, input) {
            latest.insert(activity, starts.len());
            starts.push(start);
        } else if let (StartAtomKind::FullyDrawn, Some(delay)) = (&atom.kind, atom.delay)
            && let Some(start) = latest.remove(&activity).map(|at| &mut starts[at])
            && let Some(time) = start.start()
            && time.distance(began(atom).0) <= Time::from_secs(1)
        {
            start.fully_drawn_ms = Some(delay.whole_millis());
            start.moments.push(moment("fully_drawn", "app_start_fully_drawn", time + delay));
        }
    }
    starts
}

/// Returns when the atom's launch began, and whether that is an estimate.
fn began(atom: &StartAtom) -> (Time, bool) {
    let latest = atom.time - atom.delay.unwrap_or_default();
    let fits =
        |start: &Time| (latest - LONGEST_DELAY..=latest + Time::from_millis(1)).contains(start);
    atom.start.filter(fits).map_or((latest, true), |start| (start, false))
}

fn moment(name: &str, text: &'static str, time: Time) -> Moment {
    Moment { name: name.to_owned(), text, time }
}

fn occurred(atom: &StartAtom, info: &Info, input: &str) -> Option<RecordedStart> {
    let StartAtomKind::Occurred { start_type, source, caller, bind_delay, was_stopped } =
        &atom.kind
    else {
        return None;
    };
    let ((start, is_start_estimated), duration) = (began(atom), atom.delay?);
    let start_type = type_of(*start_type);
    let bound = bind_delay.filter(|&it| start_type == StartType::Cold && it < duration);
    let moments = [
        ("launch", "app_start_occurred", Some(Time::ZERO)),
        ("bind_application", "bind_application_delay_millis", bound),
        ("windows_drawn", "windows_drawn_delay_millis", Some(duration)),
    ];
    let moments = moments.into_iter();
    let mut names = Facts::default();
    names.set(Field::Package, &atom.package);
    names.set(Field::Class, &atom.class);
    let seconds = |time: Time| time.0 as f64 / 1e9;
    Some(RecordedStart {
        record: SystemRecord {
            kind: RecordKind::Statsd,
            input: input.to_owned(),
            start_ns: Some(start.nanos()),
            start_type,
            reason: source.map(id_of),
            caller: caller.clone(),
            force_stopped: *was_stopped,
            ..SystemRecord::default()
        },
        package: atom.package.clone(),
        component: names.get(Field::Component).filter(|_| !atom.class.is_empty()).map(Into::into),
        duration: Some(duration),
        wall_times: info.wall_clock(start).map(|time| Span::new(time, time)),
        is_start_estimated,
        moments: moments
            .filter_map(|(name, text, it)| Some(moment(name, text, start + it?)))
            .collect(),
        when: match info.span.contains(start) {
            true => format!("{:.3} s", seconds(start - info.span.begin)),
            false => format!("{:.3} s since boot", seconds(start)),
        },
        ..RecordedStart::default()
    })
}
