//! Maps the run folders of a recording to the entries of its manifest, and to their builds.

use std::collections::BTreeMap;

use super::Contents;
use crate::input::Reading;
use crate::input::manifest::{BuildRole, Manifest, RecordedRun};
use crate::input::results::folder_name;

/// The folders of the build that was not asked for.
pub(super) struct OtherBuild(Vec<String>);

impl OtherBuild {
    pub fn of<'a>(
        readings: impl Iterator<Item = &'a Reading<Contents>>,
        wanted: Option<BuildRole>,
    ) -> Self {
        let other = BuildRole::BOTH.into_iter().find(|&side| wanted.is_some_and(|it| it != side));
        let folders = readings.filter_map(|Reading { input, content, .. }| {
            content.manifest().filter(|manifest| manifest.holds_two_builds())?;
            Some(format!("{}{}/", portable_folder(&input.name), other?.name()))
        });
        Self(folders.collect())
    }

    pub fn holds(&self, input: &str) -> bool {
        self.0.iter().any(|folder| portable_folder(input).starts_with(folder))
    }
}

/// Returns the folder of an input, with the same separator on every system.
pub(crate) fn portable_folder(input: &str) -> String {
    folder_name(input).replace('\\', "/")
}

/// Each recorded run and its manifest, by the run's [`portable_folder`].
pub(crate) type RunFolders<'a> = BTreeMap<String, (&'a Manifest, &'a RecordedRun)>;

/// Lists the runs in every manifest. `build` selects one build from a recording of two.
pub(crate) fn run_folders(
    readings: &[Reading<Contents>],
    build: Option<BuildRole>,
) -> RunFolders<'_> {
    let other_build = OtherBuild::of(readings.iter(), build);
    let mut folders = RunFolders::new();
    for Reading { input, content, .. } in readings {
        let Some(manifest) = content.manifest() else { continue };
        let root = portable_folder(&input.name);
        folders.extend(
            manifest.runs.iter().map(|run| (format!("{root}{}/", run.folder), (manifest, run))),
        );
    }
    folders.retain(|folder, _| !other_build.holds(folder));
    folders
}

/// Sets the `side` of each input that belongs to a recording of two builds.
pub(super) fn mark_sides(readings: &mut [Reading<Contents>]) {
    let folders = run_folders(readings, None).into_iter();
    let sides: BTreeMap<_, _> =
        folders.filter_map(|(folder, (_, run))| Some((folder, run.side?))).collect();
    for Reading { input, .. } in readings {
        input.side = sides.get(&portable_folder(&input.name)).map(|side| side.name().to_owned());
    }
}
