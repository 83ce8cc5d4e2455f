//! Parses the packets that describe processes, packages, CPUs, the build and the trace config.

use super::wire::Value;
use crate::Time;
use crate::records::{Cpus, Info, Package, Survey};
use crate::text::lossy;

/// The synthetic process into which redaction merges every process except the app's.
const REDACTED_PROCESSES: &[u8] = b"Other-Processes";

pub(super) fn read_process_tree(tree: Value<'_>, time: Time, survey: &mut Survey) {
    let Survey { processes, info, .. } = survey;
    for (number, entry) in tree.fields() {
        match number {
            1 => {
                let [_, pid, _, _, _, _, _, _, _, is_kernel_name] = entry.fields().table();
                let command = entry.fields().get(3).map_or(&[][..], Value::bytes);
                let uid = entry.fields().get(5).map(|uid| uid.number() as u32);
                info.is_redacted |= command == REDACTED_PROCESSES;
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
        let [_, name, uid, debuggable, profileable, version_code] = package.fields().table();
        Package {
            name: lossy(name.bytes()),
            uid: uid.number() as u32,
            debuggable: debuggable.number() != 0,
            profileable: profileable.number() != 0,
            version_code: version_code.number() as i64,
        }
    })
}

pub(super) fn read_system_info(system: Value<'_>, info: &mut Info) {
    let [_, _, fingerprint, _, _, api_level] = system.fields().table();
    // For a property of over 91 bytes, Android returns an error message instead of the value.
    if is_fingerprint(&lossy(fingerprint.bytes())) {
        info.fingerprint = Some(lossy(fingerprint.bytes()));
    }
    if api_level.number() != 0 {
        info.api_level = Some(api_level.number() as u32);
    }
}

/// Returns true if `text` has the form `brand/product/device:release/...`.
fn is_fingerprint(text: &str) -> bool {
    text.split_once(':').is_some_and(|(device, build)| {
        device.split('/').count() == 3
            && device.split('/').all(|part| !part.is_empty())
            && build.split_once('/').is_some_and(|(it, _)| !it.is_empty() && !it.contains(' '))
    })
}

pub(super) fn read_cpu_info(info: Value<'_>, cpus: &mut Cpus) {
    for (number, cpu) in (0..).zip(info.fields().all(1)) {
        let values = |field| cpu.numbers(field).map(|value| value as u32);
        let top_khz = values(2).max().filter(|&khz| khz > 0);
        cpus.describe(number, top_khz, values(3).find(|&capacity| capacity > 0));
    }
}

pub(super) fn read_polled_frequencies(sys_stats: Value<'_>, time: Time, cpus: &mut Cpus) {
    for (number, khz) in (0..).zip(sys_stats.numbers(11)) {
        cpus.add_frequency(number, time, khz as u32);
    }
}

/// Returns the id and name of each kernel function in a packet's interned data.
pub(super) fn kernel_symbols(interned: Value<'_>) -> impl Iterator<Item = (u64, &[u8])> {
    interned.fields().all(26).map(|symbol| {
        let [_, number, name] = symbol.fields().table();
        (number.number(), name.bytes())
    })
}

/// Records the requested categories, for both atrace and track events.
pub(super) fn read_trace_config(config: Value<'_>, info: &mut Info) {
    const FTRACE_CONFIG: u32 = 100;
    const PERF_EVENT_CONFIG: u32 = 111;
    const TRACK_EVENT_CONFIG: u32 = 113;
    const CATEGORIES: u32 = 2;
    const PRINT_FILTER: u32 = 22;
    let categories = info.atrace_categories.get_or_insert_default();
    for source in config.fields().all(2).filter_map(|source| source.fields().get(1)) {
        for (number, settings) in source.fields() {
            info.is_sampled |= number == PERF_EVENT_CONFIG;
            info.filters_markers |=
                number == FTRACE_CONFIG && settings.fields().get(PRINT_FILTER).is_some();
            if matches!(number, FTRACE_CONFIG | TRACK_EVENT_CONFIG) {
                categories
                    .extend(settings.fields().all(CATEGORIES).map(|name| lossy(name.bytes())));
            }
        }
    }
    categories.sort_unstable();
    categories.dedup();
}
