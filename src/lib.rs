//! Rebuilds Android app launches from traces, and says where the time went.

mod analyze;
#[doc(hidden)]
pub mod cli;
mod evidence;
mod flow;
mod inputs;
mod launch;
mod statistics;
mod units;
