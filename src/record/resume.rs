//! Going on with a recording that stopped early.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use clap::ValueEnum;
use regex::Regex;

use super::adb::Adb;
use super::apk::Build;
use super::error::{Error, Result};
use super::names::{Activity, Package};
use super::permissions::permission;
use super::request::Request;
use crate::input::manifest::{Apks, Device, Manifest};
use crate::input::results;

/// The commands that put a setting back, as amsa words them. A manifest can come from anywhere, so
/// no other is run. A trace is not stopped by its pid, which may be another process's by now.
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

impl Request {
    /// What the recording in `folder` was asked for. `serial` takes the place of its device's.
    pub fn to_resume(folder: &Path, serial: Option<String>) -> Result<Self> {
        let refused = |why: &str| Error::CannotResume { folder: folder.into(), why: why.into() };
        let manifest = results::recording_in(folder).map_err(|why| refused(&why))?;
        if manifest.side.is_some() {
            return Err(refused("it is one build of a recording; name the folder above it"));
        } else if manifest.complete {
            return Err(refused("it is complete; `amsa gate` or `amsa analyze` reads it"));
        }
        let unknown = || refused("its manifest does not tell how it was recorded; record again");
        let options = manifest.options.as_ref().ok_or_else(unknown)?;
        let package: Package = manifest.package.parse()?;
        options.intent.activity.iter().try_for_each(|it| Activity::new(&package, it).map(drop))?;
        let apks = manifest.apks.as_ref().map(|it| builds(it, &package)).transpose()?;
        if let Some((builds, earlier)) = apks.as_ref().zip(manifest.apks.as_ref())
            && earlier.checksums != Some(builds.each_ref().map(Build::checksum))
        {
            return Err(refused("an APK has changed since; put it back, or record again"));
        }
        let compile = manifest.compile.as_ref().map(|it| named(it).ok_or_else(unknown));
        let grant = options.grant.iter().map(|it| permission(it).map_err(|_| unknown()));
        Ok(Self {
            package,
            intent: options.intent.clone(),
            mode: manifest.mode,
            iterations: manifest.iterations.min(Self::MOST_ITERATIONS),
            warmups: manifest.warmups,
            apks,
            compile: compile.transpose()?,
            grant: grant.collect::<Result<_>>()?,
            skip: options
                .skip
                .iter()
                .map(|it| named(it).ok_or_else(unknown))
                .collect::<Result<_>>()?,
            tracer: Some(named(&manifest.tracer).ok_or_else(unknown)?),
            sample_hertz: options.sample_hertz.map(|it| it.clamp(1, Self::MOST_HERTZ)),
            serial: serial.or(Some(manifest.device.serial.clone())),
            folder: folder.to_owned(),
            settle: Duration::from_millis(options.settle_ms),
            linger: Duration::from_millis(options.linger_ms),
            timeout: Duration::from_millis(options.timeout_ms),
            cool_down: Duration::from_millis(options.cool_down_ms),
            stopping_rule: manifest.stopping_rule.clone(),
            earlier: Some(manifest),
        })
    }
}

fn named<T: ValueEnum>(name: &str) -> Option<T> {
    T::from_str(name, false).ok()
}

fn builds(apks: &Apks, package: &Package) -> Result<[Build; 2]> {
    let folder = Path::new(apks.relative_to.as_deref().unwrap_or_default());
    let build = |base: &String, splits: &[String]| {
        let files: Vec<PathBuf> =
            [base].into_iter().chain(splits).map(|it| folder.join(it)).collect();
        Build::new(package, &files)
    };
    Ok([
        build(&apks.baseline, &apks.baseline_splits)?,
        build(&apks.candidate, &apks.candidate_splits)?,
    ])
}

/// The serial tells nothing, as it changes between a cable and a network.
pub(super) fn require_same_device(request: &Request, found: &Device) -> Result<()> {
    let system = |it: &Device| {
        it.fingerprint.clone().unwrap_or_else(|| format!("a device of API {}", it.api_level))
    };
    match request.earlier.as_ref().map(|it| system(&it.device)) {
        Some(earlier) if earlier != system(found) => Err(Error::CannotResume {
            folder: request.folder.clone(),
            why: format!(
                "it was recorded on {earlier}, and this is {}; connect that device, or record again",
                system(found)
            ),
        }),
        _ => Ok(()),
    }
}

/// Puts back what the earlier attempt could not, lest this one take it for the user's own setting.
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
