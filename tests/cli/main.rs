//! The `amsa` binary, end to end, on captures whose truth is known from their script.
//!
//! These are modules of one test binary because each binary costs a link.

#[cfg(unix)]
mod action;
mod any_file;
mod apk;
mod awkward_launches;
mod check;
mod compare;
mod containers;
mod explanations;
mod findings;
mod fixes;
mod fleet;
mod folders;
mod help;
mod hierarchy;
#[cfg(unix)]
mod kept_files;
mod libraries;
mod library;
mod logs;
mod lost_data;
mod main_thread;
mod manual;
mod new_release;
mod odd_traces;
mod open;
mod ordinary_files;
mod output;
mod path;
mod perfetto_agreement;
mod perfetto_forms;
mod profiles;
mod ready;
mod record;
mod samples;
mod several_outputs;
mod start_types;
mod support;
mod system_records;
mod systrace_forms;
mod visuals;
