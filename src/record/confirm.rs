//! What a run turned out to be, by the system's reply and by the run's own captures.

use std::path::Path;

use amsa_parsers::input::{Bytes, unwrap};
use amsa_parsers::trace::{self, Trace};
use amsa_reports::answer::{Launch, Outcome, StartType};

use super::PackageName;
use super::folder::PERFETTO_FILE;
use crate::engine::{Engine, EngineOptions};
use crate::input::Inputs;
use crate::model::Model;

/// The line of `am start -W` that states the type of start.
const LAUNCH_STATE_PREFIX: &str = "LaunchState:";

/// The app's start in a run's folder, as `analyze` will find it.
pub(super) fn launch_in(folder: &Path, package: &PackageName, _: &Model) -> Option<Launch> {
    let paths = [folder.to_owned()];
    let engine = Engine::new(EngineOptions::default()).ok()?;
    let listed = engine.analysis([engine.read(&Inputs::captures(&paths, &())).ok()?]).launches;
    let launches = listed.iter().filter_map(|launch| launch.load().ok());
    let is_own = |component: &String| component.split('/').next() == Some(package.as_str());
    let own = launches.filter(|it| it.package.iter().chain(&it.trampolines).any(is_own));
    own.min_by_key(|it| (!has_crashed(it), it.in_app == Some(true), !it.is_traced()))
}

/// The app, as the list of packages in a run's Perfetto trace has it.
pub(super) fn package_in(folder: &Path, package: &PackageName) -> Option<trace::Package> {
    let mut found = None;
    unwrap(Bytes::open(&folder.join(PERFETTO_FILE)).ok()?, &mut |_, capture| {
        let trace = capture.ok().and_then(|it| Trace::survey(&it, &|_| false).ok());
        let mut listed = trace.iter().flat_map(|it| &it.info().packages);
        found = listed.find(|it| it.name == package.as_str()).cloned();
    });
    found
}

pub(super) fn has_crashed(launch: &Launch) -> bool {
    matches!(launch.outcome, Outcome::Crashed | Outcome::Anr)
}

/// It is the type that was asked for only if no source says otherwise.
pub(super) fn start_type(asked: StartType, reply: &str, launch: Option<&Launch>) -> StartType {
    let stated = reply.lines().find_map(|line| line.strip_prefix(LAUNCH_STATE_PREFIX));
    let stated = stated.and_then(|word| StartType::named(&word.trim().to_lowercase()));
    let seen = launch.map(|it| it.start_type).filter(|&it| it != StartType::Unknown);
    stated.into_iter().chain(seen).min_by_key(|&it| it == asked).unwrap_or_default()
}
