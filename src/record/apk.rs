//! Whose an APK is, learnt before it is installed: another app's would stay on the device.

use std::fs::File;
use std::path::Path;

use super::Package;
use super::error::{Error, Result};

/// An APK that cannot be read here is left for the device to judge.
pub(super) fn require_of(package: &Package, apk: &Path) -> Result<()> {
    if !apk.is_file() {
        return Err(Error::NoApk(apk.to_owned()));
    }
    let declared = File::open(apk).ok().and_then(amsa_parsers::apk::package);
    match declared.and_then(|name| name.parse::<Package>().ok()) {
        Some(owner) if owner != *package => {
            let (owner, package) = (owner.to_string(), package.to_string());
            Err(Error::ForeignApk { apk: apk.to_owned(), owner, package })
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
