//! Rebuilds what it can of a launch from an app's own log, which has none of the system's lines.
//!
//! Such a log shows neither the request nor the first frame. So the launch has no duration, and
//! only the phases from the process's first line to the end of onResume.

use amsa_parsers::logcat::{LineQuery, LineWindow, Rereader};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Actor, LaunchKey, LaunchSource, Note, NoteId, Phase, StartType, Trust};
use foldhash::HashSet;

use super::survey::SurveyedLog;
use crate::evidence::{LogPlace, Sighting, ToNanos};
use crate::launch::{CaptureCoverage, LaunchRecord};
use crate::model::{AppLines, Field, Source};

/// The step of each callback, and the phase that ends when it returns.
const CALLBACKS: [(&str, &str); 3] = [
    ("on_create", "activity_create"),
    ("on_start", "activity_start"),
    ("on_resume", "activity_resume"),
];

/// The phases from a process's first line to its first onCreate.
const BEFORE_ACTIVITY: [&str; 2] = ["runtime_init", "bind_application"];

/// A process that is older at its first onCreate was probably started for something else.
const LONGEST_PROCESS_START: Time = Time::from_secs(30);

/// The callbacks of one start follow each other within this time.
const LONGEST_CALLBACK: Time = Time::from_secs(15);

const MOST_LAUNCHES: usize = 100;

/// Returns a launch for the first activity that each process creates.
pub(super) fn launches(surveyed: &SurveyedLog<'_>) -> Vec<LaunchRecord> {
    let (lines, mut seen) = (surveyed.sightings, HashSet::default());
    let is_first = |&at: &usize| {
        let line = &lines[at];
        line.step() == CALLBACKS[0].0
            && line.row.evidence.source == Source::Event
            && seen.insert(line.pid)
    };
    let firsts = (0..lines.len()).filter(is_first).take(MOST_LAUNCHES);
    let mut rereader = Rereader::new(surveyed.log);
    firsts.filter_map(|at| launch(surveyed, &lines[at..], &mut rereader)).collect()
}

/// `lines` begin with the activity's onCreate.
fn launch(
    surveyed: &SurveyedLog<'_>,
    lines: &[Sighting],
    rereader: &mut Rereader<'_>,
) -> Option<LaunchRecord> {
    let created = lines.first()?;
    let (class, created_at) = (created.get(Field::Class)?, created.known_time()?);
    let own = lines.iter().take_while(|it| it.time() - created_at < LONGEST_CALLBACK);
    let own = own.filter(|it| it.pid == created.pid && it.get(Field::Class) == Some(class));
    let callbacks = own.zip(CALLBACKS).take_while(|(line, (step, _))| line.step() == *step);
    let callbacks: Vec<_> = callbacks.map(|(line, (_, phase))| (line, phase)).collect();

    let window = LineWindow::Times(Span::new(created_at - LONGEST_PROCESS_START, created_at));
    let anchor = surveyed.log.entries.get(created.position()?);
    let earlier = rereader
        .find(&[LineQuery { pid: created.pid, window, anchor, most_lines: usize::MAX }])
        .pop()?
        .entries;
    let birth = earlier.iter().find(|line| AppLines::builtin().begins_process(line));
    let born = birth.and_then(|line| line.time);
    // From API 34, the event states how long onCreate took.
    let stated = created.facts.number(Field::Millis).map(Time::from_millis);
    let entered = stated.filter(|it| (Time::ZERO..LONGEST_PROCESS_START).contains(it));
    let entered =
        entered.map(|it| created_at - it).filter(|&it| born.is_none_or(|born| born <= it));
    let start = born.or(entered).unwrap_or(created_at);

    // Each stretch has its first phase, its last phase and its end.
    let mut stretches: Vec<_> =
        callbacks.iter().map(|&(it, phase)| (phase, phase, it.time())).collect();
    match entered {
        Some(entered) => stretches.insert(0, (BEFORE_ACTIVITY[0], BEFORE_ACTIVITY[1], entered)),
        None => stretches.first_mut()?.0 = BEFORE_ACTIVITY[0],
    }
    let sightings = callbacks.iter().map(|&(line, _)| line.clone()).collect();
    let mut record = LaunchRecord::new(surveyed.input, LaunchSource::Log, sightings);
    let (launch, mut begin) = (&mut record.answer, start);
    let spec = |name: &str| surveyed.model.phases().iter().find(|phase| phase.name == name);
    for (first, last, end) in stretches {
        if begin < end {
            let (name, title) = spec(first)?.through(Some(spec(last)?).filter(|_| first != last));
            let (offset_ns, duration_ns) = ((begin - start).nanos(), (end - begin).nanos());
            let actor = Actor::App;
            launch.phases.push(Phase {
                name,
                title,
                actor,
                offset_ns,
                duration_ns,
                ..Phase::default()
            });
            begin = end;
        }
    }
    let place = birth.map(|line| LogPlace::of(line, 0)).or(created.place())?;
    let (start_type, trust, reason) = match birth {
        Some(_) => (StartType::Cold, Trust::Derived, format!("its process starts at {place}")),
        None => {
            (StartType::Unknown, Trust::Unknown, "the log does not show its process start".into())
        }
    };
    (launch.start_type, launch.activity) = (start_type, Some(class.to_owned()));
    launch.explain(LaunchKey::Type, trust, reason);
    crate::launch::identity::infer_restored_by_type(launch);
    for key in [
        LaunchKey::Outcome,
        LaunchKey::StartNs,
        LaunchKey::DurationNs,
        LaunchKey::TtidNs,
        LaunchKey::TtfdNs,
    ] {
        launch.explain(
            key,
            Trust::Unknown,
            "the log shows neither the request nor the first frame",
        );
    }
    (launch.pid, launch.when) = (created.pid, Some(format!("{} ({place})", place.stamp)));
    let message = format!(
        "The log has only the lines of a single app, as with `logcat --pid` or a package filter. \
         These phases of {class} are only a part of its launch. For all of it, capture the log \
         with no filter:"
    );
    launch.notes.push(Note::new(NoteId::OwnLog, message).with_command(super::notes::CAPTURE));
    record.wall_clock = Some(start);
    let unseen = surveyed.model.chain().filter(|it| !surveyed.steps_seen.contains(it.id.as_str()));
    record.coverage.push(CaptureCoverage {
        sightings: 0..record.sightings.len(),
        filtered_steps: unseen.map(|step| step.id.clone()).collect(),
        ends_early: true,
        ..CaptureCoverage::default()
    });
    Some(record)
}
