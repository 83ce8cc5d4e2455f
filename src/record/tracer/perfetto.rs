//! The device's own Perfetto. Sessions can run side by side, so only our process is ever signalled.

use std::ffi::OsStr;
use std::path::Path;
use std::thread;
use std::time::Duration;

use super::config::trace_config;
use super::interface::Tracer;
use super::kernel::{TRACING_ON, kernel_switch};
use crate::record::adb::Adb;
use crate::record::error::{Error, Result};
use crate::record::folder::PERFETTO_FILE;
use crate::record::names::command_line;
use crate::record::{Package, interrupt};

/// The one folder that SELinux lets Perfetto write to.
const FOLDER: &str = "/data/misc/perfetto-traces";
const SERVICE_SWITCH: &str = "persist.traced.enable";
const SERVICE_STATE: &str = "init.svc.traced";
const PROBES_STATE: &str = "init.svc.traced_probes";
const RUNNING: &str = "running";
const FIRST_LEVEL_THAT_WAITS: u32 = 33;

/// What tracing is given to begin or end, where nothing tells that it has.
const FALLBACK_WAIT: Duration = Duration::from_secs(2);

pub(crate) struct Perfetto {
    api_level: u32,
    /// Whether it is taken to know `--background-wait`.
    waits: bool,
    config: String,
    file: String,
    session: Session,
    has_file: bool,
    /// The value to put back, if the service was turned on for us.
    service_was: Option<String>,
}

#[derive(Clone, Copy)]
enum Session {
    None,
    /// It was asked for, and its pid never came.
    Unknown,
    Running(u32),
}

impl Perfetto {
    /// A session ends by itself after `longest`, even if the cable is pulled.
    pub fn new(
        api_level: u32,
        package: &Package,
        id: &str,
        longest: Duration,
        sample_hertz: Option<u32>,
    ) -> Self {
        // Android 10 may not let the shell remove a trace. With one name, at most one stays.
        let name = if api_level == 29 { "amsa".to_owned() } else { format!("amsa-{id}") };
        Self {
            api_level,
            waits: api_level >= FIRST_LEVEL_THAT_WAITS,
            config: trace_config(Some(package), Some(api_level), longest, sample_hertz),
            file: format!("{FOLDER}/{name}.perfetto-trace"),
            session: Session::None,
            has_file: false,
            service_was: None,
        }
    }

    fn turn_on_service(&mut self, adb: &Adb) -> Result<()> {
        let switch = adb.property(SERVICE_SWITCH)?.unwrap_or_default();
        let is_running = |service| Ok(adb.property(service)?.as_deref() == Some(RUNNING));
        let is_off = switch == "0" || switch.is_empty() && self.api_level < 30;
        if !is_off || is_running(SERVICE_STATE)? {
            return Ok(());
        }
        self.service_was.get_or_insert(switch);
        adb.require(&["setprop", SERVICE_SWITCH, "1"], |_| true)?;
        // A device that tells no state is left to Perfetto's own complaint.
        adb.within(FALLBACK_WAIT).wait_until(|| is_running(PROBES_STATE)).map(drop)
    }

    fn await_events(&self, adb: &Adb, pid: u32, was_on: Option<bool>) -> Result<()> {
        if was_on != Some(false) {
            return interrupt::sleep(FALLBACK_WAIT);
        }
        let is_on = || Ok(kernel_switch(adb, TRACING_ON)? == Some(true));
        adb.wait_until(|| Ok(is_on()? || is_alive(adb, pid)? == Some(false)))?;
        if is_on()? { Ok(()) } else { Err(Error::Perfetto("did not begin to trace".to_owned())) }
    }

    /// Whether this process writes our file. Nothing, if its command line cannot be read.
    fn is_ours(&self, adb: &Adb, pid: u32) -> Result<Option<bool>> {
        let line = adb.ask(&["cat", &format!("/proc/{pid}/cmdline")])?;
        Ok(line.map(|line| line.contains(&self.file)))
    }

    /// Returns when the file is whole, which is when its writer has gone.
    fn stop(&mut self, adb: &Adb) -> Result<()> {
        let mut ours = Vec::new();
        match self.session {
            Session::None => {}
            // It may have ended by itself, and left its pid to another.
            Session::Running(pid) => {
                ours.extend((self.is_ours(adb, pid)? != Some(false)).then_some(pid));
            }
            Session::Unknown => {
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
                Some(_) => return Err(Error::Perfetto("did not stop when asked".to_owned())),
            }
        }
        self.session = Session::None;
        Ok(())
    }

    fn remove_file(&mut self, adb: &Adb) -> Result<()> {
        self.has_file = self.has_file && !adb.shell(&["rm", "-f", &self.file])?.succeeded;
        Ok(())
    }
}

/// Nothing, if the device does not say.
fn is_alive(adb: &Adb, pid: u32) -> Result<Option<bool>> {
    let reply = adb.shell(&["test", "-d", &format!("/proc/{pid}")])?;
    Ok((reply.succeeded || reply.lines().next().is_none()).then_some(reply.succeeded))
}

impl Tracer for Perfetto {
    fn name(&self) -> &'static str {
        "perfetto"
    }

    fn start(&mut self, adb: &Adb) -> Result<()> {
        self.turn_on_service(adb)?;
        let waits = self.waits;
        let was_on = if waits { None } else { kernel_switch(adb, TRACING_ON)? };
        let background = if waits { "--background-wait" } else { "--background" };
        (self.session, self.has_file) = (Session::Unknown, true);
        let words = ["perfetto", background, "--txt", "-c", "-", "-o", &self.file];
        let reply = adb.uninterrupted().shell_with_input(&words, &self.config)?;
        // To `kill`, 0 would mean the whole group.
        let pid = reply.lines().find_map(|line| line.parse().ok().filter(|&pid| pid > 1));
        self.session = pid.map_or(Session::Unknown, Session::Running);
        match pid.filter(|_| reply.succeeded) {
            None if waits && pid.is_none() => {
                self.waits = false;
                self.start(adb)
            }
            None => Err(Error::Perfetto(format!("did not start: {}", reply.excerpt()))),
            Some(_) if waits => Ok(()),
            Some(pid) => self.await_events(adb, pid, was_on),
        }
    }

    fn finish(&mut self, adb: &Adb, folder: &Path) -> Result<()> {
        self.stop(adb)?;
        let local = folder.join(PERFETTO_FILE);
        let arguments = [OsStr::new("pull"), self.file.as_ref(), local.as_ref()];
        let reply = adb.with_long_timeout().run(&arguments, "")?;
        if !reply.succeeded || !local.metadata().is_ok_and(|it| it.len() > 0) {
            return Err(Error::Perfetto(format!("left no trace to fetch: {}", reply.excerpt())));
        }
        self.remove_file(adb)
    }

    fn lasting_change(&self) -> Option<String> {
        self.service_was.as_ref().map(|_| command_line(&["setprop", SERVICE_SWITCH, "0"]))
    }

    fn clean_up(&mut self, adb: &Adb) -> Vec<String> {
        let mut undone = Vec::new();
        if let (Err(_), Session::Running(pid)) = (self.stop(adb), self.session) {
            undone.push(format!("kill {pid}"));
        }
        if self.remove_file(adb).is_err() || self.has_file {
            undone.push(format!("rm -f {}", self.file));
        }
        if let Some(earlier) = self.service_was.take() {
            // Only 0 stops the service, even if the property was unset before.
            let mut values = vec!["0", &earlier];
            values.dedup();
            let commands = values.into_iter().map(|value| ["setprop", SERVICE_SWITCH, value]);
            let failed = commands.filter(|words| adb.require(words, |_| true).is_err());
            undone.extend(failed.take(1).map(|words| command_line(&words)));
        }
        undone
    }
}
