//! Finds the adb executable and runs it with a timeout.

use std::env;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use crate::record::interrupt::TICK;

pub(super) fn find() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let sdks = ["ANDROID_HOME", "ANDROID_SDK_ROOT"].into_iter().filter_map(env::var_os);
    let sdks = sdks.filter(|sdk| !sdk.is_empty()).map(PathBuf::from).chain(studio_sdk());
    let sdks = sdks.map(|sdk| sdk.join("platform-tools"));
    let folders = env::split_paths(&path).filter(|it| !it.as_os_str().is_empty()).chain(sdks);
    let name = format!("adb{}", env::consts::EXE_SUFFIX);
    folders.map(|folder| folder.join(&name)).find(|file| file.is_file())
}

/// Returns Android Studio's default SDK folder, which it adds to no environment variable.
fn studio_sdk() -> Option<PathBuf> {
    let (variable, below) = match env::consts::OS {
        "windows" => ("LOCALAPPDATA", r"Android\Sdk"),
        "macos" => ("HOME", "Library/Android/sdk"),
        _ => ("HOME", "Android/Sdk"),
    };
    Some(Path::new(&env::var_os(variable).filter(|it| !it.is_empty())?).join(below))
}

/// The output of an adb call, without the carriage returns that old devices and Windows add.
pub(crate) struct AdbReply {
    /// Before Android 7 a shell command always seems to succeed.
    pub succeeded: bool,
    pub output: String,
    /// Before Android 7 this is in `output`.
    pub errors: String,
}

impl AdbReply {
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.output.lines().chain(self.errors.lines()).map(str::trim).filter(|it| !it.is_empty())
    }

    /// Returns the first few lines, for an error message.
    pub fn excerpt(&self) -> String {
        let lines: Vec<_> = self.lines().take(4).collect();
        if lines.is_empty() {
            "no reply".to_owned()
        } else {
            lines.join(" ").chars().take(400).collect()
        }
    }
}

/// Returns None if the command was killed because it timed out or `is_cancelled` returned true.
///
/// The standard streams are files, because a server that adb starts would inherit a pipe and never
/// close it.
pub(super) fn run(
    mut command: Command,
    input: &str,
    limit: Duration,
    is_cancelled: impl Fn() -> bool,
) -> io::Result<Option<AdbReply>> {
    let (mut stdin, stdout, stderr) =
        (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    shield_from_ctrl_c(&mut command);
    let (mut child, start) = (KillOnDrop(command.spawn()?), Instant::now());
    while start.elapsed() < limit && !is_cancelled() {
        if let Some(status) = child.0.try_wait()? {
            let (output, errors) = (text(stdout)?, text(stderr)?);
            return Ok(Some(AdbReply { succeeded: status.success(), output, errors }));
        }
        thread::sleep(TICK);
    }
    Ok(None)
}

struct KillOnDrop(Child);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        // Waiting for a process that could not be killed would block.
        if self.0.kill().is_ok() {
            let _ = self.0.wait();
        }
    }
}

fn text(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    bytes.retain(|&byte| byte != b'\r');
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A terminal sends Ctrl-C to the whole process group, which would kill the cleanup calls too.
fn shield_from_ctrl_c(command: &mut Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(command, CREATE_NEW_PROCESS_GROUP);
    }
}
