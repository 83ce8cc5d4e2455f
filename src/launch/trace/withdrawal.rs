//! Withdraws the times of a launch that lost or damaged markers may have changed.

use amsa_parsers::trace::{LossKind, Pid, Slice, SliceKind, Window};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{LaunchKey, Note, Outcome, StartType, Trust};

use super::brackets::{self, BACK_TO_BACK, Bracket};
use super::display_times::{LONGEST_LOAD, MeasuredFrames};
use super::frames::AppFrame;
use super::lost_data::LostData;
use super::notes;
use super::surveyed::SurveyedTrace;
use crate::evidence::{Sighting, Sightings};
use crate::launch::{LaunchRecord, Render};
use crate::model::Role;

const IN_LOST_DATA: &str = "its markers may lie in data that the trace lost";

/// A loss this long can hold the end of one launch and the start of the same app's next one.
const RELAUNCH: Time = Time::from_millis(500);

/// A slice of a frame that is still open this long before the trace ends has lost its end.
const LONGEST_OPEN: Time = Time::from_secs(1);

/// If an app reports that it is fully drawn, it usually does so within this time of its launch.
const USUAL_LOAD: Time = Time::from_secs(5);

/// Checks one launch against the losses and the damage around it.
pub(super) struct Withdrawal<'a> {
    surveyed: &'a SurveyedTrace<'a>,
    bracket: &'a Bracket<'a>,
    window: &'a Window,
    span: Span,
    lost: LostData<'a>,
    /// If the first frame's markers contradict each other, the time from which they may be wrong.
    damaged_frame: Option<Time>,
}

impl<'a> Withdrawal<'a> {
    pub fn new(
        surveyed: &'a SurveyedTrace<'a>,
        bracket: &'a Bracket<'a>,
        window: &'a Window,
        span: Span,
    ) -> Self {
        let reach = Span::new(span.begin - BACK_TO_BACK, span.end.max(span.begin + LONGEST_LOAD));
        let lost = LostData::during(reach, surveyed.trace.info(), window);
        Self { surveyed, bracket, window, span, lost, damaged_frame: None }
    }

    /// Sets the doubtful times to null and removes their frames. Returns the launch's note on its
    /// lost data, if it has any.
    pub fn apply(
        &mut self,
        launch: &mut LaunchRecord,
        frames: &mut Option<MeasuredFrames>,
    ) -> Option<Note> {
        let ends = frames.iter().flat_map(|it| it.renders()).map(|render| render.span.end);
        let measured = Span::new(self.span.begin, ends.fold(self.span.end, Time::max));
        let mut withdrawn = Vec::new();
        if launch.answer.duration_ns.is_some() && self.is_duration_in_doubt() {
            launch.answer.duration_ns = None;
            launch.answer.phases.clear();
            withdrawn.push((LaunchKey::DurationNs, IN_LOST_DATA));
        }
        if let Some(frames) = frames {
            withdrawn.extend(self.withdraw_frames(launch, frames));
        } else if launch.answer.outcome == Outcome::Displayed && self.lost.touches(self.span) {
            withdrawn.extend([LaunchKey::TtidNs, LaunchKey::TtfdNs].map(|it| (it, IN_LOST_DATA)));
        }
        for &(key, reason) in &withdrawn {
            launch.answer.explain(key, Trust::Unknown, reason);
        }
        self.doubt_type_and_outcome(launch);
        notes::loss_during(self.surveyed.trace.info(), measured, &withdrawn)
    }

    /// Returns the spans in which the critical path is unknown on one thread, or on all.
    pub fn aftermath(&self, render: Option<Render>) -> Vec<(Option<Pid>, Span)> {
        self.lost.aftermath(self.span, render, self.damaged_frame)
    }

    /// Returns the time before the first marker in which a missing opening marker would lie.
    fn lead(&self, is_missing: impl Fn(Role) -> bool) -> Time {
        let SurveyedTrace { model, api, .. } = *self.surveyed;
        let is_expected = |role| is_missing(role) && brackets::writes(model, role, api);
        if [Role::Timer, Role::Request].into_iter().any(is_expected) {
            BACK_TO_BACK
        } else {
            Time::ZERO
        }
    }

    /// Whether the launch's request may be lost, so that another marker was taken for its start.
    fn is_start_in_doubt(&self) -> bool {
        let Bracket { timer, request, launchings, start, .. } = self.bracket;
        let named = launchings.first().map_or(*start, |launching| launching.time());
        let lead = self.lead(|role| role == Role::Request && request.is_none());
        // A timer is written just before its own request, which proves that they belong together.
        let is_proven = timer.is_some() && request.is_some();
        self.lost.may_have_moved(request.map_or(*start, Sighting::time))
            || !is_proven && self.lost.touches(Span::new(*start - lead, named))
    }

    fn is_duration_in_doubt(&self) -> bool {
        let (bracket, span) = (self.bracket, self.span);
        if self.lost.may_have_moved(span.begin) || self.lost.may_have_moved(span.end) {
            return true;
        }
        if bracket.untimed.is_some() {
            return self.lost.touches(span);
        }
        // A timer's number pairs its beginning with its end, whatever was lost between them.
        if bracket.timer.is_some() {
            return false;
        }
        let lead = self.lead(|role| role == Role::Timer);
        let SurveyedTrace { model, api, .. } = *self.surveyed;
        // Without the closing marker, a trampoline may have continued the launch in another app.
        let is_unconfirmed =
            !bracket.has(Role::Closing) && brackets::writes(model, Role::Closing, api);
        self.is_start_in_doubt()
            || lead > Time::ZERO && self.lost.touches(Span::new(span.begin - lead, span.begin))
            || is_unconfirmed && self.lost.touches(Span::new(span.end, span.end + BACK_TO_BACK))
            || self.lost.longest_in(span) >= RELAUNCH
    }

    fn withdraw_frames(
        &mut self,
        launch: &mut LaunchRecord,
        frames: &mut MeasuredFrames,
    ) -> Vec<(LaunchKey, &'static str)> {
        let LaunchRecord { answer, sightings, .. } = launch;
        // A new process draws nothing before its first activity, unless that one's start is lost.
        let created = sightings.with_role(Role::Create).find(|it| it.pid == answer.pid);
        let is_direct = answer.start_type == StartType::Cold && answer.trampolines.is_empty();
        let since = created.filter(|_| is_direct).map_or(frames.opened, Sighting::time);
        let has_start = !self.is_start_in_doubt();
        let check = |frame: &AppFrame| {
            let is_lost = !has_start || self.may_hide_frame(frame, since);
            is_lost.then_some(IN_LOST_DATA).or_else(|| self.contradiction(frame, frames.opened))
        };
        let of_first = match &frames.first {
            Some(frame) => check(frame).or_else(|| self.late_first_frame(frame)),
            None => self.lost.touches(Span::new(since, self.span.end)).then_some(IN_LOST_DATA),
        };
        let first_render = frames.first.as_ref().and_then(AppFrame::render_part);
        let of_full = match &frames.full {
            _ if self.may_hide_ready_section(frames) => Some(IN_LOST_DATA),
            Some(frame) if frames.ready.is_some() && frame.render_part() == first_render => {
                of_first
            }
            Some(frame) => {
                check(frame).or_else(|| self.wrong_frame_of_report(frame, frames.reported?))
            }
            None => self.may_hide_report(since).then_some(IN_LOST_DATA),
        };
        if of_first.is_some_and(|reason| reason != IN_LOST_DATA) {
            let resumed = sightings.with_role(Role::Resume).find(|it| it.pid == answer.pid);
            self.damaged_frame = Some(resumed.map_or(since, |it| it.end.unwrap_or(it.time())));
        }
        if of_first.is_some() {
            (answer.ttid_ns, frames.first) = (None, None);
        }
        if of_full.is_some() {
            (answer.ttfd_ns, frames.full) = (None, None);
        }
        let reasons = [(LaunchKey::TtidNs, of_first), (LaunchKey::TtfdNs, of_full)];
        reasons.into_iter().filter_map(|(key, reason)| Some((key, reason?))).collect()
    }

    /// Whether a marker of this frame may be lost, or one of an earlier frame or report.
    fn may_hide_frame(&self, frame: &AppFrame, since: Time) -> bool {
        let since = since.min(frame.ui.time());
        let Some((main, render)) = frame.ui.tid.zip(frame.render_part()) else {
            return self
                .lost
                .touches(Span::new(since, self.span.end.max(frame.ui.time()) + LONGEST_OPEN));
        };
        // The main thread sleeps while a render begins, so none was lost while it was running.
        self.lost.may_hide(main, Span::new(since, render.span.begin))
            || self.lost.may_hide(render.tid, render.span)
    }

    /// Whether the app may have reported that it was fully drawn, although the trace has no report.
    /// Every recording ends somewhere, so data that is missing only at the end does not count.
    fn may_hide_report(&self, since: Time) -> bool {
        let span = Span::new(since, self.span.end + USUAL_LOAD);
        let mut losses = self.surveyed.trace.info().losses.iter();
        self.lost.touches(span)
            && losses.any(|loss| {
                !matches!(loss.kind, LossKind::LastFlushFailed | LossKind::EndDiscarded)
                    && loss.span.is_none_or(|lost| lost.overlaps(span))
            })
    }

    /// Whether a marker of the section of `--ready` may be lost, or one of an earlier match. Any
    /// of the app's threads can write those, from the start of the launch.
    fn may_hide_ready_section(&self, frames: &MeasuredFrames) -> bool {
        frames.ready.as_ref().is_some_and(|ready| match ready.ended() {
            Some(end) => {
                self.lost.touches(Span::new(self.span.begin, end)) || self.lost.may_have_moved(end)
            }
            None => self.may_hide_report(self.span.begin),
        })
    }

    /// The system ends a launch only after the app has drawn.
    fn late_first_frame(&self, frame: &AppFrame) -> Option<&'static str> {
        let is_late =
            self.bracket.untimed.is_none() && frame.render.as_ref()?.time() > self.span.end;
        is_late.then_some(
            "the first frame in the trace follows the launch's end, so the real one is missing",
        )
    }

    /// A frame that lost its end would contain every later call to reportFullyDrawn(), and one that
    /// lost its beginning would be skipped.
    fn wrong_frame_of_report(&self, frame: &AppFrame, reported: Time) -> Option<&'static str> {
        let is_wrong = frame.ui.end.is_none() && frame.rendered()? < reported
            || self.has_unmatched_end(&frame.ui, Span::new(reported, frame.ui.time()));
        is_wrong.then_some(match self.surveyed.ready {
            Some(_) => "a frame near the section of --ready has a missing or damaged marker",
            None => "a frame near reportFullyDrawn() has a missing or damaged marker",
        })
    }

    /// Returns how the markers up to this frame show damage that the file's structure does not.
    fn contradiction(&self, frame: &AppFrame, since: Time) -> Option<&'static str> {
        let render = frame.render.as_ref()?;
        let Some(rendered) = render.end else {
            let recorded_until = self.surveyed.trace.info().span.end.min(self.surveyed.cut());
            return (recorded_until - render.time() > LONGEST_OPEN)
                .then_some("its frame's render never ends, so a marker is missing or damaged");
        };
        let mut later = self.slices_of(render).filter(|it| it.begin > rendered);
        let name = stem(render);
        let next = later.find(|it| self.window.name(it.name).starts_with(&name));
        // This render may have ended early, or the real one may have lost its beginning.
        let around = Span::new(frame.ui.time(), next.map_or(Time::MAX, |it| it.begin));
        if self.has_unmatched_end(render, around) {
            return Some("a render ends without a beginning, so a marker is missing or damaged");
        }
        let is_garbled = |step: &Sighting| {
            let mut earlier = self.slices_of(step).filter(|it| it.parent.is_none());
            let name = stem(step);
            earlier.any(|slice| {
                let differences = differences(self.window.name(slice.name), &name);
                Span::new(since, step.time()).contains(slice.begin)
                    && (differences == 1 || differences == 0 && Some(slice.pid) != step.pid)
            })
        };
        (is_garbled(&frame.ui) || is_garbled(render))
            .then_some("the marker of an earlier frame is damaged")
    }

    /// Whether the thread that wrote `step` ends a slice in `span` that it never began.
    fn has_unmatched_end(&self, step: &Sighting, span: Span) -> bool {
        let mut ends = self.window.unmatched_ends().iter();
        ends.any(|&(tid, time)| Some(tid) == step.tid && span.contains(time))
    }

    /// Returns the slices of the thread that wrote `step`.
    fn slices_of(&self, step: &Sighting) -> impl Iterator<Item = &'a Slice> + use<'a> {
        let tid = step.tid;
        self.window
            .slices()
            .iter()
            .filter(move |it| it.kind == SliceKind::Thread && Some(it.tid) == tid)
    }

    /// A warmer type and an unfinished launch are both inferred from markers that are absent.
    fn doubt_type_and_outcome(&self, launch: &mut LaunchRecord) {
        let LaunchRecord { answer, sightings, .. } = launch;
        let first_step = sightings.iter().find(|it| it.is(Role::Create) || it.is(Role::Resume));
        let until = first_step.map_or(self.span.end, Sighting::time);
        if answer.start_type != StartType::Cold
            && answer.trust_in(LaunchKey::Type) == Trust::Derived
            && self.lost.touches(Span::new(self.span.begin, until))
        {
            let reason = "the markers of a colder start may lie in data that the trace lost";
            answer.explain(LaunchKey::Type, Trust::Guessed, reason);
        }
        if answer.outcome == Outcome::Unfinished && self.lost.touches(self.span) {
            let reason = "its end may lie in data that the trace lost";
            answer.explain(LaunchKey::Outcome, Trust::Guessed, reason);
            for key in [LaunchKey::DurationNs, LaunchKey::TtidNs, LaunchKey::TtfdNs] {
                answer.explain(key, Trust::Unknown, reason);
            }
        }
    }
}

/// Returns a frame's name without its number.
fn stem(step: &Sighting) -> String {
    step.text().split(' ').next().unwrap_or_default().to_owned()
}

/// Counts the characters of `stem` that `name` does not have in the same position.
fn differences(name: &str, stem: &str) -> usize {
    let mut name = name.chars();
    stem.chars().filter(|&expected| name.next() != Some(expected)).count()
}
