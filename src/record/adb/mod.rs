//! Runs the user's adb against one device. Every call has a timeout.

mod devices;
mod process;

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

pub(super) use process::AdbReply;

use super::error::{RecordError, Result};
use super::interrupt;
use super::names::command_line;

/// How many times longer installing, compiling and fetching a trace may take.
const LONG_TIMEOUT_FACTOR: u32 = 10;
const CLEANUP_TIMEOUT: Duration = Duration::from_secs(10);
const POLLING_PAUSE: Duration = Duration::from_millis(50);

#[derive(Debug, Clone)]
pub(super) struct Adb {
    program: PathBuf,
    /// Empty until a device is chosen.
    pub serial: String,
    pub timeout: Duration,
    is_interruptible: bool,
}

impl Adb {
    pub fn connect(wanted: Option<&str>, timeout: Duration) -> Result<Self> {
        let program = process::find().ok_or(RecordError::NoAdb)?;
        let adb = Self { program, serial: String::new(), timeout, is_interruptible: true };
        let listing = adb.listing()?;
        let listed = match wanted.filter(|name| !devices::lists(&listing, name)) {
            Some(alias) => adb.serial_of(alias)?.filter(|name| devices::lists(&listing, name)),
            None => None,
        };
        Ok(Self { serial: devices::choose(&listing, listed.as_deref().or(wanted))?, ..adb })
    }

    /// Resolves another name that `adb -s` accepts, such as a host, a USB path or a model.
    fn serial_of(&self, alias: &str) -> Result<Option<String>> {
        let adb = Self { serial: alias.to_owned(), ..self.clone() };
        let reply = adb.run(&["get-serialno"], "")?;
        Ok(reply.succeeded.then(|| reply.output.trim().to_owned()))
    }

    /// Formats a shell command for the user to run. Double quotes work on every host system.
    pub fn command_for_user(&self, command: &str) -> String {
        let serial = &self.serial;
        let quote = if command_line(&[serial]) == *serial { "" } else { "\"" };
        format!("adb -s {quote}{serial}{quote} shell \"{command}\"")
    }

    fn listing(&self) -> Result<String> {
        let reply = Self { serial: String::new(), ..self.clone() }.run(&["devices"], "")?;
        if !reply.succeeded {
            return Err(RecordError::Refused {
                command: "adb devices".to_owned(),
                reply: reply.excerpt(),
            });
        }
        Ok(reply.output)
    }

    /// A disconnection can look like any other failure, or like a truncated reply on old devices.
    pub fn check_connection(&self) -> Result<()> {
        match devices::choose(&self.listing()?, Some(&self.serial)) {
            Ok(_) => Ok(()),
            Err(_) => Err(RecordError::Disconnected(self.serial.clone())),
        }
    }

    pub fn with_long_timeout(&self) -> Self {
        Self { timeout: self.timeout * LONG_TIMEOUT_FACTOR, ..self.clone() }
    }

    pub fn within(&self, limit: Duration) -> Self {
        Self { timeout: self.timeout.min(limit), ..self.clone() }
    }

    /// Ignores Ctrl-C, for a call whose result is needed to undo it.
    pub fn uninterrupted(&self) -> Self {
        Self { is_interruptible: false, ..self.clone() }
    }

    /// Ignores Ctrl-C and shortens the timeout, so that cleanup always runs and ends quickly.
    pub fn for_cleanup(&self) -> Self {
        self.uninterrupted().within(CLEANUP_TIMEOUT)
    }

    fn check_ctrl_c(&self) -> Result<()> {
        if self.is_interruptible { interrupt::check() } else { Ok(()) }
    }

    pub fn run(&self, arguments: &[impl AsRef<OsStr>], input: &str) -> Result<AdbReply> {
        self.check_ctrl_c()?;
        let mut command = Command::new(&self.program);
        if !self.serial.is_empty() {
            command.args(["-s", &self.serial]);
        }
        // If an APK has an `.idsig`, adb installs it incrementally, and the app starts before it
        // has been transferred. An older adb rejects the flag against this, but not the variable.
        command.args(arguments).env("ADB_INSTALL_DEFAULT_INCREMENTAL", "0");
        let reply = process::run(command, input, self.timeout, || self.check_ctrl_c().is_err())
            .map_err(|cause| RecordError::BrokenAdb { program: self.program.clone(), cause })?;
        self.check_ctrl_c()?;
        reply.ok_or_else(|| {
            let words: Vec<_> = arguments.iter().map(|it| it.as_ref().to_string_lossy()).collect();
            RecordError::TimedOut {
                command: format!("adb {}", words.join(" ")),
                limit: self.timeout,
            }
        })
    }

    /// Runs a shell command. A command that fails on the device still returns a reply.
    pub fn shell(&self, words: &[impl AsRef<str>]) -> Result<AdbReply> {
        self.shell_with_input(words, "")
    }

    pub fn shell_with_input(&self, words: &[impl AsRef<str>], input: &str) -> Result<AdbReply> {
        self.run(&["shell", &command_line(words)], input)
    }

    /// Returns a command's output, or an error if it fails or `is_valid` rejects its reply.
    pub fn require(
        &self,
        words: &[impl AsRef<str>],
        is_valid: impl Fn(&AdbReply) -> bool,
    ) -> Result<String> {
        let reply = self.shell(words)?;
        if reply.succeeded && is_valid(&reply) {
            return Ok(reply.output);
        }
        let command = format!("adb shell {}", command_line(words));
        Err(RecordError::Refused { command, reply: reply.excerpt() })
    }

    /// Returns a command's output, or None if it fails or prints nothing.
    pub fn ask(&self, words: &[impl AsRef<str>]) -> Result<Option<String>> {
        let reply = self.shell(words)?;
        Ok(Some(reply.output.trim().to_owned()).filter(|it| reply.succeeded && !it.is_empty()))
    }

    pub fn property(&self, name: &str) -> Result<Option<String>> {
        self.ask(&["getprop", name])
    }

    /// Sleeps on the device, because a busy emulator's clock runs slower than the host's.
    pub fn sleep(&self, length: Duration) -> Result<()> {
        let seconds = length.as_millis().div_ceil(1000).to_string();
        let patient = Self { timeout: self.timeout + length, ..self.clone() };
        if patient.shell(&["sleep", &seconds])?.succeeded {
            return Ok(());
        }
        self.check_connection()?;
        interrupt::sleep(length)
    }

    /// Polls `condition`. Returns false if it is still false at the timeout.
    pub fn wait_until(&self, mut condition: impl FnMut() -> Result<bool>) -> Result<bool> {
        let start = Instant::now();
        while !condition()? {
            if start.elapsed() >= self.timeout {
                return Ok(false);
            }
            thread::sleep(POLLING_PAUSE);
        }
        Ok(true)
    }
}
