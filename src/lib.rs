//! Rebuilds Android app launches from traces, and says where the time went.

mod analyze;
mod check;
#[doc(hidden)]
pub mod cli;
mod compare;
mod diagnose;
mod evidence;
mod flow;
mod hierarchy;
mod inputs;
mod launch;
mod results;
mod settings;
mod statistics;
mod units;
