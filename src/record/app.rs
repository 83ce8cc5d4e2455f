//! The app on the device: what is installed, and how it is started and stopped.

use std::collections::BTreeSet;

use amsa_reports::answer::StartType;

use super::adb::Adb;
use super::device::value_of;
use super::error::{Error, Result};
use super::{Activity, Package};
use crate::input::manifest::AppState;

const MAIN: &str = "android.intent.action.MAIN";

/// A television's apps have only the second.
const LAUNCHERS: [&str; 2] =
    ["android.intent.category.LAUNCHER", "android.intent.category.LEANBACK_LAUNCHER"];

// What `pm path` and `am start` print.
const PATH_PREFIX: &str = "package:";
const START_ERROR: &str = "Error:";
const START_EXCEPTION: &str = "Exception:";

// What `dumpsys package` prints. Of several keys, the first that it has decides.
const VERSION_CODE_KEY: &str = "versionCode";
const VERSION_NAME_PREFIX: &str = "versionName=";
const FLAGS_PREFIXES: [&str; 2] = ["pkgFlags=[", "flags=["];
const DEBUGGABLE_FLAG: &str = "DEBUGGABLE";
const DEXOPT_HEADING: &str = "Dexopt state:";
const COMPILER_FILTER_KEYS: [&str; 2] = ["compilation_filter", "status"];
const COMPILE_REASON_KEY: &str = "reason";
const RESOLVER_HEADING: &str = "Activity Resolver Table";
const CATEGORY_LABEL: &str = "Category:";

#[derive(Clone, Copy)]
pub(super) struct App<'a> {
    pub adb: &'a Adb,
    pub package: &'a Package,
    pub api_level: u32,
}

pub(super) struct Intent {
    pub activity: Activity,
    /// With it the intent is the home screen's own. An activity that the user named has none.
    pub category: Option<&'static str>,
}

impl App<'_> {
    /// Where it is installed, which changes with every installation.
    pub fn location(&self) -> Result<Option<String>> {
        let reply = self.adb.shell(&["pm", "path", self.package.as_str()])?;
        Ok(reply.lines().find_map(|line| line.strip_prefix(PATH_PREFIX)).map(str::to_owned))
    }

    fn dump(&self) -> Result<String> {
        // Android 5 prints intent filters only when asked.
        let filters = (self.api_level < 23).then_some("-f");
        let words =
            ["dumpsys", "package"].into_iter().chain(filters).chain([self.package.as_str()]);
        Ok(self.adb.ask(&words.collect::<Vec<_>>())?.unwrap_or_default())
    }

    pub fn state(&self) -> Result<AppState> {
        Ok(state_in(&self.dump()?))
    }

    pub fn launcher_intent(&self) -> Result<Intent> {
        let package = self.package;
        for category in LAUNCHERS {
            let mut found = Vec::from_iter(self.resolve(category)?);
            if found.is_empty() {
                found.extend(activities_with(category, package, &self.dump()?));
            }
            if found.len() > 1 {
                let found = found.iter().map(Activity::as_str).collect::<Vec<_>>().join(", ");
                return Err(Error::SeveralLaunchers { package: package.to_string(), found });
            }
            if let Some(activity) = found.pop() {
                return Ok(Intent { activity, category: Some(category) });
            }
        }
        Err(Error::NoLauncher(package.to_string()))
    }

    /// Nothing also when there are several, for the answer is then the system's chooser.
    fn resolve(&self, category: &str) -> Result<Option<Activity>> {
        if self.api_level < 24 {
            return Ok(None);
        }
        let command = ["cmd", "package", "resolve-activity", "--brief"];
        let intent = ["-a", MAIN, "-c", category, self.package.as_str()];
        let reply = self.adb.shell(&[&command[..], &intent].concat())?;
        let mut components = reply.lines().filter(|line| line.contains('/'));
        Ok(components.find_map(|line| Activity::new(self.package, line).ok()))
    }

    pub fn force_stop(&self) -> Result<()> {
        self.adb.require(&["am", "force-stop", self.package.as_str()], |_| true).map(drop)
    }

    /// Returns the reply of `am start -W`, which comes when the first frame is drawn.
    pub fn start(&self, intent: &Intent, mode: StartType) -> Result<String> {
        let mut words = vec!["am", "start", "-W"];
        if mode == StartType::Warm {
            // Unlike Back, this ends the old activity on every release.
            words.push("--activity-clear-task");
        }
        words.extend(intent.category.into_iter().flat_map(|it| ["-a", MAIN, "-c", it]));
        words.extend(["-n", intent.activity.as_str()]);
        let reply = self.adb.shell(&words)?;
        let is_refusal =
            |line: &&str| line.starts_with(START_ERROR) || line.contains(START_EXCEPTION);
        let refusal = reply.lines().find(is_refusal).map(str::to_owned);
        match refusal.or_else(|| (!reply.succeeded).then(|| reply.excerpt())) {
            Some(reply) => {
                Err(Error::CannotStart { activity: intent.activity.as_str().into(), reply })
            }
            None => Ok(reply.lines().collect::<Vec<_>>().join("\n")),
        }
    }
}

/// An updated system app is listed twice, and the version in use comes first.
fn state_in(dump: &str) -> AppState {
    let line = |key| dump.lines().find_map(|line| line.trim().strip_prefix(key));
    let dexopt = dump.split_once(DEXOPT_HEADING).map_or("", |(_, section)| section);
    let compiled = |key| value_of(dexopt, key).map(str::to_owned);
    AppState {
        version_code: value_of(dump, VERSION_CODE_KEY).and_then(|it| it.parse().ok()),
        version_name: line(VERSION_NAME_PREFIX).filter(|&it| it != "null").map(str::to_owned),
        debuggable: FLAGS_PREFIXES
            .into_iter()
            .find_map(line)
            .map(|it| it.contains(DEBUGGABLE_FLAG)),
        compiler_filter: COMPILER_FILTER_KEYS.into_iter().find_map(compiled),
        compile_reason: compiled(COMPILE_REASON_KEY),
    }
}

/// From the resolver table, where an entry is `HASH COMPONENT filter HASH` and its filter follows.
fn activities_with(category: &str, package: &Package, dump: &str) -> BTreeSet<Activity> {
    let table = dump.lines().skip_while(|line| !line.starts_with(RESOLVER_HEADING));
    let rows = table.skip(1).take_while(|line| line.is_empty() || line.starts_with(' '));
    let (mut found, mut current) = (BTreeSet::new(), None);
    for row in rows {
        match row.split_whitespace().collect::<Vec<_>>()[..] {
            [CATEGORY_LABEL, name] if name.trim_matches('"') == category => {
                found.extend(current.take())
            }
            [hash, component, ..] if !hash.ends_with(':') && component.contains('/') => {
                current = Activity::new(package, component).ok();
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_release_states_the_compiler_filter_in_its_own_way() {
        for line in [
            "status: /data/app/base.odex [compilation_filter=speed, status=kOatUpToDate]",
            "arm64: /data/app/base.odex[status=kOatUpToDate, compilation_filter=speed]",
            "arm64: [status=speed] [reason=cmdline] [primary-abi]",
        ] {
            let state = state_in(&format!("  status=3\nDexopt state:\n  {line}\n"));
            assert_eq!(state.compiler_filter.as_deref(), Some("speed"), "{line}");
        }
        assert_eq!(state_in("Can't find service: package"), AppState::default());
    }
}
