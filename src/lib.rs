//! Rebuilds Android app launches from traces and logs, and says where the time went.
//!
//! This is the library behind the `amsa` command. To read captures without interpreting them, see
//! the `amsa-parsers` crate.
//!
//! ```
//! let analysis = amsa::analyze(["fixtures/samples/cold-start.perfetto-trace"]);
//! let launch = analysis.launches().next().unwrap();
//! assert_eq!(launch.package(), Some("com.example.notes"));
//! assert_eq!(launch.start_type(), Some(amsa::StartType::Cold));
//! assert_eq!(Some(launch.phases().map(|(_, time)| time).sum()), launch.duration());
//! assert_eq!(launch.critical_path().map(|path| path.map(|it| it.duration()).sum()), launch.duration());
//! assert!(launch.is_displayed() && launch.is_in_app() == Some(false));
//! assert!(analysis.to_json().contains(r#""type": "cold""#));
//! ```

#![warn(missing_docs)]
// The library uses only the part of these modules that `analyze` needs.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod apps;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod compare;
mod diagnose;
mod engine;
mod evidence;
mod hierarchy;
mod input;
mod launch;
mod model;
#[cfg(feature = "cli")]
mod open;
#[cfg(feature = "cli")]
mod record;
mod runs;
#[cfg(feature = "cli")]
mod source;
mod statistics;

pub use api::{
    Analysis, App, BaselineProfile, Cause, Fix, Launch, Owner, Saving, StartType, Summary, analyze,
};
