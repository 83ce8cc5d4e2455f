//! Reads the narrow columns of one Parquet file: a shard, or a part of the Spark job's data set.

use std::collections::BTreeMap;
use std::io::Cursor;

use polars::prelude::*;

use crate::answer::{Cohort, GroupKey, Input, KeyValue, Nanos, Outcome, StartType};
use crate::json;
use crate::table::checksum::{self, Checksum};
use crate::table::error::TableError;
use crate::table::schema::{CAUSES_JSON, REST_JSON, SCHEMA};
use crate::table::{guard, size_limits};
use crate::wording::shortened;

const REQUIRED: [&str; 6] = ["schema", "package", "type", "outcome", "duration_ns", "ttid_ns"];
/// Older tables lack some of these, and only the Spark job's have the last two.
const OPTIONAL: [&str; 7] =
    ["ttfd_ns", "in_app", "process", "redacted", CAUSES_JSON, "cause", "problem"];
/// These columns identify the tables of phases, causes and summaries.
const DERIVED: [&str; 3] = ["phase", "cause", "metric"];

/// The most memory that polars uses for a value, apart from the bytes of a text.
const BYTES_PER_VALUE: u64 = 16;
/// Texts are shortened because any number of rows can share one long dictionary entry.
const LONGEST_NAME: usize = 300;

pub enum FleetRow {
    Launch(FleetLaunch),
    /// A row of the Spark job's table of errors.
    Problem {
        problem: String,
        input: String,
    },
    /// A shard has no table of errors, but its metadata lists its inputs.
    Input(Input),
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
}

/// Calls `visit` with each row. A file that another engine wrote may expand to at most `most_bytes`.
pub fn read_rows(
    file: &[u8],
    by: &[GroupKey],
    most_bytes: u64,
    visit: &mut (dyn FnMut(FleetRow) + Send),
) -> Result<(), TableError> {
    let is_original = match checksum::check_before_footer(file) {
        Checksum::Broken => return Err(TableError::Damaged),
        checksum => checksum == Checksum::Intact,
    };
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
        let row = BYTES_PER_VALUE * wanted.len() as u64;
        if size_limits::expanded_size(file, &wanted, row).ok_or(TableError::Damaged)? > most_bytes {
            return Err(TableError::TooLarge(most_bytes));
        }
    }
    guard::catch_damage(|| {
        let mut reader = ParquetReader::new(Cursor::new(file));
        let mut pairs = reader.get_metadata()?.key_value_metadata().iter().flatten();
        let rest = pairs.find(|pair| is_original && pair.key == REST_JSON);
        if let Some(rest) = rest.and_then(|pair| pair.value.as_deref()) {
            let inputs = json::read_analysis(rest.as_bytes())?.inputs;
            inputs.into_iter().for_each(|input| visit(FleetRow::Input(input)));
        }
        let columns = wanted.iter().map(|&name| name.to_owned()).collect();
        visit_rows(reader.with_columns(Some(columns)).finish()?.rechunk_mut(), by, visit)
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

fn visit_rows(
    frame: &DataFrame,
    by: &[GroupKey],
    visit: &mut dyn FnMut(FleetRow),
) -> Result<(), TableError> {
    let column = |name: &str| frame.column(name).ok();
    let texts = |name| column(name).map(Column::str).transpose();
    let flags = |name| column(name).map(Column::bool).transpose();
    if let Some(newer) =
        frame.column("schema")?.i32()?.iter().flatten().find(|&schema| schema > SCHEMA)
    {
        return Err(TableError::Newer(newer));
    }
    let (package, process, start_type) = (texts("package")?, texts("process")?, texts("type")?);
    let (outcome, causes, cause) = (texts("outcome")?, texts(CAUSES_JSON)?, texts("cause")?);
    let (problem, input) = (texts("problem")?, texts("input")?);
    let (in_app, redacted) = (flags("in_app")?, flags("redacted")?);
    let numbers = |name| column(name).map(Column::i64).transpose();
    let times = [numbers("duration_ns")?, numbers("ttid_ns")?, numbers("ttfd_ns")?];
    let keys: Vec<_> = by.iter().map(|&key| column(column_of(key))).collect();
    for row in 0..frame.height() {
        let name = |column| text(column, row).map(|text| shortened(text, LONGEST_NAME));
        let flag =
            |column: Option<&BooleanChunked>| column.and_then(|flags| flags.get(row)) == Some(true);
        if let Some(problem) = name(problem) {
            visit(FleetRow::Problem { problem, input: name(input).unwrap_or_default() });
            continue;
        }
        if text(cause, row).is_some() {
            continue;
        }
        let start_type = text(start_type, row).and_then(StartType::named);
        let start_type = start_type.unwrap_or(StartType::Unknown);
        let cohort = Cohort::new(name(package), name(process), flag(in_app), start_type);
        let keys = keys.iter().map(|column| {
            column.map_or(Ok(KeyValue::Unknown), |column| column.get(row).map(key_value))
        });
        let causes = text(causes, row).map(serde_json::from_str::<BTreeMap<String, Nanos>>);
        let causes = causes.transpose().map_err(|_| TableError::Damaged)?.into_iter().flatten();
        visit(FleetRow::Launch(FleetLaunch {
            cohort,
            redacted: flag(redacted),
            keys: keys.collect::<PolarsResult<_>>()?,
            outcome: text(outcome, row).and_then(Outcome::named).unwrap_or_default(),
            times: times.map(|column| column?.get(row).map(Nanos)),
            causes: causes.map(|(id, time)| (shortened(&id, LONGEST_NAME), time)).collect(),
        }));
    }
    Ok(())
}

fn text(column: Option<&StringChunked>, row: usize) -> Option<&str> {
    column?.get(row)
}

fn key_value(cell: AnyValue<'_>) -> KeyValue {
    match cell {
        AnyValue::Boolean(flag) => KeyValue::Flag(flag),
        AnyValue::Int32(number) => KeyValue::Number(number.into()),
        AnyValue::Int64(number) => KeyValue::Number(number),
        // Polars has two variants for text, and uses the other one in a table of one row.
        _ => cell
            .get_str()
            .map_or(KeyValue::Unknown, |text| KeyValue::Text(shortened(text, LONGEST_NAME))),
    }
}
