//! Tests stack samples: reading them, the methods that they name, R8's mapping, and comparisons.

mod comparisons;
mod mapping;
mod methods;
mod reading;

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Perfetto, Recording, Sampling, Work, ms};
use serde_json::Value;

use crate::support::path::{cause, cold_start_with};

fn sampled(recording: &Recording, sampling: Sampling) -> Vec<u8> {
    Perfetto { sampling: Some(sampling), ..Perfetto::default() }.write(recording)
}

/// A cold start that runs each method for the given milliseconds, sampled every millisecond.
fn running(methods: &[(&str, u64)]) -> Vec<u8> {
    let work = methods.iter().map(|&(name, time)| Work::method(name, [Run(ms(time))]));
    sampled(&cold_start_with(Vec::from_iter(work)), Sampling::at(1000))
}

#[track_caller]
fn samples_of<'a>(launch: &'a Value, id: &str) -> &'a Value {
    &cause(&launch["critical_path"], id).expect("it has the cause")["sampled"]
}
