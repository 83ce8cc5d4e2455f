//! Defines the flags that set the intent of `amsa record`.

use std::str::FromStr;

use anyhow::Result;
use clap::builder::TypedValueParser;

use crate::input::manifest::{Extra, Intent};
use crate::record::PackageName;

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
    #[arg(long, value_name = "KEY=TEXT", value_parser = extra(Extra::Text, "tab=inbox"))]
    extra: Vec<(String, Extra)>,
    /// An int extra
    #[arg(long, value_name = "KEY=N")]
    #[arg(value_parser = extra(Extra::Int, "id=7, with a 32-bit number"))]
    extra_int: Vec<(String, Extra)>,
    /// A boolean extra
    #[arg(long, value_name = "KEY=BOOL")]
    #[arg(value_parser = extra(Extra::Bool, "fresh=true or fresh=false"))]
    extra_bool: Vec<(String, Extra)>,
}

/// Parses `KEY=VALUE`, and wraps the value in a variant of `Extra`.
fn extra<T: FromStr + 'static>(
    variant: fn(T) -> Extra,
    example: &'static str,
) -> impl TypedValueParser<Value = (String, Extra)> {
    move |text: &str| {
        let parts = text.split_once('=').filter(|(key, _)| !key.is_empty());
        let parsed =
            parts.and_then(|(key, value)| Some((key.to_owned(), variant(value.parse().ok()?))));
        parsed.ok_or_else(|| format!("write it like {example}"))
    }
}

impl IntentArgs {
    pub fn of(&self, package: &PackageName) -> Result<Intent> {
        let extras = [&self.extra, &self.extra_int, &self.extra_bool];
        Ok(Intent {
            activity: self.activity.as_ref().map(|name| package.component(name)).transpose()?,
            action: self.action.clone(),
            uri: self.uri.clone(),
            categories: self.category.clone(),
            extras: extras.into_iter().flatten().cloned().collect(),
        })
    }
}
