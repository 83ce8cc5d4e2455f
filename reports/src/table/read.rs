//! Reads a Parquet table of launches back into an analysis.

use std::collections::BTreeSet;
use std::io::Cursor;

use polars::prelude::*;
use serde::de::DeserializeOwned;

use super::error::TableError;
use super::schema::{INPUT_JSON, LAUNCH_JSON, REST_JSON, SCHEMA};
use super::{checksum, guard, size_limits};
use crate::answer::{Launch, LoadedAnalysis};

const WANTED: [&str; 3] = ["schema", LAUNCH_JSON, INPUT_JSON];

/// The size of a row in memory, however well identical rows compress in the file.
const BYTES_PER_ROW: u64 = size_of::<Launch>() as u64;

/// Reads the launches and the inputs from a Parquet table of launches. If another engine has
/// rewritten the file, it may expand to at most `most_bytes`.
pub fn read(file: &[u8], most_bytes: u64) -> Result<LoadedAnalysis, TableError> {
    let is_original = checksum::verify(file)?;
    if !is_original {
        size_limits::check(file, &WANTED, BYTES_PER_ROW, most_bytes)?;
    }
    guard::catch_damage(|| {
        let present = ParquetReader::new(Cursor::new(file)).schema()?;
        if !WANTED.iter().all(|name| present.contains(name)) {
            return Err(if is_original { TableError::Derived } else { TableError::NotLaunches });
        }
        let (frame, rest) = read_columns(file, &WANTED, is_original)?;
        parse_launches(&frame, rest, if is_original { u64::MAX } else { most_bytes })
    })
}

/// Returns these columns, and the analysis without its launches if the file is as amsa wrote it.
pub(super) fn read_columns(
    file: &[u8],
    columns: &[&str],
    is_original: bool,
) -> Result<(DataFrame, Option<LoadedAnalysis>), TableError> {
    let mut reader = ParquetReader::new(Cursor::new(file));
    // A tool that filtered or merged the rows may have copied metadata that no longer fits them.
    let mut pairs = reader.get_metadata()?.key_value_metadata().iter().flatten();
    let rest = pairs.find(|pair| is_original && pair.key == REST_JSON);
    let rest = rest.and_then(|pair| pair.value.as_deref()).map(parse).transpose()?;
    let frame =
        reader.with_columns(Some(columns.iter().map(|&name| name.into()).collect())).finish()?;
    let newer = frame.column("schema")?.i32()?.iter().flatten().find(|&schema| schema > SCHEMA);
    newer.map_or(Ok((frame, rest)), |newer| Err(TableError::Newer(newer)))
}

fn parse_launches(
    frame: &DataFrame,
    rest: Option<LoadedAnalysis>,
    most_bytes: u64,
) -> Result<LoadedAnalysis, TableError> {
    let texts = frame.column(LAUNCH_JSON)?.str()?;
    // A dictionary lets any number of rows share one text.
    if texts.iter().flatten().map(|text| text.len() as u64).sum::<u64>() > most_bytes {
        return Err(TableError::TooLarge(most_bytes));
    }
    let launches = texts.iter().map(|text| Ok(parse(text.ok_or(TableError::NotLaunches)?)?));
    let launches = launches.collect::<Result<_, TableError>>()?;
    if let Some(rest) = rest {
        return Ok(LoadedAnalysis { launches, ..rest });
    }
    let mut seen = BTreeSet::new();
    let inputs =
        frame.column(INPUT_JSON)?.str()?.iter().flatten().filter(|text| seen.insert(*text));
    let inputs = inputs.map(parse).collect::<Result<_, _>>()?;
    Ok(LoadedAnalysis { inputs, launches, ..Default::default() })
}

/// Parses bytes, as for a saved JSON result, so that the deserialiser is compiled only once.
fn parse<T: DeserializeOwned>(json: &str) -> serde_json::Result<T> {
    serde_json::from_slice(json.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_engines_table_is_limited_by_the_size_of_its_pages_and_of_its_rows() {
        let launch = format!(r#"{{"input": "{}"}}"#, "x".repeat(10_000));
        let columns = df!("schema" => [SCHEMA; 50], LAUNCH_JSON => [launch.as_str(); 50], INPUT_JSON => ["{}"; 50]);
        let mut file = Vec::new();
        ParquetWriter::new(&mut file).finish(&mut columns.unwrap()).unwrap();
        let rows = 50 * BYTES_PER_ROW;
        // The text is in a dictionary, so the pages hold it once.
        assert!(
            (10_000..rows + 50_000)
                .contains(&size_limits::expanded_size(&file, &WANTED, BYTES_PER_ROW).unwrap())
        );
        for too_few in [5_000, rows + 50_000] {
            assert!(matches!(read(&file, too_few), Err(TableError::TooLarge(_))), "{too_few}");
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
        assert!(matches!(read(&file, 1 << 20), Err(TableError::TooLarge(_))));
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
            assert!(matches!(rows, Err(TableError::Damaged) | Ok(20_000)), "{at}: {rows:?}");
        }
    }
}
