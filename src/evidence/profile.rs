//! Matches a profile's frames against the model, and turns their calls into sightings.

use std::sync::Arc;

use amsa_parsers::profile::{Activity, FrameId, Profile, Stretch};
use amsa_parsers::trace::StackFrame;
use amsa_parsers::{Span, Time};

use super::{Origin, Sighting};
use crate::model::{Facts, Field, FrameKinds, Model, Role, Row, Source};

const MOST_SIGHTINGS: usize = 1000;

/// Without samples for this long, the thread has left one traversal and begun another.
const LONGEST_WAIT_IN_FRAME: Time = Time::from_millis(100);

/// The runtime puts at most this many frames between a method and its caller.
const MOST_RUNTIME_FRAMES: usize = 16;

/// The steps that a profile shows.
pub(crate) struct ProfileSteps {
    /// In time order. Of consecutive traversals, only the first is listed.
    pub sightings: Vec<Sighting>,
    /// The time that the profile covers.
    pub span: Span,
    /// Whether it has more steps than are listed.
    pub is_truncated: bool,
}

/// A step whose frame is on the stack.
struct OpenStep {
    depth: usize,
    role: Option<Role>,
    sighting: Option<usize>,
}

struct StepReader<'a> {
    frames: Vec<StackFrame<'a>>,
    rows: Vec<Option<Arc<Row>>>,
    /// For each frame that may be a lifecycle callback of the app, its class.
    classes: Vec<Option<&'a str>>,
    open: Vec<OpenStep>,
    steps: ProfileSteps,
}

impl ProfileSteps {
    pub fn of(model: &Model, profile: &Profile) -> Self {
        let frames = Vec::from_iter(profile.frames());
        let row = |it: &StackFrame<'_>| Some(model.recognise(Source::Frame, it.function)?.0);
        let rows = frames.iter().map(row).collect();
        let kinds = FrameKinds::builtin();
        let classes = frames.iter().map(|it| kinds.class_of_callback(it.function)).collect();
        let steps = Self { sightings: Vec::new(), span: Span::EMPTY, is_truncated: false };
        let mut reader = StepReader { frames, rows, classes, open: Vec::new(), steps };
        profile.replay(&mut |stretch| reader.add(stretch));
        let StepReader { open, mut steps, .. } = reader;
        for at in open.iter().filter_map(|step| step.sighting) {
            steps.sightings[at].end = None;
        }
        steps
    }

    /// Returns the classes of the Application and of the activities.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.sightings.iter().filter_map(|it| it.get(Field::Class))
    }
}

impl StepReader<'_> {
    fn add(&mut self, Stretch { span, stack, kept, activity }: Stretch<'_>) {
        self.steps.span = self.steps.span.union(span);
        let ended = self.open.split_off(self.open.partition_point(|it| it.depth < kept));
        if activity == Activity::Unsampled && span.duration() > LONGEST_WAIT_IN_FRAME {
            self.open.retain(|it| it.role != Some(Role::UiFrame));
        }
        for (depth, frame) in stack.iter().enumerate().skip(kept) {
            if let Some(row) = self.rows[frame.index()].clone() {
                let role = row.evidence.role;
                // A relaunch contains a launch, and a step can have a frame inside another.
                if self.open.iter().all(|it| it.role != role) {
                    // Between two samples, the runtime's frames can change under a running method.
                    let sighting = match ended.iter().find(|it| it.role == role) {
                        Some(same) => same.sighting,
                        None => self.begin(row, *frame, span.begin),
                    };
                    self.open.push(OpenStep { depth, role, sighting });
                }
            } else if let Some(class) = self.classes[frame.index()] {
                self.name_class(class, &stack[..depth]);
            }
        }
        for at in self.open.iter().filter_map(|step| step.sighting) {
            self.steps.sightings[at].end = Some(span.end);
        }
    }

    fn begin(&mut self, row: Arc<Row>, frame: FrameId, time: Time) -> Option<usize> {
        let all = &mut self.steps.sightings;
        let is_frame = row.evidence.role == Some(Role::UiFrame);
        if is_frame && (!self.open.is_empty() || all.last().is_some_and(|it| it.is(Role::UiFrame)))
        {
            return None;
        } else if all.len() == MOST_SIGHTINGS {
            self.steps.is_truncated = true;
            return None;
        }
        all.push(Sighting {
            row,
            facts: Facts::default(),
            origin: Origin::new(self.frames[frame.index()].function, None),
            begin: Some(time),
            end: None,
            pid: None,
            tid: None,
        });
        Some(all.len() - 1)
    }

    /// Records the class of a callback on its step, if the framework called it directly.
    fn name_class(&mut self, class: &str, callers: &[FrameId]) {
        let kinds = FrameKinds::builtin();
        let callers = callers.iter().rev().take(MOST_RUNTIME_FRAMES);
        let mut callers = callers.map(|it| self.frames[it.index()]);
        let caller =
            callers.find(|it| !it.function.is_empty() && !kinds.is_noise(it.function, it.file));
        if caller.is_some_and(|it| kinds.calls_callback(it.function))
            && let Some(at) = self.open.last().and_then(|step| step.sighting)
            && self.steps.sightings[at].get(Field::Class).is_none()
        {
            self.steps.sightings[at].facts.set(Field::Class, class);
        }
    }
}
