//! Reads a run's captures to confirm what happened: the launch, its type, and any crash.

use std::path::Path;

use amsa_parsers::trace::{Detail, Package, Pid, Trace};
use amsa_reports::answer::{Launch, Outcome, StartType};

use super::PackageName;
use crate::engine::Engine;
use crate::input::Inputs;
use crate::model::Work;

/// What the captures of one run show of the app.
#[derive(Default)]
pub(super) struct ObservedRun {
    pub launch: Option<Launch>,
    /// The cause of the first crash or ANR of the app's main process.
    pub crash: Option<String>,
    /// The app's entry in the package list of a Perfetto trace.
    pub listed: Option<Package>,
    /// Whether the app compiled a shader that was not in its cache. None if it was not traced.
    pub has_shader_cache_miss: Option<bool>,
}

/// Analyses a run's folder as `amsa analyze` does.
pub(super) fn observe(engine: &Engine, folder: &Path, package: &PackageName) -> ObservedRun {
    let paths = [folder.to_owned()];
    let inputs = Inputs { keeps_traces: true, ..Inputs::captures(&paths, &()) };
    let Ok(readings) = engine.read(&inputs) else { return ObservedRun::default() };
    let handles = readings.all.iter().flat_map(|reading| &reading.content.launches);
    let is_own = |component: &String| component.split('/').next() == Some(package.as_str());
    let launch = (handles.filter_map(|handle| handle.load().ok()))
        .filter(|launch| launch.package.iter().chain(&launch.trampolines).any(is_own))
        .min_by_key(|launch| {
            (!has_crashed(launch), launch.in_app == Some(true), !launch.is_traced())
        });
    let traces = readings.all.iter().flat_map(|reading| &reading.content.trace);
    let pid = launch.as_ref().filter(|it| it.is_traced()).and_then(|it| it.pid);
    let has_shader_cache_miss = pid
        .map(|pid| traces.clone().any(|trace| has_work(engine, trace, pid, Work::ShaderCacheMiss)));
    let mut packages = traces.flat_map(|trace| &trace.info().packages);
    let listed = packages.find(|listed| listed.name == package.as_str()).cloned();
    let mut crashes = readings.all.into_iter().flat_map(|reading| reading.input.crashes);
    let crash = crashes.find(|crash| crash.process == package.as_str());
    ObservedRun { launch, crash: crash.map(|crash| crash.cause), listed, has_shader_cache_miss }
}

fn has_work(engine: &Engine, trace: &Trace, pid: Pid, kind: Work) -> bool {
    let (window, causes) =
        (trace.window(trace.info().span, Detail::SlicesOf(pid)), engine.model().causes());
    window.names().iter().any(|name| causes.work(name).is_some_and(|it| it.kind == kind))
}

pub(super) fn has_crashed(launch: &Launch) -> bool {
    matches!(launch.outcome, Outcome::Crashed | Outcome::Anr)
}

/// Returns the observed type. If `am` and the captures disagree, the one other than `asked` wins.
pub(super) fn start_type(asked: StartType, reply: &str, launch: Option<&Launch>) -> StartType {
    let stated = reply.lines().find_map(|line| line.strip_prefix("LaunchState:"));
    let stated = stated.and_then(|word| StartType::named(&word.trim().to_lowercase()));
    let seen = launch.map(|it| it.start_type).filter(|&it| it != StartType::Unknown);
    stated.into_iter().chain(seen).min_by_key(|&it| it == asked).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::EngineOptions;

    #[test]
    fn only_the_apps_own_crash_counts() {
        let engine = Engine::new(EngineOptions::default()).unwrap();
        let crash = |lines: &[&str]| {
            let folder = tempfile::tempdir().unwrap();
            let log = lines.iter().map(|line| format!("03-01 10:00:00.000     7     7 {line}\n"));
            std::fs::write(folder.path().join("log.txt"), log.collect::<String>()).unwrap();
            observe(&engine, folder.path(), &"com.example".parse().unwrap()).crash
        };
        let native = [
            "F DEBUG   : pid: 7, tid: 7, name: com.example  >>> com.example <<<",
            "F DEBUG   : uid: 1",
            "F DEBUG   : signal 11 (SIGSEGV), code 1 (SEGV_MAPERR), fault addr 0x0",
        ];
        assert_eq!(crash(&native).unwrap(), "signal 11 (SIGSEGV)");
        let anr = crash(&["E ActivityManager: ANR in com.example"]).unwrap();
        assert!(anr.contains("ANR in com.example"), "{anr}");
        assert_eq!(crash(&["E ActivityManager: ANR in com.example.other"]), None);
        let java = |process: &str| {
            let line = format!("E AndroidRuntime: Process: {process}, PID: 7");
            crash(&["E AndroidRuntime: FATAL EXCEPTION: main", &line]).is_some()
        };
        assert_eq!(
            ["com.example", "com.example.other", "com.example:sync"].map(java),
            [true, false, false]
        );
    }
}
