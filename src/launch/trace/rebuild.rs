//! Rebuilds one launch from the window of the trace that contains it.

use amsa_parsers::trace::{Detail, Info, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, Actor, LaunchKey, LaunchSource, Outcome, Trust};

use super::app::AppProcesses;
use super::brackets::{self, Bracket};
use super::display_times::MeasuredFrames;
use super::frames::{AppFrame, FrameFinder, FrameQuery};
use super::surveyed::SurveyedTrace;
use super::withdrawal::Withdrawal;
use super::{binder, display_times, naming, notes, redacted};
use crate::evidence::{self, Sighting, Sightings, ToNanos};
use crate::launch::{CaptureCoverage, LaunchRecord, TraceAnchor, identity};
use crate::model::{Field, Role};

/// The extra time decoded on each side of a launch, for slices that straddle its limits.
const MARGIN: Time = Time::from_millis(20);

/// The extra time decoded after reportFullyDrawn(), for the frame that follows it.
const REPORT_TO_FRAME: Time = Time::from_millis(35);

/// The most that is decoded of a launch, however long the system took to close it.
const LONGEST_DECODED: Time = Time::from_secs(120);

/// How far a launch that the system does not time is followed.
const LONGEST_UNTIMED: Time = Time::from_secs(5);

/// Steps repeat when a launch restarts. This limits how many of each are kept.
const MOST_OF_A_STEP: usize = 8;

/// Up to API 28, the previous activity pauses before the launch begins, within the pause timeout.
const PAUSE_LEAD: Time = Time::from_secs(1);

/// Returns the launch of the bracket at `index`, and its decoded window.
pub(super) fn launch(surveyed: &SurveyedTrace<'_>, index: usize) -> (LaunchRecord, Window) {
    let (bracket, info) = (&surveyed.brackets[index], surveyed.trace.info());
    let mut span = search_span(surveyed, index);
    let mut decoded = DecodedWindow::new(surveyed, index, span);
    let seen = evidence::trace::sightings(surveyed.model, &decoded.window);

    let mut packages: Vec<_> =
        bracket.sightings().filter_map(|it| it.get(Field::Package)).collect();
    packages.dedup();
    let overlapping = || brackets::overlapping(surveyed.brackets, index);
    let others: Vec<_> = overlapping().filter_map(Bracket::package).collect();
    let app = match bracket.untimed {
        Some(step) => AppProcesses::of_step(surveyed, step, seen.during(span)),
        None => AppProcesses::find(surveyed, seen.during(span), &packages, &others),
    };
    let pid = app.main().map(|process| process.pid);
    let frames =
        pid.map(|pid| FrameFinder { surveyed, pid, decoded: &seen, decoded_span: decoded.span });
    let frame = frames.as_ref().and_then(|it| activity_frame(it, bracket, seen.during(span)));
    let render = frame.as_ref().and_then(AppFrame::render_part);

    let end = match bracket.untimed {
        Some(_) => {
            untimed_end(&app, frame.as_ref(), &seen, span).filter(|&it| it <= surveyed.cut())
        }
        None => bracket.end(),
    };
    span.end = end.unwrap_or(span.end);
    let mut sightings = own_sightings(bracket, &app, &packages, seen.during(span));
    let frame_steps = frame.into_iter().flat_map(|frame| [Some(frame.ui), frame.render]).flatten();
    sightings.extend(frame_steps.filter(|step| span.contains(step.time())));
    if bracket.untimed.is_some() && end.is_none() {
        span.end = end_of_app_steps(&sightings, span);
    }
    let report = pid.and_then(|pid| display_times::fully_drawn_report(surveyed, index, pid));
    sightings.extend(report.cloned());
    sightings.extend(binder::steps(surveyed, &decoded.window, &sightings, pid));

    let mut launch = LaunchRecord::new(surveyed.input, LaunchSource::Trace, sightings);
    naming::set_names(&mut launch, &app, &packages);
    set_outcome(&mut launch.answer, surveyed, bracket, end);
    launch.time(surveyed.model, span);
    let mut measured =
        display_times::measure(&mut launch, surveyed, index, frames.as_ref(), report);
    decoded.fit_to_frames(surveyed, measured.as_ref());
    let mut withdrawal = Withdrawal::new(surveyed, bracket, &decoded.window, span);
    let note_on_loss = withdrawal.apply(&mut launch, &mut measured);
    if let Some(pause) = previous_pause(surveyed, span).filter(|_| pid.is_some()) {
        identity::infer_in_app_by_pause(&mut launch.answer, app.has(pause.pid));
    }
    launch.coverage.push(CaptureCoverage {
        sightings: 0..launch.sightings.len(),
        api_level: info.api_level,
        is_disturbed: decoded.is_incomplete(info, span),
        may_be_cut: info.cut_short || !info.closed,
        ends_early: end.is_none() && span.end >= info.span.end,
        is_crowded: !others.is_empty(),
        ..CaptureCoverage::default()
    });
    let bind = launch.sightings.with_role(Role::Bind).rfind(|bind| bind.pid == pid);
    launch.anchor = Some(TraceAnchor {
        decoded: decoded.span,
        span,
        app_pids: app.processes.iter().map(|process| process.pid).collect(),
        bound: bind.map(Sighting::time),
        render,
        display_times: measured.and_then(|frames| frames.times()),
        after_loss: withdrawal.aftermath(render),
        beside_another: overlapping().map(|it| it.span().intersection(span).duration()).max(),
    });
    add_trace_details(&mut launch, surveyed, bracket, span);
    launch.answer.notes.extend(note_on_loss);
    launch.answer.notes.extend(notes::too_deep(&decoded.window));
    (launch, decoded.window)
}

/// Returns the span in which to look for the launch's steps.
fn search_span(surveyed: &SurveyedTrace<'_>, index: usize) -> Span {
    let bracket = &surveyed.brackets[index];
    let mut span = bracket.span();
    if bracket.untimed.is_some() {
        let next = surveyed.brackets.get(index + 1).map_or(Time::MAX, |next| next.start);
        let followed = bracket.last_step_end.unwrap_or(span.begin) + LONGEST_UNTIMED;
        span.end = next.min(followed).min(surveyed.trace.info().span.end.max(span.begin));
    }
    span
}

/// The part of the trace that is decoded for one launch.
struct DecodedWindow {
    window: Window,
    span: Span,
    /// Decoding stops here, so that no part of a trace is decoded more than a few times.
    furthest: Time,
}

impl DecodedWindow {
    /// Decodes `launch`, and on to its likely fully drawn frame.
    fn new(surveyed: &SurveyedTrace<'_>, index: usize, launch: Span) -> Self {
        let crowded = surveyed.brackets.get(index + brackets::MOST_OPEN);
        let furthest = crowded.map_or(Time::MAX, |it| it.start).min(launch.begin + LONGEST_DECODED);
        let report =
            display_times::likely_report(surveyed, index).filter(|_| surveyed.ready.is_none());
        let end = report.map_or(launch.end, |time| launch.end.max(time + REPORT_TO_FRAME - MARGIN));
        let span = Span::new(launch.begin - MARGIN, end.min(furthest) + MARGIN);
        Self { window: surveyed.trace.window(span, Detail::Everything), span, furthest }
    }

    /// Decodes again if TTID or TTFD ends after the window, or if the file is truncated inside it.
    fn fit_to_frames(&mut self, surveyed: &SurveyedTrace<'_>, frames: Option<&MeasuredFrames>) {
        let renders = frames.into_iter().flat_map(MeasuredFrames::renders);
        let needed = renders.map(|render| render.span.end.min(self.furthest)).max();
        let needed = needed.filter(|&end| end > self.span.end);
        let until = needed.map_or(self.span.end, |end| end + MARGIN).min(surveyed.cut());
        if until != self.span.end {
            self.span.end = until.max(self.span.begin);
            self.window = surveyed.trace.window(self.span, Detail::Everything);
        }
    }

    /// Whether some of the launch's events were lost or not decoded.
    fn is_incomplete(&self, info: &Info, launch: Span) -> bool {
        let around = Span::new(self.span.begin, launch.end.min(self.furthest) + MARGIN);
        self.furthest < launch.end
            || self.window.slices_too_deep() > 0
            || info.losses.iter().any(|loss| loss.span.is_none_or(|lost| lost.overlaps(around)))
    }
}

/// Returns when the frame that ends an untimed launch was drawn.
fn untimed_end(
    app: &AppProcesses,
    frame: Option<&AppFrame>,
    seen: &[Sighting],
    span: Span,
) -> Option<Time> {
    if let Some(frame) = frame {
        return frame.rendered().or(frame.ui.end).filter(|&end| end <= span.end);
    }
    // Without the `view` category, only the render thread shows the frame.
    let mut own = seen.during(span).iter().filter(|step| app.has(step.pid));
    own.find(|step| step.is(Role::Resume))?;
    own.find(|step| step.is(Role::RenderFrame))?.end
}

/// Returns the end of the app's last step, where an untimed launch with no frame is taken to end.
fn end_of_app_steps(sightings: &[Sighting], span: Span) -> Time {
    let steps = sightings.iter().filter(|step| step.actor() == Actor::App);
    steps.map(|step| step.end.unwrap_or(span.end)).fold(span.begin, Time::max).min(span.end)
}

/// Adds the app's build, the launch's time in the trace, and caveats about the recording.
fn add_trace_details(
    launch: &mut LaunchRecord,
    surveyed: &SurveyedTrace<'_>,
    bracket: &Bracket<'_>,
    span: Span,
) {
    let (answer, info) = (&mut launch.answer, surveyed.trace.info());
    let package = info.packages.iter().find(|it| Some(&it.name) == answer.package.as_ref());
    answer.debuggable = package.map(|package| package.debuggable);
    answer.version_code = package.map(|package| package.version_code).filter(|&code| code != 0);
    if let Some(reason) = redacted::doubt_about_type(surveyed, bracket) {
        answer.explain(LaunchKey::Type, Trust::Guessed, reason);
    }
    launch.wall_clock = info.wall_clock(span.begin);
    answer.when = Some(format!("{:.3} s", (span.begin - info.span.begin).0 as f64 / 1e9));
    answer.notes.extend(notes::redacted(info, bracket));
}

/// Returns the first frame after the activity started. An earlier frame is another window's.
fn activity_frame(
    frames: &FrameFinder<'_>,
    bracket: &Bracket<'_>,
    during: &[Sighting],
) -> Option<AppFrame> {
    let mut steps = during
        .iter()
        .filter(|it| it.pid == Some(frames.pid) && (it.is(Role::Create) || it.is(Role::Resume)));
    let up = if bracket.untimed.is_some() { steps.next() } else { steps.next_back() }?;
    frames.first(FrameQuery::BeginningAfter(up.time()))
}

/// Selects the sightings that belong to the launch from all those seen while it was open.
fn own_sightings(
    bracket: &Bracket<'_>,
    app: &AppProcesses,
    packages: &[&str],
    during: &[Sighting],
) -> Vec<Sighting> {
    let mut own: Vec<_> = bracket.sightings().cloned().collect();
    let system_pid = own.first().and_then(|it| it.pid);
    let first_activity =
        during.iter().find(|it| app.has(it.pid) && (it.is(Role::Create) || it.is(Role::Resume)));
    for sighting in during {
        let seen_so_far = own.iter().filter(|seen| seen.step() == sighting.step()).count();
        if seen_so_far >= MOST_OF_A_STEP {
            continue;
        }
        let belongs = match (sighting.role(), sighting.actor()) {
            (Some(Role::Timer | Role::Verdict | Role::Request | Role::RequestResult), _)
            | (Some(Role::Launching | Role::Closing), _)
            | (Some(Role::UiFrame | Role::RenderFrame | Role::FullyDrawn), _)
            | (Some(Role::Naming), _) => false,
            _ if sighting.row.step.request_thread => {
                bracket.request.or(bracket.timer).is_none_or(|it| it.may_share_thread(sighting))
                    && sighting.pid == system_pid
            }
            (_, Actor::App) => app.has(sighting.pid),
            // A trampoline's own pause is not the previous activity's.
            (_, Actor::PreviousApp) => {
                seen_so_far == 0
                    && !(app.has(sighting.pid)
                        && first_activity.is_some_and(|it| it.time() < sighting.time()))
            }
            _ => match sighting.get(Field::Process) {
                Some(name) => app.is_named(name, packages, during),
                None => sighting.pid == system_pid,
            },
        };
        if belongs {
            own.push(sighting.clone());
        }
    }
    own
}

fn previous_pause<'a>(surveyed: &SurveyedTrace<'a>, span: Span) -> Option<&'a Sighting> {
    let pauses = |span| surveyed.landmarks.during(span).with_role(Role::Pause);
    let begins_at_request = brackets::writes(surveyed.model, Role::Request, surveyed.api);
    if begins_at_request && !surveyed.trace.info().is_redacted {
        pauses(span).next()
    } else {
        pauses(Span::new(span.begin - PAUSE_LEAD, span.begin)).next_back()
    }
}

fn set_outcome(
    launch: &mut answer::Launch,
    surveyed: &SurveyedTrace<'_>,
    bracket: &Bracket<'_>,
    end: Option<Time>,
) {
    let stated = bracket.remarks.iter().find_map(|it| Some((it.row.evidence.outcome?, it)));
    let (outcome, trust, reason) = match (stated, end) {
        (Some((outcome, by)), _) => {
            let after = (by.time() - bracket.start).nanos();
            let cause = by.get(Field::Reason).map(|it| format!(": {it}")).unwrap_or_default();
            let why = format!("the system aborted it after {after}, before it was drawn{cause}");
            (outcome, Trust::Stated, why)
        }
        (None, Some(_)) if bracket.untimed.is_some() => {
            (Outcome::Displayed, Trust::Derived, "the app drew a frame".to_owned())
        }
        (None, Some(_)) => {
            (Outcome::Displayed, Trust::Stated, "the system closed the launch".to_owned())
        }
        (None, None) => {
            (Outcome::Unfinished, Trust::Derived, notes::why_unfinished(surveyed, bracket))
        }
    };
    launch.outcome = outcome;
    launch.explain(LaunchKey::Outcome, trust, reason);
    let (trust, definition) = match (outcome, bracket.request.or(bracket.timer), bracket.untimed) {
        (Outcome::Displayed, Some(_), None) => {
            (Trust::Stated, "request to windows drawn, as in Perfetto's android_startups")
        }
        (Outcome::Displayed, None, None) => (
            Trust::Stated,
            "previous activity paused to windows drawn, as in Perfetto up to API 28",
        ),
        (Outcome::Displayed, Some(_), Some(_)) => {
            (Trust::Derived, "request to the app's next frame; the system did not time it")
        }
        (Outcome::Displayed, None, Some(step)) => {
            let why = if surveyed.trace.info().is_redacted {
                "the system's part was redacted"
            } else {
                "the system did not time it"
            };
            let definition = format!("{} to the app's next frame; {why}", step.text());
            return launch.explain(LaunchKey::DurationNs, Trust::Derived, definition);
        }
        _ => (Trust::Unknown, "its windows were not drawn"),
    };
    launch.explain(LaunchKey::DurationNs, trust, definition);
}
