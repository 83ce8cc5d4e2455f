//! Runs commands until their median times are steady.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, io};

use wait4::Wait4;

/// For each command.
const BUDGET: Duration = Duration::from_secs(4);
/// A command is run again and again for this long, before the next one is.
const TURN: Duration = Duration::from_millis(200);
const FEWEST_ROUNDS: usize = 3;

pub struct Timed<'a> {
    pub command: Command,
    /// The file that it gets on standard input.
    pub piped: Option<&'a Path>,
}

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    pub cpu_seconds: f64,
    peak_bytes: u64,
}

/// Each command's run of median time, after one that warms the caches. They run by turns, or a
/// machine whose speed drifts would skew their ratios.
pub fn measure<const N: usize>(
    commands: [Option<Timed<'_>>; N],
) -> io::Result<[Option<Measurement>; N]> {
    let mut all = commands.map(|it| it.map(|timed| (timed, Vec::new())));
    for (timed, _) in all.iter_mut().flatten() {
        run(timed)?;
    }
    let (budget, began) = (BUDGET * all.iter().flatten().count() as u32, Instant::now());
    for _ in (0..).take_while(|&round| round < FEWEST_ROUNDS || began.elapsed() < budget) {
        for (timed, runs) in all.iter_mut().flatten() {
            let turn = Instant::now();
            while turn.elapsed() < TURN {
                runs.push(run(timed)?);
            }
        }
    }
    Ok(all.map(|it| {
        let (_, mut runs) = it?;
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.get(runs.len() / 2).copied()
    }))
}

fn run(Timed { command, piped }: &mut Timed<'_>) -> io::Result<Measurement> {
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command.stdin(if piped.is_some() { Stdio::piped() } else { Stdio::null() });
    let began = Instant::now();
    let mut child = command.spawn()?;
    if let Some((mut stdin, file)) = child.stdin.take().zip(*piped) {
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
