//! Reads what an APK or an app bundle says about startup: its manifest, its dex files, its Baseline
//! Profile and the names of its resources.
//!
//! Binary XML is parsed here and not by `apk-info-axml`, because that crate allocates from unchecked
//! counts, builds a tree of unbounded depth, and cannot list a resource table's files.

mod archive;
mod chunks;
mod dex;
mod manifest;
mod profile;
mod resources;
mod xml;

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::capture::Bytes;
use archive::Archive;
pub use archive::Format;
pub(crate) use archive::format_of;
pub use manifest::{Manifest, Role};
use profile::DexProfile;
use resources::Table;

/// The version of the JSON that [`Apk`] is stored as.
pub const STORED_VERSION: u32 = 1;

/// What one APK, or the base module of a bundle, says. Field names are keys of a stored format.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Apk {
    amsa_app: u32,
    pub format: Format,
    pub manifest: Manifest,
    /// The primary dex file comes first.
    pub dex_files: Vec<DexFile>,
    /// Whether R8 optimised the code. None if the dex files do not say.
    pub r8: Option<bool>,
    /// The `pg_map_id` of the mapping that R8 wrote for this build.
    pub map_id: Option<String>,
    pub profile: Option<Profile>,
    /// The version of each library that states one, by `group:artifact`.
    pub library_versions: BTreeMap<String, String>,
    /// The path that each shortened one, such as `res/Wd.png`, stands for.
    pub resource_paths: BTreeMap<String, String>,
    /// The entries that could not be read.
    pub unreadable: Vec<String>,
    /// The file, if it is a bundle that has a mapping.
    #[serde(skip)]
    bundle: Option<Bytes>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct DexFile {
    /// The CRC-32 of the whole file.
    pub checksum: u32,
    /// Whether it holds the desugared Java library, which always has a dex file of its own.
    pub is_desugared_library: bool,
    /// Whether the Baseline Profile lists each class that the file defines. Names have dots.
    pub classes: BTreeMap<String, bool>,
}

/// A Baseline Profile.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Profile {
    pub is_compressed: bool,
    /// None if it is damaged, or is not in the one version that ProfileInstaller accepts.
    pub classes: Option<usize>,
    /// The number of its checksums that fit no dex file.
    pub unmatched_checksums: usize,
    /// Whether a dex file has changed since the profile was built. An unmatched checksum can
    /// otherwise be that of a feature module, which has an APK of its own.
    pub is_stale: bool,
}

impl Apk {
    /// Reads an APK or a bundle. Only a damaged manifest is an error.
    pub fn read(bytes: &Bytes) -> Result<Self, Error> {
        // Unlike other errors, this one does not fail a folder of captures that also holds the file.
        Archive::open(bytes).and_then(|it| Self::of(it, bytes)).ok_or(Error::NearMiss {
            found: "an APK or a bundle whose manifest cannot be read",
            advice: "build or copy it again",
        })
    }

    fn of(mut archive: Archive<'_>, bytes: &Bytes) -> Option<Self> {
        let format = archive.format;
        let elements = xml::elements(&archive.read(format.manifest())?, format);
        let mut apk = Self { amsa_app: STORED_VERSION, format, ..Self::default() };
        apk.manifest = Manifest::of(&elements, &BTreeMap::new())?;
        if apk.manifest.role != Role::App {
            return Some(apk);
        }
        if archive.has(format.resources()) {
            let table = archive.read(format.resources());
            match table.and_then(|it| Table::read(&it, format, &xml::references(&elements))) {
                Some(Table { values, paths }) => {
                    (apk.manifest, apk.resource_paths) = (Manifest::of(&elements, &values)?, paths);
                }
                None => apk.unreadable.push(format.resources().to_owned()),
            }
        }
        apk.read_code(&mut archive);
        apk.library_versions = archive.library_versions();
        apk.bundle = archive.has(archive::MAPPING).then(|| bytes.clone());
        Some(apk)
    }

    fn read_code(&mut self, archive: &mut Archive<'_>) {
        let profile_name = self.format.profiles().iter().find(|name| archive.has(name));
        let profiled =
            profile_name.and_then(|name| profile::read(&archive.read(name)?, archive.budget));
        let of_dex = |checksum| profiled.iter().flatten().find(|it| it.checksum == checksum);
        let (mut markers, mut is_whole) = (Vec::new(), true);
        for name in archive.dex_names() {
            let checksum = archive.checksum(&name).unwrap_or_default();
            let listed = of_dex(checksum).map_or(&[][..], |it| &it.types);
            let dex = archive.read(&name).and_then(|it| dex::read(&it, listed));
            if dex.is_none() {
                is_whole = false;
                self.unreadable.push(name);
            }
            let dex::Dex { classes, markers: own } = dex.unwrap_or_default();
            let is_desugared_library = own.iter().any(|it| it.tool == dex::Tool::L8);
            markers.extend(own.into_iter().filter(|_| !is_desugared_library));
            self.dex_files.push(DexFile { checksum, is_desugared_library, classes });
        }
        let is_optimised = markers.iter().any(dex::Marker::is_optimised);
        self.r8 = (is_optimised || is_whole && !markers.is_empty()).then_some(is_optimised);
        self.map_id = markers.into_iter().find_map(|it| it.map_id);

        self.profile = profile_name.map(|name| {
            let checksums = archive.dex_checksums();
            let is_unmatched = |it: &&DexProfile| !checksums.contains(&it.checksum);
            let unmatched_checksums = profiled.iter().flatten().filter(is_unmatched).count();
            Profile {
                // Every entry of a bundle is compressed.
                is_compressed: self.format == Format::Apk && archive.is_compressed(name),
                classes: profiled.as_ref().map(|all| all.iter().map(|it| it.types.len()).sum()),
                unmatched_checksums,
                is_stale: unmatched_checksums > 0
                    && self.dex_files.iter().any(|it| of_dex(it.checksum).is_none()),
            }
        });
    }

    /// Returns the R8 mapping inside a bundle. It can be large, so each call reads it again.
    pub fn mapping(&self) -> Option<Vec<u8>> {
        Archive::open(self.bundle.as_ref()?)?.read(archive::MAPPING)
    }
}

/// Returns the package that an APK declares, or None if the file is damaged or is not an APK.
pub fn package(apk: impl Read + Seek) -> Option<String> {
    let mut archive = zip::ZipArchive::new(apk).ok()?;
    let (member, mut xml) = (archive.by_name(Format::Apk.manifest()).ok()?, Vec::new());
    member.take(xml::LARGEST).read_to_end(&mut xml).ok()?;
    package_in_manifest(&xml)
}

/// Returns the `package` attribute of the root element.
pub fn package_in_manifest(xml: &[u8]) -> Option<String> {
    Some(Manifest::of(&xml::elements(xml, Format::Apk), &BTreeMap::new())?.package)
}

/// Runs every inner parser on `entry`, so that a fuzzer need not get past a zip's checksums.
pub fn parse_as_every_entry(entry: &[u8]) {
    for format in [Format::Apk, Format::Bundle] {
        Manifest::of(&xml::elements(entry, format), &BTreeMap::new());
        Table::read(entry, format, &(0x7f01_0000..0x7f01_0004).chain([0x7f04_0000]).collect());
    }
    dex::read(entry, &[0, 2]);
    profile::read(entry, 1 << 20);
    profile::read_inflated(entry, 2);
}
