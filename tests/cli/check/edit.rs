//! Plants faults in a recording.

use amsa_fixtures::{LogEntry, Nanos, Recording, us};

/// Gives each entry of the log a time of its own, with room for others between.
pub fn spread_log(mut recording: Recording) -> Recording {
    let mut earliest = 0;
    for entry in &mut recording.log {
        entry.time = entry.time.max(earliest);
        earliest = entry.time + us(1);
    }
    recording
}

/// Returns the first event whose tag ends with `name`.
#[track_caller]
pub fn event<'a>(recording: &'a mut Recording, name: &str) -> &'a mut LogEntry {
    recording.log.iter_mut().find(|entry| entry.tag.ends_with(name)).expect("it is logged")
}

/// When the first slice of this name begins and ends.
#[track_caller]
pub fn slice_times(recording: &Recording, name: &str) -> (Nanos, Nanos) {
    let (begin, end) = recording.find_slice(name).expect("it is traced");
    (recording.events[begin].time, recording.events[end].time)
}

/// Moves a slice to `time` and shortens it to 1 ns, so that it nests anywhere. For an async slice,
/// only the beginning moves.
#[track_caller]
pub fn move_marker(recording: &mut Recording, name: &str, time: Nanos) {
    if let Some((begin, end)) = recording.find_slice(name) {
        (recording.events[begin].time, recording.events[end].time) = (time, time + 1);
    } else {
        let marker = recording.events.iter_mut().find(|event| event.marker_name() == Some(name));
        marker.expect("it is traced").time = time;
    }
    recording.events.sort_by_key(|event| event.time);
}

#[track_caller]
pub fn remove_slice(recording: &mut Recording, name: &str) {
    let (begin, end) = recording.find_slice(name).expect("it is traced");
    recording.events.remove(end);
    recording.events.remove(begin);
}

/// A cold start in which the activity is resumed before it is created, in the trace and in the log.
pub fn resumed_before_created(api: u32) -> Recording {
    let mut recording = spread_log(super::cold_start(api));
    let (created, _) = slice_times(&recording, "activityStart");
    move_marker(&mut recording, "activityResume", created - 2);
    event(&mut recording, "on_resume_called").time =
        event(&mut recording, "on_create_called").time - 1;
    recording.sort();
    recording
}
