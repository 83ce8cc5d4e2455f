//! Tracks which process or thread had each id at a given time.

use foldhash::HashMap;

use super::Pid;
use crate::Time;
use crate::text::lossy;

/// The temporary names that a process has between its fork and getting its own name.
const PLACEHOLDERS: [&str; 10] = [
    "",
    "<...>",
    "<pre-initialized>",
    "re-initialized>",
    "main",
    "zygote",
    "zygote64",
    "usap32",
    "usap64",
    "app_process",
];

/// A name that a process was seen under.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProcessName {
    /// The name.
    pub name: String,
    /// False for a name from the kernel, which is truncated. Android keeps the last 15 characters.
    pub complete: bool,
    /// The uid, if it was recorded with the name.
    pub uid: Option<u32>,
    seen: Time,
}

/// The names of processes and threads. Each query takes a time, because ids are reused.
#[derive(Debug, Default)]
pub struct Processes {
    tasks: HashMap<Pid, PidHistory>,
}

#[derive(Debug, Default)]
struct PidHistory {
    births: Vec<Time>,
    names: Vec<ProcessName>,
    owner: Option<Pid>,
}

impl Processes {
    pub(crate) fn add_birth(&mut self, tid: Pid, time: Time) {
        self.tasks.entry(tid).or_default().births.push(time);
    }

    pub(crate) fn add_thread(&mut self, tid: Pid, pid: Pid) {
        self.tasks.entry(tid).or_default().owner = Some(pid);
    }

    pub(crate) fn add_command_line(&mut self, pid: Pid, seen: Time, name: &[u8], uid: Option<u32>) {
        self.add_name(pid, ProcessName { name: lossy(name), complete: true, uid, seen });
    }

    pub(crate) fn add_kernel_name(&mut self, tid: Pid, seen: Time, name: &[u8]) {
        self.add_name(tid, ProcessName { name: lossy(name), complete: false, uid: None, seen });
    }

    fn add_name(&mut self, tid: Pid, name: ProcessName) {
        if !PLACEHOLDERS.contains(&name.name.as_str()) {
            self.tasks.entry(tid).or_default().names.push(name);
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for (tid, from) in other.tasks {
            let task = self.tasks.entry(tid).or_default();
            task.births.extend(from.births);
            task.names.extend(from.names);
            task.owner = from.owner.or(task.owner);
        }
    }

    pub(crate) fn sort(&mut self) {
        for task in self.tasks.values_mut() {
            task.births.sort_unstable();
            task.names.sort_by_key(|name| name.seen);
            // A long trace repeats each name many times, which would slow down every query.
            let life =
                |name: &ProcessName| task.births.partition_point(|&birth| birth <= name.seen);
            task.names.dedup_by(|next, kept| {
                life(next) == life(kept)
                    && (next.name == kept.name && (kept.complete || !next.complete)
                        || kept.complete && !next.complete && kept.name.ends_with(&next.name))
            });
        }
    }

    /// Returns the names of the process or thread that had this id at `time`, oldest first.
    pub fn names(&self, id: Pid, time: Time) -> &[ProcessName] {
        let Some(PidHistory { births, names, .. }) = self.tasks.get(&id) else { return &[] };
        let life = births.partition_point(|&birth| birth <= time);
        let first_since = |birth: &Time| names.partition_point(|name| name.seen < *birth);
        let first = life.checked_sub(1).map_or(0, |life| first_since(&births[life]));
        &names[first..births.get(life).map_or(names.len(), first_since)]
    }

    /// Returns the best of [`Processes::names`]: a complete name if any, and the nearest in time.
    pub fn name(&self, id: Pid, time: Time) -> Option<&ProcessName> {
        self.names(id, time).iter().min_by_key(|name| (!name.complete, name.seen.distance(time)))
    }

    /// Returns the process that a thread belongs to.
    pub fn owner(&self, tid: Pid) -> Option<Pid> {
        let task = self.tasks.get(&tid)?;
        task.owner.or_else(|| task.names.iter().any(|name| name.complete).then_some(tid))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reused_pid_has_the_names_of_its_own_life() {
        let mut processes = Processes::default();
        processes.add_command_line(7, Time(0), b"com.example.old", None);
        processes.add_birth(7, Time(50));
        processes.add_kernel_name(7, Time(51), b"zygote64");
        processes.add_kernel_name(7, Time(90), b"m.example.notes");
        processes.sort();
        let name = |time| processes.name(7, Time(time)).map(|name| name.name.as_str());
        assert_eq!((name(49), name(50)), (Some("com.example.old"), Some("m.example.notes")));
    }
}
