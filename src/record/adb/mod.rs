//! The user's own adb, aimed at one device. No call is without a time limit.

mod devices;
mod process;

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

pub(super) use process::Reply;

use super::error::{Error, Result};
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
    heeds_ctrl_c: bool,
}

impl Adb {
    pub fn connect(wanted: Option<&str>, timeout: Duration) -> Result<Self> {
        let program = process::find().ok_or(Error::NoAdb)?;
        let adb = Self { program, serial: String::new(), timeout, heeds_ctrl_c: true };
        let listing = adb.listing()?;
        let listed = match wanted.filter(|it| !devices::lists(&listing, it)) {
            Some(spelling) => adb.serial_of(spelling)?.filter(|it| devices::lists(&listing, it)),
            None => None,
        };
        Ok(Self { serial: devices::choose(&listing, listed.as_deref().or(wanted))?, ..adb })
    }

    /// adb also knows a device by its host alone, its USB path, its model and more.
    fn serial_of(&self, spelling: &str) -> Result<Option<String>> {
        let adb = Self { serial: spelling.to_owned(), ..self.clone() };
        let reply = adb.run(&["get-serialno"], "")?;
        Ok(reply.succeeded.then(|| reply.output.trim().to_owned()))
    }

    /// A shell command as the user would type it. Double quotes do on every system.
    pub fn typed(&self, command: &str) -> String {
        let serial = &self.serial;
        let quote = if command_line(&[serial]) == *serial { "" } else { "\"" };
        format!("adb -s {quote}{serial}{quote} shell \"{command}\"")
    }

    fn listing(&self) -> Result<String> {
        let reply = Self { serial: String::new(), ..self.clone() }.run(&["devices"], "")?;
        if !reply.succeeded {
            return Err(Error::Refused {
                command: "adb devices".to_owned(),
                reply: reply.excerpt(),
            });
        }
        Ok(reply.output)
    }

    /// A pulled cable shows as any kind of failure, or on old devices as a reply that is cut short.
    pub fn check_connection(&self) -> Result<()> {
        match devices::choose(&self.listing()?, Some(&self.serial)) {
            Ok(_) => Ok(()),
            Err(_) => Err(Error::Disconnected(self.serial.clone())),
        }
    }

    pub fn with_long_timeout(&self) -> Self {
        Self { timeout: self.timeout * LONG_TIMEOUT_FACTOR, ..self.clone() }
    }

    pub fn within(&self, limit: Duration) -> Self {
        Self { timeout: self.timeout.min(limit), ..self.clone() }
    }

    /// For a call that could not be undone without knowing how it ended.
    pub fn uninterrupted(&self) -> Self {
        Self { heeds_ctrl_c: false, ..self.clone() }
    }

    /// For cleaning up, which must happen after Ctrl-C too, and must not take long.
    pub fn for_cleanup(&self) -> Self {
        self.uninterrupted().within(CLEANUP_TIMEOUT)
    }

    fn check_ctrl_c(&self) -> Result<()> {
        if self.heeds_ctrl_c { interrupt::check() } else { Ok(()) }
    }

    pub fn run(&self, arguments: &[impl AsRef<OsStr>], input: &str) -> Result<Reply> {
        self.check_ctrl_c()?;
        let mut command = Command::new(&self.program);
        if !self.serial.is_empty() {
            command.args(["-s", &self.serial]);
        }
        // Given an `.idsig` beside an APK, adb would have the app run while its pages still come
        // over the cable. Unlike the flag, the variable does no harm to an adb that lacks it.
        command.args(arguments).env("ADB_INSTALL_DEFAULT_INCREMENTAL", "0");
        let reply = process::run(command, input, self.timeout, || self.check_ctrl_c().is_err())
            .map_err(|cause| Error::BrokenAdb { program: self.program.clone(), cause })?;
        self.check_ctrl_c()?;
        reply.ok_or_else(|| {
            let words: Vec<_> = arguments.iter().map(|it| it.as_ref().to_string_lossy()).collect();
            Error::TimedOut { command: format!("adb {}", words.join(" ")), limit: self.timeout }
        })
    }

    /// The command itself may fail: the reply tells.
    pub fn shell(&self, words: &[&str]) -> Result<Reply> {
        self.shell_with_input(words, "")
    }

    pub fn shell_with_input(&self, words: &[&str], input: &str) -> Result<Reply> {
        self.run(&["shell", &command_line(words)], input)
    }

    /// The output of a command that must succeed, and print what `is_right` accepts.
    pub fn require(&self, words: &[&str], is_right: impl Fn(&Reply) -> bool) -> Result<String> {
        let reply = self.shell(words)?;
        if reply.succeeded && is_right(&reply) {
            return Ok(reply.output);
        }
        let command = format!("adb shell {}", command_line(words));
        Err(Error::Refused { command, reply: reply.excerpt() })
    }

    /// The output of a command that can be done without.
    pub fn ask(&self, words: &[&str]) -> Result<Option<String>> {
        let reply = self.shell(words)?;
        Ok(Some(reply.output.trim().to_owned()).filter(|it| reply.succeeded && !it.is_empty()))
    }

    pub fn property(&self, name: &str) -> Result<Option<String>> {
        self.ask(&["getprop", name])
    }

    /// Lets time pass by the device's own clock, which its timers go by, and which on a loaded
    /// emulator is not the host's.
    pub fn sleep(&self, length: Duration) -> Result<()> {
        let seconds = length.as_millis().div_ceil(1000).to_string();
        let patient = Self { timeout: self.timeout + length, ..self.clone() };
        if patient.shell(&["sleep", &seconds])?.succeeded {
            return Ok(());
        }
        self.check_connection()?;
        interrupt::sleep(length)
    }

    /// Whether `holds` came true in time.
    pub fn wait_until(&self, mut holds: impl FnMut() -> Result<bool>) -> Result<bool> {
        let start = Instant::now();
        while !holds()? {
            if start.elapsed() >= self.timeout {
                return Ok(false);
            }
            thread::sleep(POLLING_PAUSE);
        }
        Ok(true)
    }
}
