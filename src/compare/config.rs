//! `amsa.toml`: a project's standing choices for `compare` and `gate`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use toml::Spanned;

use super::gate::budget::{Budget, MEDIAN, checked_limit, checked_percentile};
use super::selection::{LaunchKind, Selection};
use super::{Metric, Rules, Tolerance};
use crate::input::settings;
use crate::runs::filter::PackageFilter;

const FILE_NAME: &str = "amsa.toml";
const FORMAT_VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
#[error("{}: {message}; `amsa gate --help` shows the format", settings::place(file, *line))]
pub(crate) struct ConfigError {
    file: PathBuf,
    line: Option<usize>,
    message: String,
}

#[derive(Debug, Default)]
pub(crate) struct Config {
    pub file: Option<PathBuf>,
    pub gate: GateTable,
    pub budgets: Vec<Budget>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GateTable {
    pub package: Several<String>,
    #[serde(rename = "type")]
    pub kind: Option<Parsed<LaunchKind>>,
    pub benchmark: Several<String>,
    pub metric: Several<Metric>,
    pub tolerance: Option<Parsed<Tolerance>>,
    pub confidence: Option<Parsed<Confidence>>,
    pub strict: bool,
}

/// From 0 to 1, and written as a percentage.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Confidence(pub f64);

impl FromStr for Confidence {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let percent = text.trim().trim_end_matches('%').trim().parse::<f64>().ok();
        let valid = percent.filter(|it| (50.0..=99.99).contains(it)).map(|it| Self(it / 100.0));
        valid.ok_or_else(|| format!("`{text}` is no confidence; use one from 50% to 99.99%"))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default)]
    gate: GateTable,
    #[serde(default)]
    budget: Vec<Spanned<BudgetTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BudgetTable {
    #[serde(default)]
    package: Several<String>,
    #[serde(rename = "type")]
    kind: Option<Parsed<LaunchKind>>,
    #[serde(default)]
    benchmark: Several<String>,
    metric: Option<Parsed<Metric>>,
    percentile: Option<Spanned<f64>>,
    max_ms: Spanned<f64>,
}

/// What is wrong, and at which byte of the file.
type Fault = (Option<usize>, String);

impl Config {
    pub fn rules(&self) -> Rules {
        let (table, usual) = (&self.gate, Rules::default());
        Rules {
            metrics: table.metric.0.clone(),
            tolerance: table.tolerance.as_ref().map_or(usual.tolerance, |it| it.0),
            confidence: table.confidence.as_ref().map_or(usual.confidence, |it| it.0.0),
            is_strict: table.strict,
            ..usual
        }
    }

    /// The file that was named, or else the working directory's if it has one.
    pub fn load(named: Option<&Path>) -> Result<Self, ConfigError> {
        let usual = Some(Path::new(FILE_NAME)).filter(|it| it.symlink_metadata().is_ok());
        let Some(file) = named.or(usual) else { return Ok(Self::default()) };
        let error = |line, message| ConfigError { file: file.to_owned(), line, message };
        let text = settings::read_text(file)
            .map_err(|cause| error(None, format!("cannot be read: {cause}")))?;
        let config = parse(&text)
            .map_err(|(at, message)| error(at.map(|at| settings::line_of(&text, at)), message))?;
        Ok(Self { file: Some(file.to_owned()), ..config })
    }
}

fn parse(text: &str) -> Result<Config, Fault> {
    #[derive(Deserialize)]
    struct Header {
        version: Option<Spanned<u32>>,
    }
    let fault =
        |error: toml::de::Error| (error.span().map(|it| it.start), error.message().to_owned());
    // The version comes first, since a newer file's keys would only be called unknown.
    match toml::from_str::<Header>(text).map_err(fault)?.version {
        None => return Err((None, format!("its first line must be `version = {FORMAT_VERSION}`"))),
        Some(version) if *version.get_ref() != FORMAT_VERSION => {
            let message = format!(
                "it has version {version}, and this amsa reads {FORMAT_VERSION}, so update amsa"
            );
            return Err((Some(version.span().start), message));
        }
        Some(_) => {}
    }
    let file: File = toml::from_str(text).map_err(fault)?;
    let budgets = file.budget.into_iter().map(budget).collect::<Result<_, _>>()?;
    Ok(Config { file: None, gate: file.gate, budgets })
}

fn budget(table: Spanned<BudgetTable>) -> Result<Budget, Fault> {
    let (start, table) = (table.span().start, table.into_inner());
    let filter =
        |names: &[String]| PackageFilter::new(names).map_err(|it| (Some(start), it.to_string()));
    let checked = |value: Spanned<f64>, check: fn(f64) -> Result<f64, String>| {
        check(*value.get_ref()).map_err(|message| (Some(value.span().start), message))
    };
    Ok(Budget {
        scope: Selection {
            packages: filter(&table.package.0)?,
            kind: table.kind.map(|it| it.0),
            benchmarks: filter(&table.benchmark.0)?,
        },
        metric: table.metric.map(|it| it.0),
        percentile: table.percentile.map_or(Ok(MEDIAN), |it| checked(it, checked_percentile))?,
        max_ms: checked(table.max_ms, checked_limit)?,
    })
}

/// A value that is written as its flag's is.
#[derive(Debug)]
pub(crate) struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// One such value, or a list of them.
#[derive(Debug)]
pub(crate) struct Several<T>(pub Vec<T>);

impl<T> Default for Several<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Several<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Visitor<'de> for Several<T> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a string or a list of strings")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        Ok(Self(vec![text.parse().map_err(E::custom)?]))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(Parsed(value)) = list.next_element()? {
            self.0.push(value);
        }
        Ok(self)
    }
}
