//! Packets that describe the device: its processes, packages and build, and what was recorded.

use super::wire::Value;
use crate::Time;
use crate::text::lossy;
use crate::trace::{Info, Package, Processes};

pub(super) fn read_process_tree(tree: Value<'_>, time: Time, processes: &mut Processes) {
    for (number, entry) in tree.fields() {
        match number {
            1 => {
                let [_, pid, _, _, _, _, _, _, _, is_kernel_name] = entry.fields().table();
                let command = entry.fields().get(3).map_or(&[][..], Value::bytes);
                let uid = entry.fields().get(5).map(|uid| uid.number() as u32);
                if is_kernel_name.number() == 0 {
                    processes.add_command_line(pid.int32(), time, command, uid);
                } else {
                    processes.add_kernel_name(pid.int32(), time, command);
                }
            }
            2 => {
                let [_, tid, name, pid] = entry.fields().table();
                processes.add_thread(tid.int32(), pid.int32());
                processes.add_kernel_name(tid.int32(), time, name.bytes());
            }
            _ => {}
        }
    }
}

pub(super) fn packages(list: Value<'_>) -> impl Iterator<Item = Package> {
    list.fields().all(1).map(|package| {
        let [_, name, uid, debuggable, _, version_code] = package.fields().table();
        Package {
            name: lossy(name.bytes()),
            uid: uid.number() as u32,
            debuggable: debuggable.number() != 0,
            version_code: version_code.number() as i64,
        }
    })
}

pub(super) fn read_system_info(system: Value<'_>, info: &mut Info) {
    let [_, _, fingerprint, _, _, api_level] = system.fields().table();
    if !fingerprint.bytes().is_empty() {
        info.fingerprint = Some(lossy(fingerprint.bytes()));
    }
    if api_level.number() != 0 {
        info.api_level = Some(api_level.number() as u32);
    }
}

/// Notes the categories asked for, whether through atrace or as track events.
pub(super) fn read_trace_config(config: Value<'_>, info: &mut Info) {
    const FTRACE_CONFIG: u32 = 100;
    const TRACK_EVENT_CONFIG: u32 = 113;
    const CATEGORIES: u32 = 2;
    let categories = info.atrace_categories.get_or_insert_default();
    for source in config.fields().all(2).filter_map(|source| source.fields().get(1)) {
        for (number, settings) in source.fields() {
            if matches!(number, FTRACE_CONFIG | TRACK_EVENT_CONFIG) {
                categories
                    .extend(settings.fields().all(CATEGORIES).map(|name| lossy(name.bytes())));
            }
        }
    }
    categories.sort_unstable();
    categories.dedup();
}
