//! Reads the inputs that hold results instead of a capture: Macrobenchmark's, and amsa's own.

use std::path::Path;

use amsa_parsers::apk::{self, Apk};
use amsa_parsers::input::{self, Capture, Kind};
use amsa_parsers::{Error, limits, macrobenchmark};
use amsa_reports::answer::{Baseline, Input, LoadedAnalysis};
use amsa_reports::json;
#[cfg(feature = "tables")]
use amsa_reports::table;
use serde::Deserialize;

use super::manifest::Manifest;

pub(crate) enum SavedResult {
    Benchmarks(macrobenchmark::Results),
    Analysis(LoadedAnalysis),
    Baseline(Baseline),
    Recording(Box<Manifest>),
}

/// Reads a saved result. Returns None if the file is a capture.
pub(crate) fn read(capture: &Capture, input: &mut Input) -> Result<Option<SavedResult>, Error> {
    Ok(Some(match capture.kind {
        Kind::Macrobenchmark => {
            let results = macrobenchmark::Results::read(capture)?;
            input.fingerprint.clone_from(&results.fingerprint);
            input.api_level = results.api_level;
            input.art_module = results.art_module;
            SavedResult::Benchmarks(results)
        }
        Kind::SavedAnalysis | Kind::Parquet => {
            let saved = analysis(capture)?;
            input.launches = saved.launches.len();
            SavedResult::Analysis(saved)
        }
        Kind::SavedBaseline => {
            SavedResult::Baseline(saved(capture, "a saved baseline", Baseline::VERSION, |it| {
                serde_json::from_slice(it)
            })?)
        }
        Kind::Recording => SavedResult::Recording(Box::new(manifest(capture)?)),
        _ => return Ok(None),
    }))
}

fn manifest(capture: &Capture) -> Result<Manifest, Error> {
    saved(capture, "a recording's manifest", Manifest::VERSION, |it| serde_json::from_slice(it))
        .map_err(|error| match error {
            Error::Unusable { found, cause, .. } => Error::Unusable {
                found,
                cause,
                advice: "update amsa, or pass only the `runs` folder",
            },
            other => other,
        })
}

/// Reads what `amsa record` kept of an APK.
pub(super) fn stored_app(capture: &Capture) -> Result<Apk, Error> {
    saved(capture, "a recording's summary of an APK", apk::STORED_VERSION, |it| {
        serde_json::from_slice(it)
    })
}

fn analysis(capture: &Capture) -> Result<LoadedAnalysis, Error> {
    match capture.kind {
        Kind::Parquet => saved_table(capture),
        _ => saved(capture, "a saved result", json::SCHEMA, json::read_analysis),
    }
}

#[cfg(not(feature = "tables"))]
fn saved_table(_: &Capture) -> Result<LoadedAnalysis, Error> {
    Err(Error::Unusable {
        found: "a Parquet file",
        cause: "amsa was built without its `tables` feature".to_owned(),
        advice: "enable that feature, or save the result as JSON",
    })
}

#[cfg(feature = "tables")]
fn saved_table(capture: &Capture) -> Result<LoadedAnalysis, Error> {
    launches_table(capture).map_err(|error| match error {
        table::TableError::NotLaunches | table::TableError::Derived => Error::NearMiss {
            found: "a Parquet file, but not amsa's table of launches",
            advice: "pass the table that `amsa analyze -o FILE.parquet` saves",
        },
        cause @ table::TableError::TooLarge(_) => Error::Unusable {
            found: "a Parquet file",
            cause: cause.to_string(),
            advice: "if it is not damaged, split its rows over several files",
        },
        cause => Error::Unusable {
            found: "a Parquet file",
            cause: cause.to_string(),
            advice: "save it again, or update amsa if a newer one wrote it",
        },
    })
}

#[cfg(feature = "tables")]
fn launches_table(capture: &Capture) -> Result<LoadedAnalysis, table::TableError> {
    table::read(&capture.bytes, limits::expansion_of(capture.bytes.len()))
}

fn saved<T>(
    capture: &Capture,
    found: &'static str,
    known: u32,
    parse: fn(&[u8]) -> serde_json::Result<T>,
) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Header {
        #[serde(
            rename = "schema",
            alias = "amsa_baseline",
            alias = "amsa_recording",
            alias = "amsa_app"
        )]
        version: u32,
    }
    let damaged = |cause: serde_json::Error| Error::Unusable {
        found,
        cause: cause.to_string(),
        advice: "save it again from its captures",
    };
    // The version is checked first, since parsing a newer layout would give a confusing error.
    let Header { version } = serde_json::from_slice(&capture.bytes).map_err(damaged)?;
    if version != known {
        let cause = format!("its format has version {version}, and this amsa reads {known}");
        return Err(Error::Unusable { found, cause, advice: "update amsa, or save it again" });
    }
    parse(&capture.bytes).map_err(damaged)
}

/// Returns an error for a saved result, for the commands that need what the device recorded.
pub(crate) fn refuse(capture: &Capture) -> Result<(), Error> {
    let found = match capture.kind {
        Kind::Macrobenchmark => "a Macrobenchmark result, which holds only times",
        Kind::SavedAnalysis | Kind::SavedBaseline | Kind::Parquet => "a result that amsa saved",
        Kind::Recording => "a recording's manifest",
        Kind::App => {
            let advice = "pass it to `amsa analyze`, as this command reads only captures";
            return Err(Error::NearMiss { found: "an APK or a bundle", advice });
        }
        _ => return Ok(()),
    };
    Err(Error::NearMiss { found, advice: "this command needs the captures that it was made from" })
}

/// Returns true if `file` is an analysis of files in `folder`, and so can be recreated from them.
pub(crate) fn is_analysis_of(file: &Path, folder: &Path) -> bool {
    let is_here = |input: &Input| {
        let path = Path::new(&input.name);
        let parent = path.parent().and_then(|it| Path::new(".").join(it).canonicalize().ok());
        path.file_name().is_some_and(|name| file.with_file_name(name).exists())
            || parent.is_some_and(|it| it.starts_with(folder))
    };
    holds(file, |capture| {
        let is_from_here = |saved: LoadedAnalysis| saved.inputs.iter().any(is_here);
        match capture.kind {
            Kind::SavedAnalysis => analysis(capture).is_ok_and(is_from_here),
            // A table of phases or of summaries is never an input.
            #[cfg(feature = "tables")]
            Kind::Parquet => launches_table(capture)
                .map_or_else(|error| matches!(error, table::TableError::Derived), is_from_here),
            _ => false,
        }
    })
}

pub(crate) fn is_baseline(file: &Path) -> bool {
    holds(file, |capture| capture.kind == Kind::SavedBaseline)
}

/// Returns the manifest in this folder, or the reason why it has none.
pub(crate) fn recording_in(folder: &Path) -> Result<Manifest, String> {
    let file = folder.join(Manifest::FILE_NAME);
    let mut read = Err("is not a recording's manifest".to_owned());
    match input::Bytes::open(&file) {
        Ok(bytes) => input::unwrap(bytes, &mut |member, capture| {
            if member.is_empty() {
                read = capture.and_then(|it| manifest(&it)).map_err(|error| error.to_string());
            }
        }),
        Err(cause) => read = Err(format!("cannot be read: {cause}")),
    }
    read.map_err(|why| format!("{} {why}", file.display()))
}

/// Whether the file itself, and not a member of it, passes `test`.
fn holds(file: &Path, test: impl Fn(&Capture) -> bool) -> bool {
    let mut passes = false;
    if let Ok(bytes) = input::Bytes::open(file) {
        input::unwrap(bytes, &mut |member, capture| {
            passes = member.is_empty() && capture.is_ok_and(|it| test(&it));
        });
    }
    passes
}

/// Returns the last component of an input's name.
pub(crate) fn file_name(input: &str) -> &str {
    input.rsplit(['/', '\\', '!']).next().unwrap_or(input)
}

/// Returns everything before the last component, including the separator.
pub(crate) fn folder_name(input: &str) -> &str {
    &input[..input.len() - file_name(input).len()]
}
