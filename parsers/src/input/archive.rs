//! Reads the members of zip archives, including truncated ones.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use zip::result::ZipResult;

use crate::bugreport::{ANR_FOLDER, ANR_HEAD_BYTES};
use crate::capture::{Bytes, Capture, Kind, SizeBudget, Unwrapped, Visitor};
use crate::{Error, apk, dumpsys, limits};

const WRAPPER: &str = "zip archive";

/// The window manager's dump in a bugreport, which repeats the tree in the main text.
const WINDOW_DUMP: &str = "proto/window_CRITICAL.proto";

/// Visits the captures that `unwrap` finds in the members. Other members are skipped. An APK or a
/// bundle is visited whole.
pub(super) fn each_member(
    bytes: &Bytes,
    own_name: &str,
    unwrap: impl Fn(&str, Unwrapped, &mut SizeBudget, &mut Visitor<'_>),
    budget: &mut SizeBudget,
    visit: &mut Visitor<'_>,
) -> Result<(), Error> {
    let mut visited = false;
    let taken = Cell::new(0);
    let from_start = || Counted { bytes: Cursor::new(&bytes[..]), taken: &taken };
    let mut directory = zip::ZipArchive::new(from_start());
    if directory.as_mut().is_ok_and(|archive| apk::format_of(archive).is_some()) {
        visit(
            own_name,
            Ok(Capture {
                kind: Kind::App,
                bytes: bytes.clone(),
                cut_short: false,
                anr_files: Vec::new(),
            }),
        );
        return Ok(());
    }
    let is_bugreport = directory.as_ref().is_ok_and(|archive| {
        let has = |name: &str| archive.index_for_name(name).is_some();
        has("main_entry.txt") || has("version.txt") && has("dumpstate_log.txt")
    });
    let (mut window_dump, mut has_text_dump) = (None, false);
    let mut anr_files = directory.as_mut().ok().filter(|_| is_bugreport).map(anr_files);
    let mut visit_captures = |member: &str, mut capture: Result<Capture, Error>| {
        if let Ok(report @ Capture { kind: Kind::Bugreport, .. }) = &mut capture {
            report.anr_files = anr_files.take().unwrap_or_default();
        }
        has_text_dump = has_text_dump || capture.as_ref().is_ok_and(dumpsys::is_in_bugreport);
        let is_wanted = match &capture {
            Ok(dump @ Capture { kind: Kind::Window, .. }) if member.ends_with(WINDOW_DUMP) => {
                window_dump = Some((member.to_owned(), dump.clone()));
                false
            }
            Ok(Capture { kind: Kind::Bugreport | Kind::Perfetto, .. }) => true,
            // A bugreport's other members are log fragments, mostly from earlier boots.
            Ok(_) | Err(Error::Damaged { .. }) => !is_bugreport,
            Err(Error::Empty | Error::Unrecognised | Error::NearMiss { .. }) => false,
            Err(_) => true,
        };
        if is_wanted {
            visited = true;
            visit(member, capture);
        }
    };
    let mut open = |name: &str, content: ZipResult<&mut dyn Read>| {
        let member = if own_name.is_empty() { name.into() } else { format!("{own_name}/{name}") };
        let start = taken.get();
        let consumed = |_: &_| {
            bytes.release(0..bytes.len());
            taken.get() - start
        };
        let content = content.map_err(|cause| Error::damaged(WRAPPER, cause));
        match content.and_then(|content| budget.read(content, consumed, WRAPPER)) {
            Ok(content) => unwrap(&member, content, budget, &mut visit_captures),
            Err(error) => visit_captures(&member, Err(error)),
        }
        !budget.is_spent()
    };

    let error_if_empty = match directory {
        Ok(archive) if archive.len() > limits::ARCHIVE_MEMBERS => {
            return Err(Error::TooManyMembers);
        }
        Ok(mut archive) => {
            for index in 0..archive.len() {
                let name = archive.name_for_index(index).unwrap_or_default().to_owned();
                let has_budget = match archive.by_index(index) {
                    Ok(mut file) => open(&name, Ok(&mut file)),
                    Err(cause) => open(&name, Err(cause)),
                };
                if !has_budget {
                    break;
                }
            }
            Error::NearMiss {
                found: "a zip archive with no capture in it",
                advice: "pass the trace, log or bugreport itself",
            }
        }
        // The central directory is at the end, so a truncated archive is read from the front.
        Err(cause) => {
            let mut rest = from_start();
            for index in 0.. {
                let Ok(Some(mut file)) = zip::read::read_zipfile_from_stream(&mut rest) else {
                    break;
                };
                if index == limits::ARCHIVE_MEMBERS {
                    return Err(Error::TooManyMembers);
                }
                let name = file.name().to_owned();
                if !open(&name, Ok(&mut file)) {
                    break;
                }
            }
            Error::damaged(WRAPPER, cause)
        }
    };
    if let Some((member, dump)) = window_dump.filter(|_| !has_text_dump) {
        visited = true;
        visit(&member, Ok(dump));
    }
    if visited { Ok(()) } else { Err(error_if_empty) }
}

/// Returns the start of the newest ANR traces in a bugreport. Their names hold their dates.
fn anr_files(archive: &mut zip::ZipArchive<Counted<'_>>) -> Vec<Bytes> {
    const MOST_FILES: usize = 16;
    let names = archive.file_names().filter(|name| name.starts_with(ANR_FOLDER));
    let mut names: Vec<_> = names.map(str::to_owned).collect();
    names.sort_unstable();
    let heads = names.iter().rev().take(MOST_FILES).filter_map(|name| {
        let mut head = Vec::new();
        archive.by_name(name).ok()?.take(ANR_HEAD_BYTES as u64).read_to_end(&mut head).ok()?;
        Some(head.into())
    });
    heads.collect()
}

/// A reader that counts the bytes read from the archive.
struct Counted<'a> {
    bytes: Cursor<&'a [u8]>,
    taken: &'a Cell<usize>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.taken.update(|taken| taken + count);
        Ok(count)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}
