//! Reads the narrow columns of one Parquet file: a shard, or a part of the Spark job's data set.

use std::collections::BTreeMap;

use polars::prelude::*;

use super::error::TableError;
use super::read::read_columns;
use super::schema::{CAUSES_JSON, FIXES_JSON};
use super::{checksum, guard, size_limits};
use crate::answer::{Cohort, Fix, GroupKey, Input, KeyValue, Nanos, Outcome, StartType};
use crate::wording::shortened;

const REQUIRED: [&str; 6] = ["schema", "package", "type", "outcome", "duration_ns", "ttid_ns"];
/// Older tables lack some of these, and only the Spark job's have the last three.
const OPTIONAL: [&str; 10] = [
    "ttfd_ns",
    "in_app",
    "process",
    "redacted",
    "profiled",
    CAUSES_JSON,
    FIXES_JSON,
    "cause",
    "fix",
    "problem",
];
/// These columns identify the tables of phases, causes, fixes and summaries.
const DERIVED: [&str; 4] = ["phase", "cause", "fix", "metric"];

/// The most memory that polars uses for a value, apart from the bytes of a text.
const BYTES_PER_VALUE: u64 = 16;
/// Texts are shortened because any number of rows can share one long dictionary entry.
const LONGEST_NAME: usize = 300;

pub enum FleetRow {
    Launch(FleetLaunch),
    /// A launch from a method trace or a simpleperf report.
    Profiled,
    /// The problem and the input of a row in the Spark job's table of errors.
    Problem(String, String),
    /// A shard has no table of errors, but its metadata lists its inputs.
    Input(Box<Input>),
}

pub struct FleetLaunch {
    pub cohort: Cohort,
    pub redacted: bool,
    /// The value in each key's column. For the device, that is the whole fingerprint.
    pub keys: Vec<KeyValue>,
    pub outcome: Outcome,
    /// The duration, the TTID and the TTFD.
    pub times: [Option<Nanos>; 3],
    pub causes: Vec<(String, Nanos)>,
    /// None without a critical path, and in a table that was written before fixes were.
    pub fixes: Option<Vec<Fix>>,
}

/// Calls `visit` with each row. A file that another engine wrote may expand to at most `most_bytes`.
pub fn read_rows(
    file: &[u8],
    by: &[GroupKey],
    most_bytes: u64,
    visit: &mut (dyn FnMut(FleetRow) + Send),
) -> Result<(), TableError> {
    let is_original = checksum::is_present(file) && checksum::verify(file)?;
    let present = size_limits::column_names(file).ok_or(TableError::Damaged)?;
    let has = |name: &&str| present.iter().any(|column| column == name);
    if !REQUIRED.iter().all(has) {
        let is_derived = has(&"schema") && DERIVED.iter().any(has);
        return Err(if is_derived { TableError::Derived } else { TableError::NotLaunches });
    }
    let mut wanted = [&REQUIRED[..], &OPTIONAL].concat();
    wanted.extend(by.iter().map(|&key| column_of(key)));
    wanted.extend(has(&"problem").then_some("input"));
    wanted.retain(has);
    wanted.sort_unstable();
    wanted.dedup();
    if !is_original {
        size_limits::check(file, &wanted, BYTES_PER_VALUE * wanted.len() as u64, most_bytes)?;
    }
    guard::catch_damage(|| {
        let (mut frame, rest) = read_columns(file, &wanted, is_original)?;
        // Titles are not shortened, so rows that share a dictionary entry must fit the limit.
        if let Some(fixes) = frame.column(FIXES_JSON).ok().filter(|_| !is_original)
            && fixes.str()?.iter().flatten().map(|text| text.len() as u64).sum::<u64>() > most_bytes
        {
            return Err(TableError::TooLarge(most_bytes));
        }
        rest.into_iter()
            .flat_map(|rest| rest.inputs)
            .map(|it| FleetRow::Input(it.into()))
            .for_each(&mut *visit);
        visit_rows(frame.rechunk_mut(), by, visit)
    })
}

fn column_of(key: GroupKey) -> &'static str {
    match key {
        GroupKey::Device => "fingerprint",
        GroupKey::Version => "version_code",
        GroupKey::Api => "api_level",
        other => other.as_str(),
    }
}

fn visit_rows<'f>(
    frame: &'f DataFrame,
    by: &[GroupKey],
    visit: &mut dyn FnMut(FleetRow),
) -> Result<(), TableError> {
    let column = |name: &str| frame.column(name).ok();
    let texts = |name| column(name).map(Column::str).transpose();
    let flags = |name| column(name).map(Column::bool).transpose();
    let (package, process, start_type) = (texts("package")?, texts("process")?, texts("type")?);
    let (outcome, causes, cause) = (texts("outcome")?, texts(CAUSES_JSON)?, texts("cause")?);
    let (fixes, fix) = (texts(FIXES_JSON)?, texts("fix")?);
    let (problem, input) = (texts("problem")?, texts("input")?);
    let (in_app, redacted, profiled) = (flags("in_app")?, flags("redacted")?, flags("profiled")?);
    let numbers = |name| column(name).map(Column::i64).transpose();
    let times = [numbers("duration_ns")?, numbers("ttid_ns")?, numbers("ttfd_ns")?];
    let keys: Vec<_> = by.iter().map(|&key| column(column_of(key))).collect();
    for row in 0..frame.height() {
        let text = |column: Option<&'f StringChunked>| column?.get(row);
        let name = |column| text(column).map(short);
        let flag = |column: Option<&BooleanChunked>| column?.get(row);
        if let Some(problem) = name(problem) {
            visit(FleetRow::Problem(problem, name(input).unwrap_or_default()));
            continue;
        }
        if text(cause).or(text(fix)).is_some() {
            continue;
        }
        if flag(profiled) == Some(true) {
            visit(FleetRow::Profiled);
            continue;
        }
        let start_type = text(start_type).and_then(StartType::named).unwrap_or_default();
        let cohort =
            Cohort::new(name(package), name(process), flag(in_app) == Some(true), start_type);
        let keys = keys.iter().map(|column| {
            column.map_or(Ok(KeyValue::Unknown), |column| column.get(row).map(key_value))
        });
        let causes = text(causes).map(serde_json::from_str::<BTreeMap<String, Nanos>>);
        let causes = causes.transpose().map_err(|_| TableError::Damaged)?.into_iter().flatten();
        let fixes = text(fixes).map(|json| serde_json::from_slice(json.as_bytes()));
        visit(FleetRow::Launch(FleetLaunch {
            cohort,
            redacted: flag(redacted) == Some(true),
            keys: keys.collect::<PolarsResult<_>>()?,
            outcome: text(outcome).and_then(Outcome::named).unwrap_or_default(),
            times: times.map(|column| column?.get(row).map(Nanos)),
            causes: causes.map(|(id, time)| (short(&id), time)).collect(),
            fixes: fixes.transpose().map_err(|_| TableError::Damaged)?,
        }));
    }
    Ok(())
}

fn short(text: &str) -> String {
    shortened(text, LONGEST_NAME)
}

fn key_value(cell: AnyValue<'_>) -> KeyValue {
    match cell {
        AnyValue::Boolean(flag) => KeyValue::Flag(flag),
        AnyValue::Int32(number) => KeyValue::Number(number.into()),
        AnyValue::Int64(number) => KeyValue::Number(number),
        // Polars has two variants for text, and uses the other one in a table of one row.
        _ => cell.get_str().map(short).map_or(KeyValue::Unknown, KeyValue::Text),
    }
}
