//! Defines the flags that set the intent of `amsa record`.

use anyhow::Result;

use crate::input::manifest::{Extra, Intent};
use crate::record::{ActivityName, PackageName};

#[derive(clap::Args)]
#[command(next_help_heading = "What to start")]
#[group(skip)]
pub(super) struct IntentArgs {
    /// The activity, such as .MainActivity [default: the one that matches the intent]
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
    /// A string extra
    #[arg(long, value_name = "KEY=TEXT", value_parser = text)]
    extra: Vec<(String, Extra)>,
    /// An int extra
    #[arg(long, value_name = "KEY=N", value_parser = int)]
    extra_int: Vec<(String, Extra)>,
    /// A boolean extra
    #[arg(long, value_name = "KEY=BOOL", value_parser = boolean)]
    extra_bool: Vec<(String, Extra)>,
}

type ParsedExtra = Result<(String, Extra), String>;

fn pair(given: &str, example: &str, read: impl Fn(&str) -> Option<Extra>) -> ParsedExtra {
    let parts = given.split_once('=').filter(|(key, _)| !key.is_empty());
    let extra = parts.and_then(|(key, value)| Some((key.to_owned(), read(value)?)));
    extra.ok_or_else(|| format!("write it like {example}"))
}

fn text(given: &str) -> ParsedExtra {
    pair(given, "tab=inbox", |value| Some(Extra::Text(value.to_owned())))
}

fn int(given: &str) -> ParsedExtra {
    pair(given, "id=7, with a 32-bit number", |value| value.parse().ok().map(Extra::Int))
}

fn boolean(given: &str) -> ParsedExtra {
    pair(given, "fresh=true or fresh=false", |value| value.parse().ok().map(Extra::Bool))
}

impl IntentArgs {
    pub fn of(&self, package: &PackageName) -> Result<Intent> {
        let activity =
            self.activity.as_ref().map(|it| ActivityName::new(package, it)).transpose()?;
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
