//! Tallies one Parquet file: a shard of amsa's, or a part of the Spark job's data set.

use std::collections::BTreeMap;
use std::io::Cursor;

use polars::prelude::*;

use super::tally::{Identity, Tally};
use crate::answer::{
    Cohort, GroupKey, KeyValue, LoadedAnalysis, Nanos, NoteId, Outcome, StartType,
};
use crate::json;
use crate::table::checksum::{self, Checksum};
use crate::table::error::Error;
use crate::table::schema::{CAUSES_JSON, REST_JSON, SCHEMA};
use crate::table::{quiet, size_limits};
use crate::wording::shortened;

const TIMES: [&str; 3] = ["duration_ns", "ttid_ns", "ttfd_ns"];
const REQUIRED: [&str; 6] = ["schema", "package", "type", "outcome", "duration_ns", "ttid_ns"];
/// Older tables lack some of these, and only the Spark job's have the last two.
const OPTIONAL: [&str; 7] =
    ["ttfd_ns", "in_app", "process", "redacted", CAUSES_JSON, "cause", "problem"];
/// Each is in one of the tables that are made from the launches.
const OF_DERIVED: [&str; 3] = ["phase", "cause", "metric"];

/// The most that polars holds for a value, besides a text's own bytes.
const BYTES_PER_VALUE: u64 = 16;
/// A dictionary lets any number of groups share one long text, which each would copy.
const LONGEST_NAME: usize = 300;

/// A file that another engine wrote may expand to `most_bytes`.
pub fn tally(file: &[u8], by: &[GroupKey], most_bytes: u64) -> Result<Tally, Error> {
    let is_as_written = match checksum::check_before_footer(file) {
        Checksum::Broken => return Err(Error::Damaged),
        checksum => checksum == Checksum::Intact,
    };
    let present = size_limits::column_names(file).ok_or(Error::Damaged)?;
    let has = |name: &&str| present.iter().any(|it| it == name);
    if !REQUIRED.iter().all(has) {
        let is_derived = has(&"schema") && OF_DERIVED.iter().any(has);
        return Err(if is_derived { Error::Derived } else { Error::NotLaunches });
    }
    let mut wanted = [&REQUIRED[..], &OPTIONAL].concat();
    wanted.extend(by.iter().map(|&key| column_of(key)));
    wanted.extend(has(&"problem").then_some("input"));
    wanted.retain(has);
    wanted.sort_unstable();
    wanted.dedup();
    if !is_as_written {
        let row = BYTES_PER_VALUE * wanted.len() as u64;
        if size_limits::expanded_size(file, &wanted, row).ok_or(Error::Damaged)? > most_bytes {
            return Err(Error::TooLarge(most_bytes));
        }
    }
    quiet::reading(|| {
        let mut tally = Tally::default();
        let mut reader = ParquetReader::new(Cursor::new(file));
        let mut pairs = reader.get_metadata()?.key_value_metadata().iter().flatten();
        let rest = pairs.find(|pair| is_as_written && pair.key == REST_JSON);
        if let Some(rest) = rest.and_then(|pair| pair.value.as_deref()) {
            add_inputs(&mut tally, &json::read_analysis(rest.as_bytes())?);
        }
        let columns = wanted.iter().map(|&name| name.to_owned()).collect();
        add_rows(&mut tally, reader.with_columns(Some(columns)).finish()?.rechunk_mut(), by)?;
        tally.files = 1;
        Ok(tally)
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

/// A shard has no rows of errors, but it lists its inputs.
fn add_inputs(tally: &mut Tally, rest: &LoadedAnalysis) {
    for input in &rest.inputs {
        if input.error.is_some() {
            tally.add_problem("unreadable", 1, &input.name);
        } else if input.launches == 0 && input.kind.is_some_and(|kind| !kind.is_result()) {
            let is_cut = input.notes.iter().any(|note| note.id == NoteId::CutShort);
            tally.add_problem(if is_cut { "cut_short" } else { "no_launch" }, 1, &input.name);
        }
    }
}

fn add_rows(tally: &mut Tally, frame: &DataFrame, by: &[GroupKey]) -> Result<(), Error> {
    let column = |name: &str| frame.column(name).ok();
    let texts = |name| column(name).map(Column::str).transpose();
    let flags = |name| column(name).map(Column::bool).transpose();
    if let Some(newer) = frame.column("schema")?.i32()?.iter().flatten().find(|&it| it > SCHEMA) {
        return Err(Error::Newer(newer));
    }
    let (package, process, start_type) = (texts("package")?, texts("process")?, texts("type")?);
    let (outcome, causes, cause) = (texts("outcome")?, texts(CAUSES_JSON)?, texts("cause")?);
    let (problem, input) = (texts("problem")?, texts("input")?);
    let (in_app, redacted) = (flags("in_app")?, flags("redacted")?);
    let times = TIMES.iter().map(|name| column(name).map(Column::i64).transpose());
    let times = times.collect::<PolarsResult<Vec<_>>>()?;
    let keys: Vec<_> = by.iter().map(|&key| (key, column(column_of(key)))).collect();
    for row in 0..frame.height() {
        let name = |column| text(column, row).map(|it| shortened(it, LONGEST_NAME));
        let flag =
            |column: Option<&BooleanChunked>| column.and_then(|it| it.get(row)) == Some(true);
        if let Some(problem) = name(problem) {
            tally.add_problem(&problem, 1, &name(input).unwrap_or_default());
            continue;
        }
        if text(cause, row).is_some() {
            continue;
        }
        let start_type = text(start_type, row).and_then(StartType::named);
        let start_type = start_type.unwrap_or(StartType::Unknown);
        let cohort = Cohort::new(name(package), name(process), flag(in_app), start_type);
        let keys = keys.iter().map(|&(key, column)| match key {
            GroupKey::Type => Ok(KeyValue::Text(cohort.start_type.to_string())),
            _ => column.map_or(Ok(KeyValue::Unknown), |it| it.get(row).map(|it| value(key, &it))),
        });
        let keys = keys.collect::<PolarsResult<_>>()?;
        let identity = Identity { cohort, redacted: flag(redacted), keys };
        let group = tally.groups.entry(identity).or_default();
        let outcome = text(outcome, row).and_then(Outcome::named).unwrap_or_default();
        *group.outcomes.entry(outcome).or_default() += 1;
        for (kept, column) in group.times.iter_mut().zip(&times) {
            kept.extend(column.and_then(|it| it.get(row)));
        }
        if let Some(causes) = text(causes, row) {
            let causes: BTreeMap<String, Nanos> =
                serde_json::from_str(causes).map_err(|_| Error::Damaged)?;
            group.with_causes += usize::from(!causes.is_empty());
            for (id, time) in causes {
                *group.causes.entry(shortened(&id, LONGEST_NAME)).or_default() += time;
            }
        }
    }
    Ok(())
}

fn text(column: Option<&StringChunked>, row: usize) -> Option<&str> {
    column?.get(row)
}

fn value(key: GroupKey, cell: &AnyValue<'_>) -> KeyValue {
    let text = |text: &str| KeyValue::Text(shortened(text, LONGEST_NAME));
    match *cell {
        AnyValue::Boolean(flag) => KeyValue::Flag(flag),
        AnyValue::Int32(number) => KeyValue::Number(number.into()),
        AnyValue::Int64(number) => KeyValue::Number(number),
        // A table of one row gives its texts as another variant than a longer one does.
        _ => match cell.get_str() {
            Some(it) if key == GroupKey::Device => text(&device(it)),
            other => other.map_or(KeyValue::Unknown, text),
        },
    }
}

/// `BRAND/DEVICE` of `BRAND/PRODUCT/DEVICE:RELEASE/ID/...`, which stays the same across updates.
fn device(fingerprint: &str) -> String {
    let hardware = fingerprint.split_once(':').map_or(fingerprint, |(before, _)| before);
    match hardware.splitn(3, '/').collect::<Vec<_>>()[..] {
        [brand, _, device] => format!("{brand}/{device}"),
        _ => hardware.to_owned(),
    }
}
