//! Reads `amsa.toml`, a project's settings for the gate, and its definition of TTFD.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use toml::Spanned;

use super::gate::budget::{Budget, MEDIAN, checked_limit, checked_percentile};
use super::selection::{LaunchKind, RunSelection};
use super::{ComparisonRules, Metric, Tolerance};
use crate::evidence::section_name::SectionPattern;
use crate::input::settings;

pub(crate) const FILE_NAME: &str = "amsa.toml";
const VERSION: u32 = 1;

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
    pub ready: Option<SectionPattern>,
    pub selection: RunSelection,
    pub rules: ComparisonRules,
    pub budgets: Vec<Budget>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct GateTable {
    package: OneOrMany<String>,
    #[serde(rename = "type")]
    kind: Option<FromText<LaunchKind>>,
    benchmark: OneOrMany<String>,
    metric: OneOrMany<Metric>,
    tolerance: Option<FromText<Tolerance>>,
    confidence: Option<FromText<Confidence>>,
    strict: bool,
    /// Each of the gate's flags has a key in this table, so this one is accepted here too.
    ready: Option<FromText<SectionPattern>>,
}

/// A confidence level from 0 to 1, written as a percentage.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Confidence(pub f64);

impl FromStr for Confidence {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let percent = text.trim().trim_end_matches('%').trim().parse::<f64>().ok();
        let valid = percent.filter(|it| (50.0..=99.99).contains(it)).map(|it| Self(it / 100.0));
        valid.ok_or_else(|| {
            format!("`{text}` is not a confidence level; use one from 50% to 99.99%")
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConfigFile {
    #[serde(rename = "version")]
    _version: u32,
    ready: Option<FromText<SectionPattern>>,
    #[serde(default)]
    gate: GateTable,
    #[serde(default)]
    budget: Vec<Spanned<BudgetTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BudgetTable {
    #[serde(default)]
    package: OneOrMany<String>,
    #[serde(rename = "type")]
    kind: Option<FromText<LaunchKind>>,
    #[serde(default)]
    benchmark: OneOrMany<String>,
    metric: Option<FromText<Metric>>,
    percentile: Option<Spanned<f64>>,
    max_ms: Spanned<f64>,
}

/// The byte offset of an error in the file, and its message.
type ConfigFault = (Option<usize>, String);

impl Config {
    /// Loads the named file, or else `amsa.toml` if the working directory has one.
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

fn parse(text: &str) -> Result<Config, ConfigFault> {
    #[derive(Deserialize)]
    struct ConfigVersion {
        version: Option<Spanned<u32>>,
    }
    let fault =
        |error: toml::de::Error| (error.span().map(|it| it.start), error.message().to_owned());
    // Check the version first, or a newer file's keys would only be reported as unknown.
    let version = toml::from_str::<ConfigVersion>(text).map_err(fault)?.version;
    let version = version.ok_or((None, format!("its first line must be `version = {VERSION}`")))?;
    if *version.get_ref() != VERSION {
        let message = format!("it has version {version}, but amsa reads {VERSION}, so update amsa");
        return Err((Some(version.span().start), message));
    }
    let file: ConfigFile = toml::from_str(text).map_err(fault)?;
    let budgets = file.budget.into_iter().map(budget).collect::<Result<_, _>>()?;
    let gate = file.gate;
    let selection =
        RunSelection::new(&gate.package.0, gate.kind.map(|kind| kind.0), &gate.benchmark.0)
            .map_err(|error| (None, error.to_string()))?;
    let defaults = ComparisonRules::default();
    let rules = ComparisonRules {
        metrics: gate.metric.0,
        tolerance: gate.tolerance.map_or(defaults.tolerance, |FromText(tolerance)| tolerance),
        confidence: gate.confidence.map_or(defaults.confidence, |FromText(level)| level.0),
        is_strict: gate.strict,
        ..defaults
    };
    let ready = gate.ready.or(file.ready).map(|FromText(pattern)| pattern);
    Ok(Config { file: None, ready, selection, rules, budgets })
}

fn budget(table: Spanned<BudgetTable>) -> Result<Budget, ConfigFault> {
    let (start, table) = (table.span().start, table.into_inner());
    let scope =
        RunSelection::new(&table.package.0, table.kind.map(|kind| kind.0), &table.benchmark.0);
    let checked = |value: Spanned<f64>, check: fn(f64) -> Result<f64, String>| {
        check(*value.get_ref()).map_err(|message| (Some(value.span().start), message))
    };
    Ok(Budget {
        scope: scope.map_err(|error| (Some(start), error.to_string()))?,
        metric: table.metric.map(|it| it.0),
        percentile: table.percentile.map_or(Ok(MEDIAN), |it| checked(it, checked_percentile))?,
        max_ms: checked(table.max_ms, checked_limit)?,
    })
}

/// A value that is written as a string, in the same form as its flag.
struct FromText<T>(T);

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for FromText<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// One such value, or a list of them. An untagged enum would hide why a value is invalid, and on
/// which line.
struct OneOrMany<T>(Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Visitor<'de> for OneOrMany<T> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a string or a list of strings")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        Ok(Self(vec![text.parse().map_err(E::custom)?]))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(FromText(value)) = list.next_element()? {
            self.0.push(value);
        }
        Ok(self)
    }
}
