//! Finds the APK that a launch is of, and adds what that APK says to the launch.
//!
//! A capture shows at most a build's package, its version code and whether it is debuggable. Where
//! those leave several builds, their folders decide, and otherwise none is used.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;

use amsa_reports::answer::{App, Launch, LaunchHandle, Note, NoteId};

use super::{classes, description, fixes};
use crate::diagnose::LaunchWindow;
use crate::input::apps::AppFile;
use crate::input::mapping::Mapping;
use crate::model::Model;

/// One APK or bundle.
pub(crate) struct Build {
    pub file: Arc<AppFile>,
    answer: App,
    /// Whether it was found beside some captures, and so says nothing about those elsewhere.
    is_local: bool,
}

/// The APKs and bundles of one set of inputs.
pub(crate) struct Apps(Vec<Build>);

impl Apps {
    pub const NONE: &Self = &Self(Vec::new());

    /// Each file comes with whether the user named it. `captures` are the names of the other inputs.
    pub fn new(
        files: impl Iterator<Item = (Arc<AppFile>, bool)>,
        captures: &[&str],
        model: &Model,
        mapping: Option<&Mapping>,
    ) -> Self {
        let builds = files.map(|(file, was_named)| Build {
            answer: description::describe(&file, model, mapping),
            is_local: !was_named && captures.iter().any(|it| it.starts_with(file.folder())),
            file,
        });
        Self(builds.collect())
    }

    pub fn of_launch(&self, launch: &Launch) -> Option<&Build> {
        Some(&self.0[self.position_of(launch)?.ok()?])
    }

    /// Returns None if no APK is of the launch's app, and the reason if none can be used.
    fn position_of(&self, launch: &Launch) -> Option<Result<usize, String>> {
        let package = launch.package.as_ref()?;
        let candidates = self.0.iter().enumerate().filter(|(_, build)| {
            build.answer.package == *package
                && (!build.is_local || launch.input.starts_with(build.file.folder()))
        });
        let (_, first) = candidates.clone().next()?;
        let fitting =
            candidates.filter(|(_, it)| it.answer.fits(launch.version_code, launch.debuggable));
        let nearness = |build: &Build| {
            launch.input.starts_with(build.file.folder()).then_some(build.file.folder().len())
        };
        let Some(nearest) = fitting.clone().map(|(_, it)| nearness(it)).max() else {
            return Some(Err(first.difference_from(launch)));
        };
        let mut nearest = fitting.filter(|(_, it)| nearness(it) == nearest);
        let (position, chosen) = nearest.next()?;
        Some(match nearest.find(|(_, it)| !it.has_same_code_as(chosen)) {
            None => Ok(position),
            Some((_, other)) => Err(format!(
                "{} and {} are different builds that both fit launches of {package}, so neither is \
                 used for them. Pass only the one that was installed.",
                chosen.file.name, other.file.name
            )),
        })
    }

    /// Returns the answer for each file in order, and notes on what could not be joined.
    pub fn conclude(
        &self,
        launches: &[&LaunchHandle],
        mapping: Option<&Mapping>,
    ) -> io::Result<(Vec<App>, Vec<Note>)> {
        let mut apps: Vec<_> = self.0.iter().map(|build| build.answer.clone()).collect();
        let (mut unjoined, mut launched) = (BTreeSet::new(), BTreeSet::new());
        for handle in launches {
            let package = handle.summary.cohort.package.as_ref();
            if !self.0.iter().any(|build| Some(&build.answer.package) == package) {
                continue;
            }
            launched.extend(package);
            let launch = handle.load()?;
            match self.position_of(&launch) {
                Some(Ok(position)) => {
                    let app = &mut apps[position];
                    app.launches += 1;
                    let both = [app.loaded_classes.take(), launch.loaded_classes];
                    app.loaded_classes = both.into_iter().flatten().max_by_key(|it| it.count);
                }
                Some(Err(reason)) => _ = unjoined.insert(reason),
                None => {}
            }
        }
        if let Some(App { input, package, .. }) = apps.first()
            && launched.is_empty()
            && !launches.is_empty()
        {
            let reason = match launches.iter().any(|it| it.summary.cohort.package.is_none()) {
                true => "but is not used for launches whose capture does not name their package",
                false => "which has no launch in the captures",
            };
            unjoined.insert(format!("{input} is of {package}, {reason}."));
        }
        let notes = unjoined.into_iter().map(|message| Note::new(NoteId::ApkMismatch, message));
        let notes = notes.chain(mapping.and_then(|it| note_on_mapping(&apps, it))).collect();
        Ok((apps, notes))
    }
}

/// A mapping that belongs to one of several builds is not reported for the others, unless they ran.
fn note_on_mapping(apps: &[App], mapping: &Mapping) -> Option<Note> {
    let has_owner = apps.iter().any(|it| it.mapping_matches == Some(true));
    let mut others = apps.iter().filter(|it| it.mapping_matches == Some(false));
    let message = format!(
        "The mapping ({}) is not that of {}, as their map ids differ, so it is not used for that \
         build. Pass the mapping.txt of this exact build.",
        mapping.file,
        others.find(|it| !has_owner || it.launches > 0)?.input
    );
    Some(Note::new(NoteId::MappingMismatch, message))
}

impl Build {
    fn has_same_code_as(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| &it.file.apk);
        own.manifest == others.manifest
            && own
                .dex_files
                .iter()
                .map(|it| it.checksum)
                .eq(others.dex_files.iter().map(|it| it.checksum))
    }

    fn difference_from(&self, launch: &Launch) -> String {
        let App { input, package, debuggable, version_code, .. } = &self.answer;
        let difference = match version_code.zip(launch.version_code) {
            Some((own, run)) if own != run => format!("has version code {own} and they have {run}"),
            _ if *debuggable => "is debuggable and they are not".to_owned(),
            _ => "is not debuggable and they are".to_owned(),
        };
        format!(
            "{input} is not used for launches of {package}, because it {difference}. Pass the APK \
             that was installed."
        )
    }

    /// Returns the mapping that was passed, unless it is another build's, or else a bundle's own.
    pub fn mapping<'a>(&'a self, given: Option<&'a Mapping>) -> Option<&'a Mapping> {
        let given = given.filter(|_| self.answer.mapping_matches != Some(false));
        given.or_else(|| self.file.own_mapping())
    }

    /// Adds the facts that a diagnosis uses.
    pub fn prepare(&self, launch: &mut Launch) {
        launch.debuggable = Some(self.answer.debuggable);
    }

    /// Adds the class loads and the build's fixes to a launch that has been diagnosed.
    pub fn add_to(&self, launch: &mut Launch, subject: Option<&LaunchWindow<'_>>) {
        // The mapping has been checked against the APK, and names its classes.
        launch.notes.retain(|note| note.id != NoteId::MappingUnused);
        launch.loaded_classes = subject.and_then(|it| classes::loaded(&self.file.apk, it));
        fixes::add_to(launch, &self.file.apk);
    }
}
