//! Finds the methods, the libraries, the fixes and the flame graph of spans of a profile.

use amsa_parsers::profile::{Activity, Profile, Stretch};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Fix, LibraryTime, MethodTime, Note, StackTimes};

use super::call_tree::{CallTree, ROOT};
use super::hot_spots::{self, HotSpot};
use super::notes;
use super::stacks::StackResolver;
use crate::input::mapping::Mapping;
use crate::model::{FrameKinds, Model};

/// A profile, with the side inputs that name its frames.
pub(crate) struct ProfileSubject<'a> {
    pub model: &'a Model,
    pub profile: &'a Profile,
    /// Classes that are known to be the app's.
    pub classes: Vec<&'a str>,
    pub mapping: Option<&'a Mapping>,
    pub draws_flame_graphs: bool,
}

/// Where the time of one span went.
pub(crate) struct ProfileDiagnosis {
    pub methods: Vec<MethodTime>,
    pub libraries: Vec<LibraryTime>,
    pub spots: Vec<HotSpot>,
    /// Empty unless flame graphs are drawn.
    pub stacks: StackTimes,
}

impl ProfileDiagnosis {
    pub fn fixes(&self) -> impl Iterator<Item = Fix> {
        self.spots.iter().map(|spot| spot.fix.clone())
    }
}

/// Builds the tree of one span.
struct TreeBuilder {
    tree: CallTree,
    /// For each of the profile's frames that has been seen, its index in the tree, unless it is noise.
    frames: Vec<Option<Option<usize>>>,
    /// The call that each frame on the stack counts towards.
    calls: Vec<usize>,
}

impl ProfileSubject<'_> {
    /// Diagnoses each of `spans`, which are in order and do not overlap. It also returns a note if
    /// the names are obfuscated.
    pub fn diagnose(&self, spans: &[Span]) -> (Vec<ProfileDiagnosis>, Option<Note>) {
        let package = self.profile.info().package.as_deref();
        let mut resolver = StackResolver::new(package, self.classes.iter().copied());
        if let Some(mapping) = self.mapping {
            resolver.rename_if_own(&mapping.renaming);
        }
        let raw = Vec::from_iter(self.profile.frames());
        let (mut done, mut current) = (Vec::new(), None::<TreeBuilder>);
        let new =
            || TreeBuilder { tree: CallTree::new(), frames: vec![None; raw.len()], calls: vec![] };
        self.profile.replay(&mut |stretch| {
            while spans.get(done.len()).is_some_and(|it| it.end <= stretch.span.begin) {
                done.push(self.conclude(current.take().unwrap_or_else(new)));
            }
            let Some(span) = spans.get(done.len()).filter(|it| it.begin < stretch.span.end) else {
                return;
            };
            let time = span.intersection(stretch.span).duration();
            current.get_or_insert_with(new).add(stretch, time, |tree, at| {
                resolver.frame(raw[at], true).map(|frame| tree.intern(&frame))
            });
        });
        while done.len() < spans.len() {
            done.push(self.conclude(current.take().unwrap_or_else(new)));
        }
        (done, notes::about_names(&resolver.counts, self.mapping.map(|it| it.file.as_str())))
    }

    fn conclude(&self, builder: TreeBuilder) -> ProfileDiagnosis {
        let (tree, libraries) = (builder.tree.finish(), self.model.libraries());
        ProfileDiagnosis {
            methods: tree.methods(libraries),
            libraries: hot_spots::library_times(&tree, libraries),
            spots: hot_spots::find(&tree, libraries),
            stacks: if self.draws_flame_graphs { tree.flame_stacks() } else { StackTimes::new() },
        }
    }
}

impl TreeBuilder {
    /// `resolve` adds one of the profile's frames to the tree.
    fn add(
        &mut self,
        stretch: Stretch<'_>,
        time: Time,
        mut resolve: impl FnMut(&mut CallTree, usize) -> Option<usize>,
    ) {
        let Self { tree, frames, calls } = self;
        calls.truncate(stretch.kept);
        for id in &stretch.stack[calls.len()..] {
            let caller = calls.last().copied().unwrap_or(ROOT);
            let frame = *frames[id.index()].get_or_insert_with(|| resolve(tree, id.index()));
            let frame = frame.filter(|&at| {
                let frame = &tree.frames[at];
                caller != ROOT
                    || frame.origin.is_some()
                    || !FrameKinds::builtin().is_thread_root(&frame.name)
            });
            calls.push(frame.map_or(caller, |frame| tree.enter(caller, frame)));
        }
        let call = &mut tree.calls[calls.last().copied().unwrap_or(ROOT)];
        match stretch.activity {
            Activity::InFrame => call.own += time,
            Activity::OffCpu => (call.own, call.off_cpu) = (call.own + time, call.off_cpu + time),
            Activity::Unsampled => tree.unsampled += time,
        }
    }
}
