//! Resumes a recording that stopped early.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::adb::Adb;
use super::apk::ApkSet;
use super::compile::Compilation;
use super::error::{RecordError, Result};
use super::names::PackageName;
use super::permissions::permission;
use super::request::RecordRequest;
use super::step::PrepStep;
use crate::input::manifest::{Apks, Device, Manifest};
use crate::input::results;

/// Matches the cleanup commands that amsa writes. A manifest is untrusted, so no other command in
/// it is run. `kill` is excluded because the pid may have been reused.
static CLEAN_UP: LazyLock<Regex> = LazyLock::new(|| {
    let commands = [
        r"setprop (persist\.traced\.enable|perf\.drop_caches) (''|[0-9])",
        r"rm -f /data/misc/perfetto-traces/amsa[0-9a-f-]*\.perfetto-trace",
        r"pm revoke (--user [0-9]+ )?(?<revoked>[\w.]+) [\w.]+",
        r"am broadcast [\w./ -]+ DELETE_SKIP_FILE [\w./ -]+",
        r"atrace (--async_stop [\w. -]+|-t 0) > /dev/null",
    ];
    Regex::new(&format!("^({})$", commands.join("|"))).expect("it is a constant")
});

impl RecordRequest {
    /// Restores the request from the manifest in `folder`. `serial` overrides the manifest's.
    pub fn to_resume(folder: &Path, serial: Option<String>) -> Result<Self> {
        let refused =
            |why: &str| RecordError::CannotResume { folder: folder.into(), why: why.into() };
        let manifest = results::recording_in(folder).map_err(|why| refused(&why))?;
        if manifest.side.is_some() {
            return Err(refused("it is one build of a recording; pass its parent folder"));
        } else if manifest.complete {
            return Err(refused("it is complete; read it with `amsa gate` or `amsa analyze`"));
        }
        let unknown = || refused("its manifest does not say how it was recorded; record again");
        let mut options = manifest.options.clone().ok_or_else(unknown)?;
        let package: PackageName = manifest.package.parse()?;
        options.intent.activity.iter().try_for_each(|it| package.component(it).map(drop))?;
        let apks = manifest.apks.as_ref().map(|it| builds(it, &package)).transpose()?;
        if let Some((builds, earlier)) = apks.as_ref().zip(manifest.apks.as_ref())
            && earlier.checksums != Some(builds.each_ref().map(ApkSet::checksum))
        {
            return Err(refused(
                "an APK has changed since the recording began; restore it, or record again",
            ));
        }
        let modes = manifest.compile.iter().flat_map(|it| it.split(','));
        let modes = modes.map(|name| name.parse().map_err(|_| unknown()));
        let compile = Compilation::new(&modes.collect::<Result<Vec<_>>>()?);
        for name in &mut options.grant {
            *name = permission(name).map_err(|_| unknown())?;
        }
        if options.skip.iter().any(|name| name.parse::<PrepStep>().is_err()) {
            return Err(unknown());
        }
        options.sample_hertz = options.sample_hertz.map(|hertz| hertz.clamp(1, Self::MOST_HERTZ));
        Ok(Self {
            package,
            mode: manifest.mode,
            iterations: manifest.iterations.min(Self::MOST_ITERATIONS),
            warmups: manifest.warmups,
            apks,
            compile: compile.map_err(|_| unknown())?,
            tracer: Some(manifest.tracer.parse().map_err(|_| unknown())?),
            serial: serial.or(Some(manifest.device.serial.clone())),
            folder: folder.to_owned(),
            options,
            stopping_rule: manifest.stopping_rule.clone(),
            earlier: Some(manifest),
        })
    }
}

fn builds(apks: &Apks, package: &PackageName) -> Result<[ApkSet; 2]> {
    let folder = Path::new(apks.relative_to.as_deref().unwrap_or_default());
    let build = |base: &String, splits: &[String]| {
        let files: Vec<PathBuf> =
            [base].into_iter().chain(splits).map(|it| folder.join(it)).collect();
        ApkSet::new(package, &files)
    };
    Ok([
        build(&apks.baseline, &apks.baseline_splits)?,
        build(&apks.candidate, &apks.candidate_splits)?,
    ])
}

/// Compares fingerprints, because a device has different serials over USB and over a network.
pub(super) fn require_same_device(request: &RecordRequest, found: &Device) -> Result<()> {
    let system = |it: &Device| {
        it.fingerprint.clone().unwrap_or_else(|| format!("a device of API {}", it.api_level))
    };
    let Some(earlier) = request.earlier.as_ref().map(|it| &it.device) else { return Ok(()) };
    let why = match earlier.art_module.zip(found.art_module) {
        _ if system(earlier) != system(found) => format!(
            "it was recorded on {}, and this is {}; connect that device, or record again",
            system(earlier),
            system(found)
        ),
        Some((before, now)) if before != now => {
            format!("the ART module has changed from version {before} to {now}; record again")
        }
        _ => return Ok(()),
    };
    Err(RecordError::CannotResume { folder: request.folder.clone(), why })
}

/// Undoes the earlier attempt's changes, which this one would mistake for the user's own settings.
pub(super) fn clean_up_after(adb: &Adb, earlier: &mut Manifest) -> Result<()> {
    for command in earlier.left_on_device.iter().filter(|it| is_clean_up(it, &earlier.package)) {
        let words = command.trim_end_matches(" > /dev/null").split(' ');
        // The user may have run it already, so the reply does not matter.
        adb.ask(&Vec::from_iter(words.map(|word| word.trim_matches('\''))))?;
    }
    adb.check_connection()?;
    earlier.left_on_device.clear();
    Ok(())
}

fn is_clean_up(command: &str, package: &str) -> bool {
    let found = CLEAN_UP.captures(command);
    found.is_some_and(|it| it.name("revoked").is_none_or(|app| app.as_str() == package))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_amsas_own_commands_are_taken_from_a_manifest() {
        let is_run = |command| is_clean_up(command, "com.example.notes");
        assert!(is_run("pm revoke --user 0 com.example.notes android.permission.CAMERA"));
        for other in [
            "pm revoke com.example.maps android.permission.CAMERA",
            "pm clear com.example.notes",
            "setprop perf.drop_caches ''; reboot",
            "rm -f /data/misc/perfetto-traces/amsa/../other.perfetto-trace",
            "kill 1",
        ] {
            assert!(!is_run(other), "{other}");
        }
    }
}
