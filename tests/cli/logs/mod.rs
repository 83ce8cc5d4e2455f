//! These tests cover launches rebuilt from a log, alone and together with a trace.

mod app_lines;
mod boundaries;
mod bugreports;
mod causes;
mod cut_lines;
mod endings;
mod expected;
mod failures;
mod forms;
mod fusion;
mod missing_sources;
mod no_launch;
mod parts;
mod pasted;
mod requests;
mod start_types;
mod text;
mod viewers;
pub mod written;

use amsa_fixtures::{Device, Launch, Recording};

/// One API level for each way in which the system logs a launch.
const GENERATIONS: [u32; 11] = [16, 19, 21, 23, 27, 28, 29, 30, 33, 34, 36];

fn record(api: u32, script: &[Launch]) -> Recording {
    script.iter().cloned().fold(Device::new(api), Device::launch).record()
}
