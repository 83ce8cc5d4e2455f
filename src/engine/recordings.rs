//! Finds which build each run belongs to in a recording of two builds.

use amsa_reports::answer::Input;

use super::Contents;
use crate::input::Reading;
use crate::input::manifest::Side;
use crate::input::results::folder_name;

/// The folders of the build that was not asked for.
pub(super) struct OtherBuild(Vec<String>);

impl OtherBuild {
    pub fn of<'a>(
        readings: impl Iterator<Item = &'a Reading<Contents>>,
        wanted: Option<Side>,
    ) -> Self {
        let other = Side::BOTH.into_iter().find(|&side| wanted.is_some_and(|it| it != side));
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
fn portable_folder(input: &str) -> String {
    folder_name(input).replace('\\', "/")
}

/// Sets [`Input::side`] for each capture of a recording of two builds.
pub(super) fn mark_sides(readings: &mut [Reading<Contents>]) {
    let mut sides = std::collections::BTreeMap::new();
    for Reading { input, content, .. } in readings.iter() {
        let root = portable_folder(&input.name);
        let runs = content.manifest().into_iter().flat_map(|manifest| &manifest.runs);
        sides.extend(runs.filter_map(|run| Some((format!("{root}{}/", run.folder), run.side?))));
    }
    for Reading { input: Input { name, side, .. }, .. } in readings {
        *side = sides.get(&portable_folder(name)).map(|side| side.name().to_owned());
    }
}
