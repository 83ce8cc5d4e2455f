//! Reads a zipped Macrobenchmark trace as the one trace that it stands for.
//!
//! The library writes each `.perfetto-trace` as a zip of the system trace and of smaller traces from
//! the test's process. Only the zip's own name says which benchmark and iteration it is from.

use amsa_parsers::Error;
use amsa_parsers::input::{self, Bytes, Capture, Kind, Visitor};
use amsa_parsers::macrobenchmark::{self, SYSTEM_TRACE_MEMBER};

use super::results::file_name;

/// Like [`input::unwrap`], but a bundle yields only its system trace, under the bundle's own name.
pub(super) fn unwrap(file: &str, bytes: Bytes, visit: &mut Visitor<'_>) {
    let mut open: Option<Bundle> = None;
    input::unwrap(bytes, &mut |member, capture| {
        let path = bundle_of(file, member, open.as_ref());
        if let Some(finished) = open.take_if(|it| Some(it.path.as_str()) != path) {
            finished.finish(visit);
        }
        match path {
            Some(path) => open.get_or_insert_with(|| Bundle::new(path)).add(member, capture, visit),
            None => visit(member, capture),
        }
    });
    if let Some(last) = open {
        last.finish(visit);
    }
}

/// Returns the path of the bundle that holds `member`, which is empty if that is the file itself.
fn bundle_of<'a>(file: &str, member: &'a str, open: Option<&Bundle>) -> Option<&'a str> {
    if member.is_empty() {
        return None;
    }
    let mut containers = member.match_indices('/').map(|(at, _)| &member[..at]);
    if macrobenchmark::is_trace_of_iteration(file_name(file)) {
        return Some("");
    } else if let Some(named) =
        containers.find(|it| macrobenchmark::is_trace_of_iteration(file_name(it)))
    {
        return Some(named);
    }
    // A bundle that was renamed or piped still begins with its system trace.
    let (parent, name) = member.rsplit_once('/').unwrap_or(("", member));
    let follows_system_trace = name.ends_with(".pb") && open.is_some_and(|it| it.path == parent);
    (name == SYSTEM_TRACE_MEMBER || follows_system_trace).then_some(parent)
}

struct Bundle {
    path: String,
    is_visited: bool,
    /// The member that is used if none has the system trace's usual name.
    fallback: Option<Result<Capture, Error>>,
}

impl Bundle {
    fn new(path: &str) -> Self {
        Self { path: path.to_owned(), is_visited: false, fallback: None }
    }

    fn add(&mut self, member: &str, capture: Result<Capture, Error>, visit: &mut Visitor<'_>) {
        if self.is_visited {
            return;
        }
        if file_name(member) == SYSTEM_TRACE_MEMBER {
            (self.is_visited, self.fallback) = (true, None);
            visit(&self.path, capture);
        } else if self.fallback.as_ref().is_none_or(|best| rank(&capture) > rank(best)) {
            self.fallback = Some(capture);
        }
    }

    fn finish(self, visit: &mut Visitor<'_>) {
        if let Some(capture) = self.fallback {
            visit(&self.path, capture);
        }
    }
}

/// Prefers the largest trace, except to an unreadable member, which may be the system trace.
fn rank(capture: &Result<Capture, Error>) -> (bool, usize) {
    capture.as_ref().map_or((true, usize::MAX), |it| {
        (matches!(it.kind, Kind::Perfetto | Kind::Systrace), it.bytes.len())
    })
}
