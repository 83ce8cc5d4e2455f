//! Lists libraries with their times.

use crate::answer::{LibraryTime, Nanos};

pub(crate) const LABEL: &str = "Libraries: ";

fn timed(library: &LibraryTime) -> Option<String> {
    Some(format!("{} {}", library.name, library.duration_ns?))
}

/// Returns a sentence with the costliest libraries, if any takes long enough to matter.
pub(crate) fn briefly(libraries: &[LibraryTime]) -> Option<String> {
    const MOST_NAMED: usize = 3;
    const SHORTEST: Nanos = Nanos::from_whole_millis(1);
    let long = libraries.iter().filter(|it| it.duration_ns >= Some(SHORTEST));
    let named = Vec::from_iter(long.take(MOST_NAMED).filter_map(timed));
    let more = Some(libraries.len() - named.len()).filter(|&count| count > 0);
    let more = more.map(|count| format!(", and {count} more")).unwrap_or_default();
    (!named.is_empty()).then(|| format!("{}{more}.", named.join(", ")))
}

/// Returns sentences with every library, unless there are none.
pub fn in_full(libraries: &[LibraryTime]) -> Option<String> {
    let times = Vec::from_iter(libraries.iter().filter_map(timed)).join(", ");
    let untimed = libraries.iter().filter(|it| it.duration_ns.is_none());
    let others = Vec::from_iter(untimed.map(|it| it.name.as_str())).join(", ");
    match (times.is_empty(), others.is_empty()) {
        (true, true) => None,
        (false, true) => Some(format!("{times}.")),
        (true, false) => Some(format!("{others} (no time is known).")),
        (false, false) => Some(format!("{times}. Also used, with no known time: {others}.")),
    }
}
