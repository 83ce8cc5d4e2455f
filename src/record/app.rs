//! Queries the app on the device: its installed state, permissions and launcher activity.

use std::collections::BTreeMap;

use super::PackageName;
use super::adb::Adb;
use super::error::{RecordError, Result};
use super::package_dump::{activities_with, permissions_in, state_in};
use crate::input::manifest::{AppState, StopCommand};

pub(super) const MAIN: &str = "android.intent.action.MAIN";

/// Android TV apps have only the second category.
const LAUNCHERS: [&str; 2] =
    ["android.intent.category.LAUNCHER", "android.intent.category.LEANBACK_LAUNCHER"];

#[derive(Clone, Copy)]
pub(super) struct DeviceApp<'a> {
    pub adb: &'a Adb,
    pub package: &'a PackageName,
    pub api_level: u32,
    /// The foreground user, if the device reports it.
    pub user: Option<u32>,
    pub stop_command: StopCommand,
}

impl DeviceApp<'_> {
    /// Builds a `pm` command for this app. Unlike `am`, `pm` defaults to user 0.
    pub fn pm(&self, verb: &str, object: Option<&str>) -> Vec<String> {
        self.for_user(["pm", verb], object)
    }

    fn for_user(&self, command: [&str; 2], object: Option<&str>) -> Vec<String> {
        let user = self.user.iter().flat_map(|it| ["--user".to_owned(), it.to_string()]);
        let last = [self.package.as_str()].into_iter().chain(object).map(str::to_owned);
        command.map(str::to_owned).into_iter().chain(user).chain(last).collect()
    }

    /// Returns the path of the installed APK, which changes with every installation.
    pub fn location(&self) -> Result<Option<String>> {
        let reply = self.adb.shell(&self.pm("path", None))?;
        Ok(reply.lines().find_map(|line| line.strip_prefix("package:")).map(str::to_owned))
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

    /// Returns whether each permission is granted, or None if the device does not report that.
    pub fn permissions(&self) -> Result<Option<BTreeMap<String, bool>>> {
        let dump = Some(self.dump()?).filter(|it| it.contains(self.package.as_str()));
        Ok(dump.map(|it| permissions_in(&it, self.user.unwrap_or(0), self.api_level)))
    }

    /// Returns the launcher activity and the intent category that matched it.
    pub fn launcher(&self) -> Result<(String, &'static str)> {
        let package = self.package;
        for category in LAUNCHERS {
            let mut found = Vec::from_iter(self.resolve(category)?);
            if found.is_empty() {
                found.extend(activities_with(category, package, &self.dump()?));
            }
            if found.len() > 1 {
                let found = found.join(", ");
                return Err(RecordError::SeveralLaunchers { package: package.to_string(), found });
            }
            if let Some(activity) = found.pop() {
                return Ok((activity, category));
            }
        }
        Err(RecordError::NoLauncher(package.to_string()))
    }

    /// Also returns None if several activities match, as the result is then the system's chooser.
    fn resolve(&self, category: &str) -> Result<Option<String>> {
        if self.api_level < 24 {
            return Ok(None);
        }
        let command = ["cmd", "package", "resolve-activity", "--brief"];
        let intent = ["-a", MAIN, "-c", category, self.package.as_str()];
        let reply = self.adb.shell(&[&command[..], &intent].concat())?;
        let mut components = reply.lines().filter(|line| line.contains('/'));
        Ok(components.find_map(|line| self.package.component(line).ok()))
    }

    /// Builds the command that ends the app's processes and activities.
    pub fn stop_words(&self) -> Vec<String> {
        let verb = self.stop_command.into();
        match self.stop_command {
            StopCommand::ForceStop => ["am", verb, self.package.as_str()].map(str::to_owned).into(),
            // Unlike a force stop, this defaults to user 0.
            StopCommand::StopApp => self.for_user(["am", verb], None),
        }
    }

    pub fn stop(&self) -> Result<()> {
        self.adb.require(&self.stop_words(), |_| true).map(drop)
    }
}
