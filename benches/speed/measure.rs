//! Runs a command until its median time is steady.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, io};

use wait4::Wait4;

const BUDGET: Duration = Duration::from_secs(4);
const RUNS: std::ops::RangeInclusive<usize> = 3..=101;

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    pub cpu_seconds: f64,
    peak_bytes: u64,
}

/// The run of median time, after one that warms the caches.
pub fn measure(command: &mut Command, piped: Option<&Path>) -> io::Result<Measurement> {
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command.stdin(if piped.is_some() { Stdio::piped() } else { Stdio::null() });
    run(command, piped)?;
    let (mut runs, began) = (Vec::new(), Instant::now());
    while runs.len() < *RUNS.start() || runs.len() < *RUNS.end() && began.elapsed() < BUDGET {
        runs.push(run(command, piped)?);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs[runs.len() / 2])
}

fn run(command: &mut Command, piped: Option<&Path>) -> io::Result<Measurement> {
    let began = Instant::now();
    let mut child = command.spawn()?;
    if let Some((mut stdin, file)) = child.stdin.take().zip(piped) {
        io::copy(&mut File::open(file)?, &mut stdin)?;
    }
    let ended = child.wait4()?;
    let seconds = began.elapsed().as_secs_f64();
    if !ended.status.success() {
        return Err(io::Error::other(format!(
            "{:?} ended with {}",
            command.get_program(),
            ended.status
        )));
    }
    let usage = ended.rusage;
    Ok(Measurement {
        seconds,
        cpu_seconds: (usage.utime + usage.stime).as_secs_f64(),
        peak_bytes: usage.maxrss,
    })
}

impl fmt::Display for Measurement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = usize::from(self.seconds < 0.1);
        write!(formatter, "{:.decimals$} ms, {} MiB", self.seconds * 1e3, self.peak_bytes >> 20)
    }
}
