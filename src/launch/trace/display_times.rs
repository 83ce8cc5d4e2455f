//! Measures time to initial display (TTID) and to full display (TTFD) by Macrobenchmark's rules.

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{LaunchKey, Note, NoteId, Outcome, Ready, Trust};

use super::brackets::Bracket;
use super::frames::{AppFrame, FrameFinder, FrameQuery};
use super::ready::ReadySearch;
use super::surveyed::SurveyedTrace;
use crate::evidence::{Sighting, Sightings, ToNanos};
use crate::launch::{DisplayTimes, LaunchRecord, Render};
use crate::model::{Field, Role};

/// No app takes longer than this to load its first screen.
pub(super) const LONGEST_LOAD: Time = Time::from_secs(120);

/// The frames that TTID and TTFD end on.
pub(super) struct MeasuredFrames {
    start: Time,
    /// When the search for the first frame began.
    pub opened: Time,
    /// When the app called reportFullyDrawn(), or when the section of `--ready` ended.
    pub reported: Option<Time>,
    /// None without `--ready`.
    pub ready: Option<ReadySearch>,
    pub first: Option<AppFrame>,
    pub full: Option<AppFrame>,
}

impl MeasuredFrames {
    pub fn renders(&self) -> impl Iterator<Item = Render> {
        self.first.iter().chain(&self.full).filter_map(AppFrame::render_part)
    }

    pub fn times(&self) -> Option<DisplayTimes> {
        let [first, full] = [&self.first, &self.full].map(|it| it.as_ref()?.render_part());
        Some(DisplayTimes { start: self.start, first: first?, full })
    }
}

/// Estimates when reportFullyDrawn() was called, before the launch's process is known.
pub(super) fn likely_report(surveyed: &SurveyedTrace<'_>, index: usize) -> Option<Time> {
    let steps = surveyed.landmarks.during(surveyed.brackets[index].span());
    let pid = steps.iter().rfind(|it| it.is(Role::Create) || it.is(Role::Resume))?.pid?;
    fully_drawn_report(surveyed, index, pid).map(Sighting::time)
}

/// Returns the app's first reportFullyDrawn() call, unless it was launched again before that.
pub(super) fn fully_drawn_report<'a>(
    surveyed: &SurveyedTrace<'a>,
    index: usize,
    pid: Pid,
) -> Option<&'a Sighting> {
    let span = loading_span(surveyed, index, pid);
    let mut reports = surveyed.landmarks.during(span).with_role(Role::FullyDrawn);
    reports.find(|report| report.pid == Some(pid) && report.tid == report.pid)
}

/// Returns the span in which the app can finish loading, which ends when it is launched again.
fn loading_span(surveyed: &SurveyedTrace<'_>, index: usize, pid: Pid) -> Span {
    let bracket = &surveyed.brackets[index];
    let mut span = Span::new(bracket.start, bracket.limit.max(bracket.start + LONGEST_LOAD));
    // A startup's report may come from a later screen, so the search skips in-app navigation.
    let is_startup =
        |it: &Bracket<'_>| !it.remarks.iter().any(|it| it.row.evidence.in_app == Some(true));
    let mut later = surveyed.brackets[index + 1..].iter().take_while(|it| it.start < span.end);
    let next = later.find(|it| {
        let is_same_app =
            it.untimed.map_or(it.package() == bracket.package(), |step| step.pid == Some(pid));
        is_same_app && (is_startup(it) || !is_startup(bracket))
    });
    span.end = next.map_or(span.end, |next| next.start);
    span
}

/// Sets the launch's TTID and TTFD, and returns the frames that they end on.
pub(super) fn measure(
    launch: &mut LaunchRecord,
    surveyed: &SurveyedTrace<'_>,
    index: usize,
    frames: Option<&FrameFinder<'_>>,
    report: Option<&Sighting>,
) -> Option<MeasuredFrames> {
    let LaunchRecord { answer, sightings, .. } = launch;
    let bracket = &surveyed.brackets[index];
    answer.ready =
        surveyed.ready.map(|it| Ready { section: it.as_str().to_owned(), ..Ready::default() });
    let Some(frames) = frames.filter(|_| answer.outcome == Outcome::Displayed) else {
        let reason = match answer.outcome {
            Outcome::Displayed => "the app's process wrote no markers to the trace",
            _ => "its windows were not drawn",
        };
        for key in [LaunchKey::TtidNs, LaunchKey::TtfdNs] {
            answer.explain(key, Trust::Unknown, reason);
        }
        return None;
    };
    let start = bracket.request.map_or(bracket.start, Sighting::time);
    let named = bracket.launchings.iter().find(|it| it.get(Field::Package) == bracket.package());
    let opened =
        named.and_then(|it| it.begin).or(bracket.untimed.map(Sighting::time)).unwrap_or(start);
    let unrequested = bracket.untimed.filter(|_| bracket.request.is_none());
    let cut = frames.surveyed.cut();
    let ends_in_time = |frame: &AppFrame| frame.rendered().is_none_or(|end| end <= cut);
    let mut time_until = |key, frame: &Option<AppFrame>, until: &str, no_frame: &str| {
        let definition = match unrequested {
            Some(step) => format!("from {} {until}", step.text()),
            None if key == LaunchKey::TtfdNs && surveyed.ready.is_some() => until.to_owned(),
            None => format!("{until}, as in Macrobenchmark"),
        };
        let time = frame.as_ref().and_then(AppFrame::rendered).map(|end| (end - start).nanos());
        let (trust, reason) = match (time, frame) {
            (Some(_), _) => (Trust::Derived, definition.as_str()),
            (None, Some(frame)) if frame.predates_render_thread(frames.surveyed.model) => {
                (Trust::Unknown, "this Android release has no render thread")
            }
            _ if cut < Time::MAX => (Trust::Unknown, "the file is cut short before that frame"),
            (_, Some(_)) => {
                (Trust::Unknown, "the trace has no finished render of that frame (category `gfx`)")
            }
            (_, None) => (Trust::Unknown, no_frame),
        };
        answer.explain(key, trust, reason);
        time
    };

    let first = frames.first(FrameQuery::BeginningAfter(opened)).filter(ends_in_time);
    let no_frame = "the trace has no frame of the app (category `view`)";
    let ttid =
        time_until(LaunchKey::TtidNs, &first, "to the end of the app's first frame", no_frame);

    let ready = surveyed.ready.map(|pattern| {
        ReadySearch::run(surveyed, pattern, frames.pid, loading_span(surveyed, index, frames.pid))
    });
    let (reported, full, (until, no_frame)) = match ready.as_ref().zip(surveyed.ready) {
        Some((ready, pattern)) => {
            (ready.ended(), ready.frame(frames, first.as_ref()), ready.reasons(pattern))
        }
        None => {
            let reported = report.map(Sighting::time);
            let full = reported.and_then(|time| frames.first(FrameQuery::EndingAfter(time)));
            let no_frame = match report {
                Some(_) => "no frame follows reportFullyDrawn()",
                None => "the trace has no reportFullyDrawn() call; use --ready SECTION",
            };
            let until = "to the end of the frame of reportFullyDrawn()";
            (reported, full, (until.to_owned(), no_frame.to_owned()))
        }
    };
    let full = full.filter(ends_in_time);
    let ttfd = time_until(LaunchKey::TtfdNs, &full, &until, &no_frame);
    if let Some((stated, search)) = answer.ready.as_mut().zip(ready.as_ref()) {
        stated.matched = search.section.as_ref().map(|it| it.name.clone());
        stated.similar.clone_from(&search.similar);
    }
    (answer.ttid_ns, answer.ttfd_ns) = (ttid, ttfd);

    let own_frame = sightings.with_role(Role::RenderFrame).next();
    if ttid.is_some()
        && own_frame.is_some_and(|own| own.end > first.as_ref().and_then(AppFrame::rendered))
    {
        let message = "TTID ends on a frame that the app drew before this activity started, \
            so the duration is the better measure here.";
        answer.notes.push(Note::new(NoteId::TtidOfEarlierFrame, message));
    }
    Some(MeasuredFrames { start, opened, reported, ready, first, full })
}
