//! Starts the app with `am start -W`.

use amsa_reports::answer::StartType;

use super::app::{DeviceApp, MAIN};
use super::error::{RecordError, Result};
use super::names::command_line;
use crate::input::manifest::{Extra, Intent};

/// The action of a deep link.
const VIEW: &str = "android.intent.action.VIEW";

/// The line that repeats the intent, which can contain any text.
const ECHO: &str = "Starting:";
const CHOOSER: &str = "com.android.internal.app.ResolverActivity";

/// An intent, as arguments for `am start`.
pub(super) struct StartIntent {
    /// If this is None, the system picks one of the app's activities.
    pub activity: Option<String>,
    options: Vec<String>,
}

impl StartIntent {
    pub fn new(app: &DeviceApp<'_>, intent: &Intent) -> Result<Self> {
        let mut activity = intent.activity.clone();
        let mut action = intent.action.as_deref().or(intent.uri.as_ref().map(|_| VIEW));
        let mut categories = Vec::from_iter(intent.categories.iter().map(String::as_str));
        if activity.is_none() && action.is_none() {
            let (launcher, category) = app.launcher()?;
            (activity, action) = (Some(launcher), Some(MAIN));
            categories.push(category);
        }
        let mut options = Vec::new();
        let mut add = |words: &[&str]| options.extend(words.iter().map(|&it| it.to_owned()));
        action.iter().for_each(|action| add(&["-a", action]));
        intent.uri.iter().for_each(|uri| add(&["-d", uri]));
        categories.iter().for_each(|category| add(&["-c", category]));
        for (key, value) in &intent.extras {
            match value {
                Extra::Text(text) => add(&["--es", key, text]),
                Extra::Int(number) => add(&["--ei", key, &number.to_string()]),
                Extra::Bool(flag) => add(&["--ez", key, &flag.to_string()]),
            }
        }
        match &activity {
            Some(activity) => add(&["-n", activity]),
            None => add(&["-p", app.package.as_str()]),
        }
        Ok(Self { activity, options })
    }

    /// Returns the reply, which comes when the first frame is drawn.
    pub fn send(&self, app: &DeviceApp<'_>, mode: StartType) -> Result<String> {
        let mut words = vec!["am", "start", "-W"];
        if mode == StartType::Warm {
            // Unlike Back, this ends the old activity on every release.
            words.push("--activity-clear-task");
        }
        words.extend(self.options.iter().map(String::as_str));
        let reply = app.adb.shell(&words)?;
        let is_refusal = |line: &&str| {
            line.starts_with("Error:") || line.contains("Exception:") && !line.starts_with(ECHO)
        };
        let refusal = reply.lines().find(is_refusal).map(str::to_owned);
        let intent = || command_line(&self.options);
        match (refusal.or_else(|| (!reply.succeeded).then(|| reply.excerpt())), &self.activity) {
            (Some(reply), Some(it)) => {
                Err(RecordError::CannotStart { activity: it.clone(), reply })
            }
            (Some(reply), None) => Err(RecordError::IntentRefused { intent: intent(), reply }),
            (None, _) if activity_in(&reply.output).is_some_and(|it| it.ends_with(CHOOSER)) => {
                Err(RecordError::IntentAmbiguous(intent()))
            }
            (None, _) => Ok(reply.lines().collect::<Vec<_>>().join("\n")),
        }
    }
}

/// Returns the activity that `am start -W` reports as launched.
pub(super) fn activity_in(reply: &str) -> Option<&str> {
    reply.lines().find_map(|line| line.strip_prefix("Activity:")).map(str::trim)
}
