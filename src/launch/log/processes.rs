//! Whose each pid and uid is, by the log's process starts.

use amsa_parsers::logcat::uid_number;
use foldhash::HashMap;

use crate::evidence::Sighting;
use crate::evidence::process_name;
use crate::model::{Field, Role};

#[derive(Default)]
pub(super) struct Processes<'a> {
    /// The starts of each pid, in order.
    starts: HashMap<&'a str, Vec<&'a Sighting>>,
    /// The lines that give each package's uid, in order. A new installation changes it.
    uids: HashMap<&'a str, Vec<(Option<usize>, u32)>>,
}

impl<'a> Processes<'a> {
    pub fn new(sightings: &'a [Sighting]) -> Self {
        let mut processes = Self::default();
        let tells =
            |it: &&Sighting| matches!(it.role(), Some(Role::Fork | Role::Witness | Role::Stop));
        for line in sightings.iter().filter(tells) {
            if let Some(pid) = line.get(Field::Pid) {
                processes.starts.entry(pid).or_default().push(line);
            }
            if let Some((package, uid)) =
                package_of(line).zip(line.get(Field::Uid).and_then(uid_number))
            {
                processes.uids.entry(package).or_default().push((line.position(), uid));
            }
        }
        processes
    }

    /// The start of the process that had this pid at `line`.
    pub fn start_of(&self, pid: &str, line: &Sighting) -> Option<&'a Sighting> {
        let starts = self.starts.get(pid)?;
        starts[..starts.partition_point(|it| it.position() < line.position())].last().copied()
    }

    /// The uid that `package` had at `line`, or else the first that the log gives it.
    pub fn uid_of(&self, package: &str, line: &Sighting) -> Option<u32> {
        let uids = self.uids.get(package)?;
        let earlier = uids.partition_point(|(position, _)| *position < line.position());
        uids.get(earlier.saturating_sub(1)).map(|&(_, uid)| uid)
    }
}

/// The package that a line names, or that its process is named after.
pub(super) fn package_of(line: &Sighting) -> Option<&str> {
    line.get(Field::Package).or_else(|| line.get(Field::Process).map(process_name::package_of))
}
