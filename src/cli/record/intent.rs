//! The arguments that say what `amsa record` starts.

use anyhow::Result;

use crate::input::manifest::{Extra, Intent};
use crate::record::{Activity, Package};

#[derive(clap::Args)]
#[command(next_help_heading = "What to start")]
#[group(skip)]
pub(super) struct IntentArgs {
    /// The activity, such as .MainActivity [default: the one that takes the intent]
    #[arg(long, value_name = "NAME")]
    activity: Option<String>,
    /// The intent's action [default: VIEW with --uri, else the launcher's intent]
    #[arg(long)]
    action: Option<String>,
    /// The intent's data, such as a deep link
    #[arg(long)]
    uri: Option<String>,
    /// A category of the intent
    #[arg(long)]
    category: Vec<String>,
    /// An extra that is a string
    #[arg(long, value_name = "KEY=TEXT", value_parser = text)]
    extra: Vec<(String, Extra)>,
    /// An extra that is an int
    #[arg(long, value_name = "KEY=N", value_parser = int)]
    extra_int: Vec<(String, Extra)>,
    /// An extra that is true or false
    #[arg(long, value_name = "KEY=BOOL", value_parser = boolean)]
    extra_bool: Vec<(String, Extra)>,
}

type Parsed = Result<(String, Extra), String>;

fn pair(given: &str, example: &str, read: impl Fn(&str) -> Option<Extra>) -> Parsed {
    let parts = given.split_once('=').filter(|(key, _)| !key.is_empty());
    let extra = parts.and_then(|(key, value)| Some((key.to_owned(), read(value)?)));
    extra.ok_or_else(|| format!("write it like {example}"))
}

fn text(given: &str) -> Parsed {
    pair(given, "tab=inbox", |value| Some(Extra::Text(value.to_owned())))
}

fn int(given: &str) -> Parsed {
    pair(given, "id=7, with a number of 32 bits", |value| value.parse().ok().map(Extra::Int))
}

fn boolean(given: &str) -> Parsed {
    pair(given, "fresh=true or fresh=false", |value| value.parse().ok().map(Extra::Bool))
}

impl IntentArgs {
    pub fn of(&self, package: &Package) -> Result<Intent> {
        let activity = self.activity.as_ref().map(|it| Activity::new(package, it)).transpose()?;
        let extras = [&self.extra, &self.extra_int, &self.extra_bool];
        Ok(Intent {
            activity: activity.map(|it| it.as_str().to_owned()),
            action: self.action.clone(),
            uri: self.uri.clone(),
            categories: self.category.clone(),
            extras: extras.into_iter().flatten().cloned().collect(),
        })
    }
}
