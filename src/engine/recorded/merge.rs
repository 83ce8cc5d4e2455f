//! Adds a record to the launch that a capture shows.

use amsa_reports::answer::{Launch, LaunchKey, Outcome, StartType};

/// Fills in what `launch` lacks from `recorded`. The capture's own figures are kept.
pub(super) fn merge(launch: &mut Launch, mut recorded: Launch, reason: &str) {
    let mut filled = Vec::new();
    // A log does not time every hot start. A trace's path must keep adding up to its own times.
    if !launch.is_traced() && launch.outcome == Outcome::Unfinished {
        (launch.outcome, launch.duration_ns) = (recorded.outcome, recorded.duration_ns);
        launch.phases = recorded.phases;
        launch.conformance.iter_mut().for_each(|it| it.stopped = None);
        filled.extend([LaunchKey::Outcome, LaunchKey::DurationNs]);
    }
    if launch.start_type == StartType::Unknown {
        launch.start_type = recorded.start_type;
        filled.push(LaunchKey::Type);
    }
    // start-info has the activity that was asked for, which may be a trampoline.
    if launch.component.is_none() && launch.trampolines.is_empty() && recorded.component.is_some() {
        launch.component = recorded.component;
        filled.push(LaunchKey::Component);
    }
    for (key, own, stated) in [
        (LaunchKey::DisplayedMs, &mut launch.displayed_ms, recorded.displayed_ms),
        (LaunchKey::FullyDrawnMs, &mut launch.fully_drawn_ms, recorded.fully_drawn_ms),
    ] {
        if own.is_none() && stated.is_some() {
            *own = stated;
            filled.push(key);
        }
    }
    for key in filled {
        launch.basis.remove(key.as_str());
        launch.basis.extend(recorded.basis.remove_entry(key.as_str()));
    }
    launch.process = launch.process.take().or(recorded.process);
    recorded.system_records.iter_mut().for_each(|it| it.matched_by = Some(reason.to_owned()));
    launch.system_records.extend(recorded.system_records);
    launch.evidence.extend(recorded.evidence);
    launch.notes.extend(recorded.notes);
}
