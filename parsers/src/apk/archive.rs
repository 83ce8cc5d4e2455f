//! Finds the entries of an APK or a bundle, and reads them within a size budget.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read, Seek};

use serde::{Deserialize, Serialize};
use zip::{CompressionMethod, ZipArchive};

use crate::capture::{Bytes, STEP_BYTES};
use crate::limits;

pub(super) const MAPPING: &str = "BUNDLE-METADATA/com.android.tools.build.obfuscation/proguard.map";

const MOST_VERSIONS: usize = 2000;
const LONGEST_VERSION: usize = 64;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Apk,
    Bundle,
}

impl Format {
    fn either<T>(self, apk: T, bundle: T) -> T {
        if self == Self::Apk { apk } else { bundle }
    }

    pub(super) fn manifest(self) -> &'static str {
        self.either("AndroidManifest.xml", "base/manifest/AndroidManifest.xml")
    }

    pub(super) fn resources(self) -> &'static str {
        self.either("resources.arsc", "base/resources.pb")
    }

    pub(super) fn profiles(self) -> &'static [&'static str] {
        const IN_BUNDLE: &[&str] = &[
            "BUNDLE-METADATA/com.android.tools.build.profiles/baseline.prof",
            "BUNDLE-METADATA/assets.dexopt/baseline.prof",
            "base/assets/dexopt/baseline.prof",
        ];
        self.either(&["assets/dexopt/baseline.prof"], IN_BUNDLE)
    }
}

/// Returns None for any other zip. An AAR has a manifest too, but as text.
pub(crate) fn format_of(zip: &mut ZipArchive<impl Read + Seek>) -> Option<Format> {
    if zip.index_for_name(Format::Bundle.manifest()).is_some() {
        return Some(Format::Bundle);
    }
    let mut start = [0; 4];
    zip.by_name(Format::Apk.manifest()).ok()?.read_exact(&mut start).ok()?;
    // Android checks the size of the first chunk's header, but not its type.
    matches!(start, [_, _, 8, 0]).then_some(Format::Apk)
}

pub(super) struct Archive<'a> {
    file: &'a Bytes,
    zip: ZipArchive<Cursor<&'a [u8]>>,
    pub format: Format,
    /// How many more bytes may be unpacked.
    pub budget: u64,
}

impl<'a> Archive<'a> {
    pub fn open(file: &'a Bytes) -> Option<Self> {
        let mut zip = ZipArchive::new(Cursor::new(&file[..])).ok()?;
        Some(Self {
            file,
            format: format_of(&mut zip)?,
            zip,
            budget: limits::app_bytes(file.len()),
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    /// Returns None if the entry is missing or damaged, or exceeds the budget.
    pub fn read(&mut self, name: &str) -> Option<Vec<u8>> {
        self.read_at_most(name, self.budget)
    }

    fn read_at_most(&mut self, name: &str, most: u64) -> Option<Vec<u8>> {
        let most = most.min(self.budget);
        let entry = self.zip.by_name(name).ok().filter(|it| it.size() <= most)?;
        let mut content = Vec::new();
        let outcome = entry.take(most + 1).read_to_end(&mut content);
        if content.len() >= STEP_BYTES {
            self.file.release(0..self.file.len());
        }
        self.budget = self.budget.saturating_sub(content.len() as u64);
        (outcome.is_ok() && content.len() as u64 <= most).then_some(content)
    }

    pub fn checksum(&mut self, name: &str) -> Option<u32> {
        Some(self.zip.by_index_raw(self.zip.index_for_name(name)?).ok()?.crc32())
    }

    pub fn is_compressed(&mut self, name: &str) -> bool {
        let entry = self.zip.index_for_name(name).and_then(|at| self.zip.by_index_raw(at).ok());
        entry.is_some_and(|it| it.compression() != CompressionMethod::Stored)
    }

    /// Returns the base module's dex files. Like ART, it stops at the first number that is missing.
    pub fn dex_names(&self) -> Vec<String> {
        let folder = self.format.either("", "base/dex/");
        let names = (1..=limits::DEX_FILES).map(|number| match number {
            1 => format!("{folder}classes.dex"),
            _ => format!("{folder}classes{number}.dex"),
        });
        names.take_while(|name| self.has(name)).collect()
    }

    /// Returns the checksums of the dex files of all modules.
    pub fn dex_checksums(&mut self) -> BTreeSet<u32> {
        let names = self.zip.file_names().filter(|name| name.ends_with(".dex"));
        let names: Vec<_> = names.map(str::to_owned).collect();
        names.iter().filter_map(|name| self.checksum(name)).collect()
    }

    /// Reads each `META-INF/GROUP_ARTIFACT.version`. Some hold a Gradle task's name by mistake.
    pub fn library_versions(&mut self) -> BTreeMap<String, String> {
        let folder = self.format.either("META-INF/", "base/root/META-INF/");
        let files = self.zip.file_names().filter_map(|name| {
            let library = name.strip_prefix(folder)?.strip_suffix(".version")?;
            (library.len() <= limits::SYMBOL_BYTES).then(|| (name.to_owned(), coordinates(library)))
        });
        let files: Vec<_> = files.take(MOST_VERSIONS).collect();
        let versions = files.into_iter().filter_map(|(name, library)| {
            let text = String::from_utf8(self.read_at_most(&name, LONGEST_VERSION as u64)?).ok()?;
            let version = text.lines().next()?.trim();
            let is_version = version.starts_with(|it: char| it.is_ascii_digit())
                && version.chars().all(|it| it.is_ascii_alphanumeric() || ".-_+".contains(it));
            is_version.then(|| (library, version.to_owned()))
        });
        versions.collect()
    }
}

/// Returns `androidx.work:work-runtime` for `androidx.work_work-runtime`. Some names have no group.
fn coordinates(library: &str) -> String {
    match library.split_once('_') {
        Some((group, artifact)) if group.contains('.') => format!("{group}:{artifact}"),
        _ => library.to_owned(),
    }
}
