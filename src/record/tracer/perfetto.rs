//! Traces with the device's Perfetto. Other sessions may be running, so amsa signals only the
//! process that it started.

use std::ffi::OsStr;
use std::path::Path;
use std::thread;
use std::time::Duration;

use super::config::trace_config;
use super::interface::Tracer;
use crate::input::manifest::{Device, RecordingOptions};
use crate::record::adb::Adb;
use crate::record::device::tracefs_flag;
use crate::record::error::{RecordError, Result};
use crate::record::names::command_line;
use crate::record::{PackageName, interrupt};

/// The one folder that SELinux lets Perfetto write to.
const FOLDER: &str = "/data/misc/perfetto-traces";
const SERVICE_SWITCH: &str = "persist.traced.enable";
const FIRST_LEVEL_THAT_WAITS: u32 = 33;

/// How long to wait for tracing to start or stop if the device does not report it.
const FALLBACK_WAIT: Duration = Duration::from_secs(2);
/// The time that the sampler gets to connect and open its counters, once it runs.
const SAMPLER_SETUP: Duration = Duration::from_secs(1);
/// The time allowed for the adb calls between the start of a trace and the launch.
const TRACE_MARGIN: Duration = Duration::from_secs(10);

pub(crate) struct Perfetto {
    api_level: u32,
    /// Whether Perfetto is assumed to support `--background-wait`.
    waits: bool,
    config: String,
    samples: bool,
    file: String,
    session: SessionState,
    has_file: bool,
    /// The property value to restore, if amsa turned the service on.
    service_was: Option<String>,
}

#[derive(Clone, Copy)]
enum SessionState {
    None,
    /// Perfetto was started, but did not print its pid.
    Unknown,
    Running(u32),
}

impl Perfetto {
    pub fn new(
        device: &Device,
        package: &PackageName,
        options: &RecordingOptions,
        id: &str,
    ) -> Self {
        let api_level = device.api_level;
        // The session ends by itself after this time, even if the device is disconnected.
        let longest = options.timeout + options.linger + TRACE_MARGIN;
        // Android 10 may not let the shell remove a trace. With one name, at most one stays.
        let name = if api_level == 29 { "amsa".to_owned() } else { format!("amsa-{id}") };
        Self {
            api_level,
            waits: api_level >= FIRST_LEVEL_THAT_WAITS,
            config: trace_config(Some(package), Some(device), longest, options),
            samples: options.sample_hertz.is_some(),
            file: format!("{FOLDER}/{name}.perfetto-trace"),
            session: SessionState::None,
            has_file: false,
            service_was: None,
        }
    }

    fn turn_on_service(&mut self, adb: &Adb) -> Result<()> {
        let switch = adb.property(SERVICE_SWITCH)?.unwrap_or_default();
        let is_running = |service| Ok(adb.property(service)?.as_deref() == Some("running"));
        let is_off = switch == "0" || switch.is_empty() && self.api_level < 30;
        if !is_off || is_running("init.svc.traced")? {
            return Ok(());
        }
        self.service_was.get_or_insert(switch);
        adb.require(&["setprop", SERVICE_SWITCH, "1"], |_| true)?;
        // If the device never reports the service as running, Perfetto reports the error.
        adb.within(FALLBACK_WAIT).wait_until(|| is_running("init.svc.traced_probes")).map(drop)
    }

    fn await_events(&self, adb: &Adb, pid: u32, was_on: Option<bool>) -> Result<()> {
        if was_on != Some(false) {
            return interrupt::sleep(FALLBACK_WAIT);
        }
        let is_on = || Ok(tracefs_flag(adb, "tracing_on")? == Some(true));
        adb.wait_until(|| Ok(is_on()? || is_alive(adb, pid)? == Some(false)))?;
        if is_on()? {
            Ok(())
        } else {
            Err(RecordError::Perfetto("did not start tracing".to_owned()))
        }
    }

    /// init starts the sampler on demand, which `--background-wait` does not cover.
    fn await_sampler(&self, adb: &Adb) -> Result<()> {
        if !self.samples {
            return Ok(());
        }
        let is_running = || Ok(adb.property("init.svc.traced_perf")?.as_deref() == Some("running"));
        // If it never runs, the run gets the note that it has no samples.
        adb.within(FALLBACK_WAIT).wait_until(is_running)?;
        adb.sleep(SAMPLER_SETUP)
    }

    /// Whether this process writes our file. None if its command line cannot be read.
    fn is_ours(&self, adb: &Adb, pid: u32) -> Result<Option<bool>> {
        let line = adb.ask(&["cat", &format!("/proc/{pid}/cmdline")])?;
        Ok(line.map(|line| line.contains(&self.file)))
    }

    /// Returns once Perfetto has exited, because only then is the file complete.
    fn stop(&mut self, adb: &Adb) -> Result<()> {
        let mut ours = Vec::new();
        match self.session {
            SessionState::None => {}
            // The session may have ended by itself, and its pid may have been reused.
            SessionState::Running(pid) => {
                ours.extend((self.is_ours(adb, pid)? != Some(false)).then_some(pid));
            }
            SessionState::Unknown => {
                let all = adb.ask(&["pidof", "perfetto"])?.unwrap_or_default();
                for pid in all.split_whitespace().filter_map(|it| it.parse().ok()) {
                    ours.extend((self.is_ours(adb, pid)? == Some(true)).then_some(pid));
                }
            }
        }
        for pid in ours {
            adb.shell(&["kill", "-TERM", &pid.to_string()])?;
            match is_alive(adb, pid)? {
                None => thread::sleep(FALLBACK_WAIT),
                Some(_) if adb.wait_until(|| Ok(is_alive(adb, pid)? != Some(true)))? => {}
                Some(_) => return Err(RecordError::Perfetto("did not stop when asked".to_owned())),
            }
        }
        self.session = SessionState::None;
        Ok(())
    }

    fn remove_file(&mut self, adb: &Adb) -> Result<()> {
        self.has_file = self.has_file && !adb.shell(&["rm", "-f", &self.file])?.succeeded;
        Ok(())
    }
}

/// Returns None if the device does not report it.
fn is_alive(adb: &Adb, pid: u32) -> Result<Option<bool>> {
    let reply = adb.shell(&["test", "-d", &format!("/proc/{pid}")])?;
    Ok((reply.succeeded || reply.lines().next().is_none()).then_some(reply.succeeded))
}

impl Tracer for Perfetto {
    fn start(&mut self, adb: &Adb) -> Result<()> {
        self.turn_on_service(adb)?;
        let waits = self.waits;
        let was_on = if waits { None } else { tracefs_flag(adb, "tracing_on")? };
        let background = if waits { "--background-wait" } else { "--background" };
        (self.session, self.has_file) = (SessionState::Unknown, true);
        let words = ["perfetto", background, "--txt", "-c", "-", "-o", &self.file];
        let reply = adb.uninterrupted().shell_with_input(&words, &self.config)?;
        // To `kill`, 0 would mean the whole group.
        let pid = reply.lines().find_map(|line| line.parse().ok().filter(|&pid| pid > 1));
        self.session = pid.map_or(SessionState::Unknown, SessionState::Running);
        match pid.filter(|_| reply.succeeded) {
            None if waits && pid.is_none() => {
                self.waits = false;
                self.start(adb)
            }
            None => Err(RecordError::Perfetto(format!("did not start: {}", reply.excerpt()))),
            Some(_) if waits => self.await_sampler(adb),
            Some(pid) => self.await_events(adb, pid, was_on).and_then(|()| self.await_sampler(adb)),
        }
    }

    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()> {
        self.stop(adb)?;
        let local = folder.join("trace.perfetto-trace");
        let arguments = [OsStr::new("pull"), self.file.as_ref(), local.as_ref()];
        let reply = adb.with_long_timeout().run(&arguments, "")?;
        if !reply.succeeded || !local.metadata().is_ok_and(|it| it.len() > 0) {
            return Err(RecordError::Perfetto(format!(
                "left no trace to fetch: {}",
                reply.excerpt()
            )));
        }
        self.remove_file(adb)
    }

    fn lasting_change(&self) -> Option<String> {
        self.service_was.as_ref().map(|_| command_line(&["setprop", SERVICE_SWITCH, "0"]))
    }

    fn clean_up(&mut self, adb: &Adb) -> Vec<String> {
        let mut failed_commands = Vec::new();
        if let (Err(_), SessionState::Running(pid)) = (self.stop(adb), self.session) {
            failed_commands.push(format!("kill {pid}"));
        }
        if self.remove_file(adb).is_err() || self.has_file {
            failed_commands.push(format!("rm -f {}", self.file));
        }
        if let Some(earlier) = self.service_was.take() {
            // Only 0 stops the service, even if the property was unset before.
            let mut values = vec!["0", &earlier];
            values.dedup();
            let commands = values.into_iter().map(|value| ["setprop", SERVICE_SWITCH, value]);
            let failed = commands.filter(|words| adb.require(words, |_| true).is_err());
            failed_commands.extend(failed.take(1).map(|words| command_line(&words)));
        }
        failed_commands
    }
}
