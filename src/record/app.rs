//! The app on the device: what is installed, and what the home screen would start.

use std::collections::BTreeMap;

use super::adb::Adb;
use super::error::{Error, Result};
use super::names::borrowed;
use super::package_dump::{activities_with, permissions_in, state_in};
use super::{Activity, Package};
use crate::input::manifest::AppState;

pub(super) const MAIN: &str = "android.intent.action.MAIN";

/// A television's apps have only the second.
const LAUNCHERS: [&str; 2] =
    ["android.intent.category.LAUNCHER", "android.intent.category.LEANBACK_LAUNCHER"];

const PATH_PREFIX: &str = "package:";

#[derive(Clone, Copy)]
pub(super) struct App<'a> {
    pub adb: &'a Adb,
    pub package: &'a Package,
    pub api_level: u32,
    /// The one in the foreground, if the device tells.
    pub user: Option<u32>,
}

impl App<'_> {
    /// A command of `pm` about this app. Unlike `am`, that means user 0 unless it is told.
    pub fn pm(&self, verb: &str, object: Option<&str>) -> Vec<String> {
        let user = self.user.iter().flat_map(|it| ["--user".to_owned(), it.to_string()]);
        let last = [self.package.as_str()].into_iter().chain(object).map(str::to_owned);
        ["pm".to_owned(), verb.to_owned()].into_iter().chain(user).chain(last).collect()
    }

    /// Where it is installed, which changes with every installation.
    pub fn location(&self) -> Result<Option<String>> {
        let reply = self.adb.shell(&borrowed(&self.pm("path", None)))?;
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
        Ok(state_in(&self.dump()?, self.api_level))
    }

    /// Whether each is granted. Nothing, if the device does not tell.
    pub fn permissions(&self) -> Result<Option<BTreeMap<String, bool>>> {
        let dump = Some(self.dump()?).filter(|it| it.contains(self.package.as_str()));
        Ok(dump.map(|it| permissions_in(&it, self.user.unwrap_or(0), self.api_level)))
    }

    /// With the category that it was found by.
    pub fn launcher(&self) -> Result<(Activity, &'static str)> {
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
                return Ok((activity, category));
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
}
