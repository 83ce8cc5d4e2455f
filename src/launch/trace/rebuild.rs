//! Rebuilds one launch from the window of the trace that holds it.

use amsa_parsers::trace::{Detail, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{self, Actor, LaunchKey, LaunchSource, Outcome, Trust};

use super::app::App;
use super::brackets::{self, Bracket};
use super::frames::{Frame, Frames, Wanted};
use super::surveyed::SurveyedTrace;
use super::{binder, display_times, naming, notes, redacted};
use crate::evidence::ToNanos;
use crate::evidence::{self, Sighting, Sightings};
use crate::launch::{Coverage, Launch, TraceAnchor, identity};
use crate::model::{Field, Role};

/// Decoded on either side of a launch, for the slices that straddle its limits.
const MARGIN: Time = Time::from_millis(20);

/// Decoded after a report of being fully drawn, for the frame that follows it.
const REPORT_TO_FRAME: Time = Time::from_millis(35);

/// No launch's steps go on for longer, whatever the system took to close it.
const LONGEST_DECODED: Time = Time::from_secs(120);

/// How far a launch that the system does not time is followed.
const LONGEST_UNTIMED: Time = Time::from_secs(5);

/// Steps recur when a launch goes round again, but not without end.
const MOST_OF_A_STEP: usize = 8;

/// To API 28 the previous activity pauses before the launch begins, within the pause timeout.
const PAUSE_LEAD: Time = Time::from_secs(1);

pub(super) fn launch(surveyed: &SurveyedTrace<'_>, index: usize) -> (Launch, Window) {
    let bracket = &surveyed.brackets[index];
    let mut span = bracket.span();
    if bracket.untimed.is_some() {
        let next = surveyed.brackets.get(index + 1).map_or(Time::MAX, |next| next.start);
        let followed = bracket.last_step_end.unwrap_or(span.begin) + LONGEST_UNTIMED;
        span.end = next.min(followed).min(surveyed.trace.info().span.end.max(span.begin));
    }
    // However a file nests or stretches its launches, each part of it is decoded only a few times.
    let crowded_from =
        surveyed.brackets.get(index + brackets::MOST_OPEN).map_or(Time::MAX, |it| it.start);
    let furthest = crowded_from.min(span.begin + LONGEST_DECODED);
    let start = span.begin;
    let reaching = |time: Time| Span::new(start - MARGIN, time.min(furthest) + MARGIN);
    let report =
        display_times::likely_report(surveyed, index).map(|time| time + REPORT_TO_FRAME - MARGIN);
    let mut decoded_span = reaching(span.end.max(report.unwrap_or(span.end)));
    let mut window = surveyed.trace.window(decoded_span, Detail::Everything);
    let decoded = evidence::trace::sightings(surveyed.model, &window);

    let mut packages: Vec<_> =
        bracket.sightings().filter_map(|it| it.get(Field::Package)).collect();
    packages.dedup();
    let others: Vec<_> =
        brackets::overlapping(surveyed.brackets, index).filter_map(Bracket::package).collect();
    let app = match bracket.untimed {
        Some(step) => App::of_step(surveyed, step, decoded.during(span)),
        None => App::find(surveyed, decoded.during(span), &packages, &others),
    };
    let frames =
        app.main().map(|it| Frames { surveyed, pid: it.pid, decoded: &decoded, decoded_span });
    let frame =
        frames.as_ref().and_then(|frames| activity_frame(frames, bracket, decoded.during(span)));

    let end = match (bracket.untimed, &frame) {
        (Some(_), Some(frame)) => frame.rendered().or(frame.ui.end).filter(|&end| end <= span.end),
        // With `view` off, the render thread alone shows the frame.
        (Some(_), None) => {
            let mut own = decoded.during(span).iter().filter(|it| app.has(it.pid));
            own.find(|it| it.is(Role::Resume))
                .and_then(|_| own.find(|it| it.is(Role::RenderFrame))?.end)
        }
        (None, _) => bracket.end(),
    };
    let end = end.filter(|&end| bracket.untimed.is_none() || end <= surveyed.cut());
    span.end = end.unwrap_or(span.end);
    let mut sightings = own_sightings(bracket, &app, &packages, decoded.during(span));
    let render = frame.as_ref().and_then(Frame::render_part);
    let frame_steps = frame.into_iter().flat_map(|frame| [Some(frame.ui), frame.render]).flatten();
    sightings.extend(frame_steps.filter(|step| span.contains(step.time())));
    if bracket.untimed.is_some() && end.is_none() {
        // Nothing says that the launch went on after the app's last step.
        let steps = sightings.iter().filter(|it| it.actor() == Actor::App);
        span.end = steps.map(|it| it.end.unwrap_or(span.end)).fold(start, Time::max).min(span.end);
    }
    let report =
        app.main().and_then(|it| display_times::fully_drawn_report(surveyed, index, it.pid));
    sightings.extend(report.cloned());

    sightings.extend(binder::steps(surveyed, &window, &sightings, app.main().map(|it| it.pid)));

    let mut launch = Launch::new(surveyed.input, LaunchSource::Trace, sightings);
    naming::tell(&mut launch, &app, &packages);
    tell_outcome(&mut launch.answer, surveyed, bracket, end);
    launch.time(surveyed.model, span);
    let display_times = display_times::tell(&mut launch, bracket, frames.as_ref(), report);
    let renders = display_times.iter().flat_map(|it| [Some(it.first), it.full]).flatten();
    let needed = renders.map(|render| render.span.end).max();
    let needed = needed.filter(|&it| it.min(furthest) > decoded_span.end);
    let until = needed.map_or(decoded_span, reaching).end.min(surveyed.cut());
    if until != decoded_span.end {
        decoded_span.end = until.max(decoded_span.begin);
        window = surveyed.trace.window(decoded_span, Detail::Everything);
    }
    if let Some(pause) = previous_pause(surveyed, span).filter(|_| app.main().is_some()) {
        identity::tell_in_app_by_pause(&mut launch.answer, app.has(pause.pid));
    }
    let info = surveyed.trace.info();
    let offset = (span.begin - info.span.begin).0 as f64 / 1e9;
    launch.coverage.push(Coverage {
        sightings: 0..launch.sightings.len(),
        api_level: info.api_level,
        is_disturbed: furthest < span.end
            || window.slices_too_deep() > 0
            || info
                .losses
                .iter()
                .any(|loss| loss.span.is_none_or(|lost| lost.overlaps(reaching(span.end)))),
        may_be_cut: info.cut_short || !info.closed,
        ends_early: end.is_none() && span.end >= info.span.end,
        is_crowded: !others.is_empty(),
        ..Coverage::default()
    });
    let beside = brackets::overlapping(surveyed.brackets, index)
        .map(|other| other.span().intersection(span).duration());
    launch.anchor = Some(TraceAnchor {
        decoded: decoded_span,
        span,
        app_pids: app.processes.iter().map(|process| process.pid).collect(),
        bound: launch
            .sightings
            .with_role(Role::Bind)
            .rfind(|it| it.pid == launch.answer.pid)
            .map(Sighting::time),
        render,
        display_times,
        beside_another: beside.max(),
    });
    let package = info.packages.iter().find(|it| Some(&it.name) == launch.answer.package.as_ref());
    launch.answer.debuggable = package.map(|package| package.debuggable);
    launch.answer.version_code = package.map(|it| it.version_code).filter(|&code| code != 0);
    if let Some(reason) = redacted::doubt_about_type(surveyed, bracket) {
        launch.answer.explain(LaunchKey::Type, Trust::Guessed, reason);
    }
    launch.wall_clock = info.wall_clock(span.begin);
    launch.answer.when = Some(format!("{offset:.3} s"));
    launch.answer.notes.extend(notes::redacted(info, bracket));
    launch.answer.notes.extend(notes::loss_during(info, span));
    launch.answer.notes.extend(notes::too_deep(&window));
    (launch, window)
}

/// The first frame after the launched activity came up. An earlier one is another window's.
fn activity_frame(
    frames: &Frames<'_>,
    bracket: &Bracket<'_>,
    during: &[Sighting],
) -> Option<Frame> {
    let mut steps = during
        .iter()
        .filter(|it| it.pid == Some(frames.pid) && (it.is(Role::Create) || it.is(Role::Resume)));
    let up = if bracket.untimed.is_some() { steps.next() } else { steps.next_back() }?;
    frames.first(Wanted::BeginningAfter(up.time()))
}

/// Of everything seen while the launch was open, what belongs to it.
fn own_sightings(
    bracket: &Bracket<'_>,
    app: &App,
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
    if brackets::writes(surveyed.model, Role::Request, surveyed.api)
        && !surveyed.trace.info().is_redacted
    {
        surveyed.landmarks.during(span).with_role(Role::Pause).next()
    } else {
        surveyed
            .landmarks
            .during(Span::new(span.begin - PAUSE_LEAD, span.begin))
            .with_role(Role::Pause)
            .next_back()
    }
}

fn tell_outcome(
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
            (
                outcome,
                Trust::Stated,
                format!("the system gave it up after {after}, before it was drawn{cause}"),
            )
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
        (Outcome::Displayed, None, None) => {
            (Trust::Stated, "previous activity paused to windows drawn, as in Perfetto to API 28")
        }
        (Outcome::Displayed, Some(_), Some(_)) => {
            (Trust::Derived, "request to the app's next frame; the system did not time it")
        }
        (Outcome::Displayed, None, Some(step)) => {
            let why = if surveyed.trace.info().is_redacted {
                "the system's part was redacted"
            } else {
                "the system did not time it"
            };
            let definition = format!("{} to the app's next frame; {why}", step.text);
            return launch.explain(LaunchKey::DurationNs, Trust::Derived, definition);
        }
        _ => (Trust::Unknown, "its windows were not drawn"),
    };
    launch.explain(LaunchKey::DurationNs, trust, definition);
}
