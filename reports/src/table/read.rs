//! Reads the table of launches back.

use std::collections::BTreeSet;
use std::io::Cursor;

use polars::prelude::*;
use serde::de::DeserializeOwned;

use super::checksum::{self, Checksum};
use super::error::Error;
use super::schema::{INPUT_JSON, LAUNCH_JSON, REST_JSON, SCHEMA};
use super::{quiet, size_limits};
use crate::answer::{Launch, LoadedAnalysis};

const WANTED: [&str; 3] = ["schema", LAUNCH_JSON, INPUT_JSON];

/// What a row takes in memory, however few bytes a run of equal rows takes in the file.
const BYTES_PER_ROW: u64 = size_of::<Launch>() as u64;

/// The launches of a Parquet file that [`Table::Launches`](super::Table) wrote, and the inputs that
/// they came from. One that another engine has rewritten may expand to `most_bytes`.
pub fn read(file: &[u8], most_bytes: u64) -> Result<LoadedAnalysis, Error> {
    let is_as_written = match checksum::check(file) {
        Checksum::Broken => return Err(Error::Damaged),
        checksum => checksum == Checksum::Intact,
    };
    let most_bytes = if is_as_written { u64::MAX } else { most_bytes };
    if !is_as_written
        && size_limits::expanded_size(file, &WANTED, BYTES_PER_ROW).ok_or(Error::Damaged)?
            > most_bytes
    {
        return Err(Error::TooLarge(most_bytes));
    }
    quiet::reading(|| read_launches(file, is_as_written, most_bytes))
}

fn read_launches(
    file: &[u8],
    is_as_written: bool,
    most_bytes: u64,
) -> Result<LoadedAnalysis, Error> {
    let mut reader = ParquetReader::new(Cursor::new(file));
    let present = reader.schema()?;
    if !WANTED.iter().all(|name| present.contains(name)) {
        return Err(if is_as_written { Error::Derived } else { Error::NotLaunches });
    }
    // A tool that filtered or merged the rows may have copied metadata that no longer fits them.
    let mut pairs = reader.get_metadata()?.key_value_metadata().iter().flatten();
    let rest = pairs.find(|pair| is_as_written && pair.key == REST_JSON);
    let rest = rest.and_then(|pair| pair.value.as_deref()).map(parse).transpose()?;
    let frame = reader.with_columns(Some(WANTED.map(str::to_owned).into())).finish()?;
    if let Some(newer) =
        frame.column("schema")?.i32()?.iter().flatten().find(|&schema| schema > SCHEMA)
    {
        return Err(Error::Newer(newer));
    }
    let texts = frame.column(LAUNCH_JSON)?.str()?;
    // A dictionary lets any number of rows share one text.
    if texts.iter().flatten().map(|it| it.len() as u64).sum::<u64>() > most_bytes {
        return Err(Error::TooLarge(most_bytes));
    }
    let launches = texts.iter().map(|it| Ok(parse(it.ok_or(Error::NotLaunches)?)?));
    let launches = launches.collect::<Result<_, Error>>()?;
    if let Some(rest) = rest {
        return Ok(LoadedAnalysis { launches, ..rest });
    }
    let mut seen = BTreeSet::new();
    let inputs = frame.column(INPUT_JSON)?.str()?.iter().flatten().filter(|it| seen.insert(*it));
    let inputs = inputs.map(parse).collect::<Result<_, _>>()?;
    Ok(LoadedAnalysis { inputs, launches, ..Default::default() })
}

/// From bytes, as a saved analysis is, so that the two share their code.
fn parse<T: DeserializeOwned>(json: &str) -> serde_json::Result<T> {
    serde_json::from_slice(json.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_engines_table_is_held_to_the_limit_by_its_pages_and_by_its_rows() {
        let launch = format!(r#"{{"input": "{}"}}"#, "x".repeat(10_000));
        let columns = df!("schema" => [SCHEMA; 50], LAUNCH_JSON => [launch.as_str(); 50], INPUT_JSON => ["{}"; 50]);
        let mut file = Vec::new();
        ParquetWriter::new(&mut file).finish(&mut columns.unwrap()).unwrap();
        // The text is in a dictionary, so the pages hold it once.
        assert!(
            (10_000..100_000)
                .contains(&size_limits::expanded_size(&file, &WANTED, BYTES_PER_ROW).unwrap())
        );
        for too_few in [5_000, 100_000] {
            assert!(matches!(read(&file, too_few), Err(Error::TooLarge(_))), "{too_few}");
        }
        assert_eq!(read(&file, 1_000_000).unwrap().launches.len(), 50);
    }

    fn identical_rows(count: usize) -> Vec<u8> {
        let texts = vec!["{}"; count];
        let columns =
            df!("schema" => vec![SCHEMA; count], LAUNCH_JSON => &texts, INPUT_JSON => &texts);
        let mut file = Vec::new();
        ParquetWriter::new(&mut file).finish(&mut columns.unwrap()).unwrap();
        file
    }

    #[test]
    fn a_table_can_have_more_rows_than_bytes() {
        let file = identical_rows(20_000);
        assert!(file.len() < 20_000);
        assert_eq!(read(&file, 64 << 20).unwrap().launches.len(), 20_000);
        assert!(matches!(read(&file, 1 << 20), Err(Error::TooLarge(_))));
    }

    #[test]
    fn a_count_that_the_others_contradict_is_damage() {
        let file = identical_rows(20_000);
        // 20,000, as Thrift writes it.
        let places: Vec<_> = memchr::memmem::find_iter(&file, &[0xc0, 0xb8, 0x02]).collect();
        assert!(places.len() >= 8, "{places:?}");
        for at in places {
            let mut damaged = file.clone();
            damaged[at + 2] = 0x7f;
            let rows = read(&damaged, 64 << 20).map(|it| it.launches.len());
            assert!(matches!(rows, Err(Error::Damaged) | Ok(20_000)), "{at}: {rows:?}");
        }
    }
}
