//! Collects the APKs of a build and checks their package name. The check precedes installation,
//! because another app's APK would stay on the device.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use amsa_parsers::apk::{Apk, Role};
use amsa_parsers::input::Bytes;
use flate2::write::GzEncoder;
use flate2::{Compression, CrcWriter};

use super::PackageName;
use super::error::{RecordError, Result};

/// The files that `adb install-multiple` accepts: APKs and their dex metadata.
const EXTENSIONS: [&str; 2] = ["apk", "dm"];
const BASE_NAMES: [&str; 2] = ["base.apk", "base-master.apk"];

/// The files that are installed together.
pub(crate) struct ApkSet {
    pub base: PathBuf,
    pub splits: Vec<PathBuf>,
}

impl ApkSet {
    /// Each path is an APK or a folder of APKs.
    pub fn new(package: &PackageName, paths: &[PathBuf]) -> Result<Self> {
        let mut files = Vec::new();
        for path in paths {
            files.extend(if path.is_dir() { files_in(path)? } else { vec![path.clone()] });
        }
        files.iter().try_for_each(|file| check_package(package, file))?;
        // adb would treat a file with any other extension as an option.
        if let Some(odd) = files.iter().find(|it| files.len() > 1 && !is_installable(it)) {
            return Err(RecordError::NoApk(odd.clone()));
        }
        let mut files = files.into_iter();
        let base = files.next().ok_or_else(|| RecordError::NoApk(PathBuf::new()))?;
        Ok(Self { base, splits: files.collect() })
    }

    /// Returns None if a file cannot be read. Installing it reports that error.
    pub(super) fn checksum(&self) -> Option<u32> {
        let mut sum = CrcWriter::new(io::sink());
        for file in self.files() {
            io::copy(&mut File::open(file).ok()?, &mut sum).ok()?;
        }
        Some(sum.crc().sum())
    }

    /// Returns what the base APK says, as compressed JSON. Returns None if it cannot be read.
    pub(super) fn summary(&self) -> Option<Vec<u8>> {
        let mut apks = self.files().filter_map(|file| Apk::read(&Bytes::open(file).ok()?).ok());
        let json = serde_json::to_vec(&apks.find(|it| it.manifest.role == Role::App)?).ok()?;
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&json).and_then(|()| encoder.finish()).ok()
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.base].into_iter().chain(&self.splits)
    }
}

fn is_installable(file: &Path) -> bool {
    file.extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it.eq_ignore_ascii_case(known)))
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|it| it.path()).filter(|it| is_installable(it)).collect();
    files.sort_by_key(|it| (!BASE_NAMES.iter().any(|name| it.ends_with(name)), it.clone()));
    if files.is_empty() { Err(RecordError::NoApkIn(folder.to_owned())) } else { Ok(files) }
}

/// Accepts an APK whose manifest amsa cannot read, and leaves it to the device to reject.
fn check_package(package: &PackageName, apk: &Path) -> Result<()> {
    if !apk.is_file() {
        return Err(RecordError::NoApk(apk.to_owned()));
    }
    let declared = File::open(apk).ok().and_then(amsa_parsers::apk::package);
    match declared.and_then(|name| name.parse::<PackageName>().ok()) {
        Some(owner) if owner != *package => {
            let (owner, package) = (owner.to_string(), package.to_string());
            Err(RecordError::ForeignApk { apk: apk.to_owned(), owner, package })
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use amsa_fixtures::adb::{Encoding, binary_manifest};
    use amsa_parsers::apk::package_in_manifest;

    #[test]
    fn the_package_is_read_in_either_encoding_and_damage_never_panics() {
        for encoding in [Encoding::Utf8, Encoding::Utf16] {
            let xml = binary_manifest("com.example.notes", encoding);
            assert_eq!(package_in_manifest(&xml).as_deref(), Some("com.example.notes"));
            for at in 0..xml.len() {
                assert_eq!(package_in_manifest(&xml[..at]), None);
                for byte in [0, 0xff] {
                    let mut damaged = xml.clone();
                    damaged[at] = byte;
                    // Damage can point at another string, so any answer will do.
                    package_in_manifest(&damaged);
                }
            }
        }
    }
}
