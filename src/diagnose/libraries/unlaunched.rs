//! Lists an app's libraries from its own sections, in a trace that has no launch.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_parsers::trace::{Detail, Pid, SliceKind, Trace};
use amsa_reports::answer::{Input, Note, NoteId};
use amsa_reports::wording::libraries::in_full;
use foldhash::HashMap;

use super::signs::SectionSigns;
use crate::diagnose::framework;
use crate::evidence::{self, process_name};
use crate::model::{FixKind, Model, Role};

/// Adds the libraries of one process, and a note that names it. `is_selected` tests a package.
pub(crate) fn add_to_input(
    input: &mut Input,
    model: &Model,
    trace: &Trace,
    is_selected: impl Fn(&str) -> bool,
) {
    let name_of = |pid| Some(trace.processes().name(pid, trace.info().span.end)?.name.as_str());
    let is_wanted = |pid| name_of(pid).is_none_or(|it| is_selected(process_name::package_of(it)));
    let Some(pid) = likeliest_app(model, trace, is_wanted) else { return };
    let window = trace.window(trace.info().span, Detail::SlicesOf(pid));
    let slices = || {
        let all = window.slices().iter().enumerate();
        all.filter(|(_, slice)| slice.pid == pid && slice.kind == SliceKind::Thread)
    };
    let signs = SectionSigns::of(model, &window, slices().map(|(at, _)| at));

    // Each slice's time moves from the library around it to its own, which leaves self times.
    let mut times = HashMap::<_, Time>::default();
    for (position, slice) in slices().filter(|(_, slice)| slice.tid == pid) {
        let length = slice.end.unwrap_or(slice.begin) - slice.begin;
        let outer = signs.owner(slice.parent.map(|at| at as usize));
        for (library, time) in [(signs.owner(Some(position)), length), (outer, Time::ZERO - length)]
        {
            if let Some(library) = library {
                *times.entry(library.name.as_str()).or_default() += time;
            }
        }
    }
    input.libraries = super::listed(signs.used.values().copied(), &times);
    let Some(list) = in_full(&input.libraries) else { return };

    let process = name_of(pid).map_or(format!("process {pid}"), |name| format!("{name} ({pid})"));
    let mut message = format!(
        "The sections of {process} still show its libraries. Their times are on its main thread, \
         in the whole trace: {list}"
    );
    let timed = input.libraries.iter().filter(|it| it.duration_ns.is_some());
    let costliest = timed.take(1).find_map(|it| model.libraries().named(&it.name));
    message.extend(costliest.and_then(|it| Some(format!(" For {}: {}", it.name, it.action()?))));
    input.notes.push(Note::new(NoteId::Libraries, message));
    input.notes.extend(signs.used.values().find_map(|library| framework::note(library)));
    input.notes.extend(signs.debug_build.map(|library| {
        let fix = FixKind::FrameworkDebugBuild.describe(&library.name, "");
        Note::new(NoteId::DebuggableBuild, format!("{}. {}", fix.title, fix.action))
    }));
}

/// Prefers the process that reported fully drawn, then one that showed an activity, and then the one
/// in which most libraries started.
fn likeliest_app(model: &Model, trace: &Trace, is_wanted: impl Fn(Pid) -> bool) -> Option<Pid> {
    let landmarks = trace.landmarks();
    let mut ranks = BTreeMap::<Pid, (bool, bool, usize)>::new();
    for slice in landmarks.slices() {
        if model.libraries().is_landmark(landmarks.name(slice.name).as_bytes()) {
            ranks.entry(slice.pid).or_default().2 += 1;
        }
    }
    for step in evidence::trace::sightings(model, landmarks) {
        match (step.pid, step.role()) {
            (Some(pid), Some(Role::FullyDrawn)) => ranks.entry(pid).or_default().0 = true,
            (Some(pid), Some(Role::Create | Role::Resume)) => {
                ranks.entry(pid).or_default().1 = true
            }
            _ => {}
        }
    }
    let wanted = ranks.into_iter().filter(|&(pid, _)| is_wanted(pid));
    wanted.min_by_key(|&(_, rank)| Reverse(rank)).map(|(pid, _)| pid)
}
