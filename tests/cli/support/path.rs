//! Reading the paths of a launch's JSON.

use amsa_fixtures::{Device, Launch, Recording, Work, ms};
use serde_json::Value;

use super::analysis::list;
use super::scripts::NOTES;

/// A cold start that does `work` in `Application.onCreate`.
pub fn cold_start_with(work: impl Into<Vec<Work>>) -> Recording {
    Device::new(34).launch(Launch::cold(NOTES).on_application_create(work)).record()
}

pub fn cause<'a>(path: &'a Value, id: &str) -> Option<&'a Value> {
    list(&path["causes"]).iter().find(|cause| cause["id"] == id)
}

/// A cause's whole milliseconds.
pub fn cause_ms(path: &Value, id: &str) -> u64 {
    cause(path, id).map_or(0, |cause| time_of(cause) / ms(1))
}

pub fn time_of(item: &Value) -> u64 {
    item["duration_ns"].as_u64().unwrap_or_else(|| panic!("{item} has no time"))
}

/// What the contract promises of every path of a launch.
#[track_caller]
pub fn assert_paths_add_up(launch: &Value) {
    let time = |key: &str| launch[key].as_i64();
    let later = time("ttfd_ns").zip(time("ttid_ns")).map(|(ttfd, ttid)| ttfd - ttid);
    for (key, span) in [("critical_path", time("duration_ns")), ("to_fully_drawn", later)] {
        let path = &launch[key];
        if path.is_null() {
            continue;
        }
        for items in [&path["causes"], &path["threads"]] {
            let times: Vec<_> = list(items).iter().map(time_of).collect();
            assert_eq!(Some(times.iter().sum::<u64>() as i64), span, "{key}: {items}");
            assert!(times.is_sorted_by(|a, b| a >= b), "{key}: {items}");
        }
        for thread in list(&path["threads"]) {
            assert!(thread["running_ns"].as_u64() <= Some(time_of(thread)), "{thread}");
        }
        for cause in list(&path["causes"]) {
            assert_eq!(cause["owner"].is_null(), cause["id"] == "unknown", "{cause}");
            assert!(list(&cause["sections"]).iter().map(time_of).sum::<u64>() <= time_of(cause));
        }
    }
    let total = |times: &Value| Some(times.as_object()?.values().filter_map(Value::as_i64).sum());
    if let Some(total) = total(&launch["ttid_causes_ns"]) {
        assert_eq!(Some(total), time("ttid_ns"));
    }
    for phase in list(&launch["phases"]).iter().filter(|it| !it["causes_ns"].is_null()) {
        assert_eq!(total(&phase["causes_ns"]), phase["duration_ns"].as_i64(), "{phase}");
    }
}
