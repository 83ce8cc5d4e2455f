//! Finds an app's frames as Macrobenchmark does: a main thread frame ends with the first render
//! that begins after it. Vsync ids are not used, so this works on every API level.

use amsa_parsers::trace::{Detail, Pid};
use amsa_parsers::{Span, Time};

use super::surveyed::SurveyedTrace;
use crate::evidence::{self, Sighting, Sightings};
use crate::launch::Render;
use crate::model::{Model, Role};

/// How far ahead to search for the next frame. Each attempt decodes more of the trace.
const LOOK_AHEADS: [Time; 3] = [Time::from_millis(100), Time::from_secs(1), Time::from_secs(8)];

/// A frame is assumed to last no longer than this.
const LONGEST_FRAME: Time = Time::from_secs(2);

#[derive(Debug, Clone)]
pub(super) struct AppFrame {
    pub ui: Sighting,
    /// None if there is no render thread, or if its slices were not recorded.
    pub render: Option<Sighting>,
}

impl AppFrame {
    pub fn rendered(&self) -> Option<Time> {
        self.render.as_ref()?.end
    }

    pub fn predates_render_thread(&self, model: &Model) -> bool {
        let mut renders = model.rows().filter(|row| row.evidence.role == Some(Role::RenderFrame));
        renders.all(|row| !row.api().overlaps(self.ui.row.api()))
    }

    pub fn render_part(&self) -> Option<Render> {
        let render = self.render.as_ref()?;
        Some(Render { tid: render.tid?, span: Span::new(render.begin?, render.end?) })
    }
}

/// Which frame to look for.
#[derive(Clone, Copy)]
pub(super) enum FrameQuery {
    BeginningAfter(Time),
    EndingAfter(Time),
}

/// Finds one process's frames, and decodes more of the trace only when necessary.
pub(super) struct FrameFinder<'a> {
    pub surveyed: &'a SurveyedTrace<'a>,
    pub pid: Pid,
    pub decoded: &'a [Sighting],
    pub decoded_span: Span,
}

impl FrameFinder<'_> {
    pub fn first(&self, query: FrameQuery) -> Option<AppFrame> {
        let (from, moment) = match query {
            FrameQuery::BeginningAfter(time) => (time, time),
            FrameQuery::EndingAfter(time) => {
                ((time - LONGEST_FRAME).max(self.decoded_span.begin), time)
            }
        };
        let known = pick(self.decoded, self.pid, query);
        // The decoded window rules out every frame before its own best match.
        let ruled_out_until = known.as_ref().map_or(self.decoded_span.end, |it| it.ui.time());
        let from = if from < self.decoded_span.begin { from } else { from.max(ruled_out_until) };
        let mut best = known.filter(|_| self.decoded_span.contains(moment));
        let (surveyed, mut searched_until) = (self.surveyed, self.decoded_span.end);
        for look_ahead in LOOK_AHEADS {
            let is_whole = best.as_ref().is_some_and(|frame| frame.rendered().is_some());
            if is_whole || searched_until >= surveyed.trace.info().span.end.max(moment) {
                break;
            }
            searched_until = moment.max(self.decoded_span.end) + look_ahead;
            let window =
                surveyed.trace.window(Span::new(from, searched_until), Detail::SlicesOf(self.pid));
            best = pick(&evidence::trace::sightings(surveyed.model, &window), self.pid, query);
        }
        best
    }
}

fn pick(sightings: &[Sighting], pid: Pid, query: FrameQuery) -> Option<AppFrame> {
    // An unfinished slice is picked too, so that a later frame is not mistaken for it.
    let is_own = |it: &&Sighting| it.pid == Some(pid) && it.end != it.begin;
    let mut on_main =
        sightings.with_role(Role::UiFrame).filter(is_own).filter(|it| it.tid == Some(pid));
    let ui = on_main.find(|frame| match query {
        FrameQuery::BeginningAfter(time) => frame.time() > time,
        FrameQuery::EndingAfter(time) => frame.end.is_none_or(|end| end > time),
    })?;
    let render =
        sightings.with_role(Role::RenderFrame).filter(is_own).find(|it| it.time() > ui.time());
    Some(AppFrame { ui: ui.clone(), render: render.cloned() })
}
