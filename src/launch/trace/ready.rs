//! Finds the section that `--ready` names, and the frame that follows it.
//!
//! The survey keeps only the model's markers, so the section is searched for in the app's slices.

use amsa_parsers::trace::{Detail, Pid, Slice, SliceKind, Window};
use amsa_parsers::{Span, Time};

use super::frames::{AppFrame, FrameFinder, FrameQuery};
use super::surveyed::SurveyedTrace;
use crate::evidence::section_name::{SectionPattern, stem};

/// How much of the trace is decoded at a time, which bounds the memory of a long search.
const SEARCH_STEP: Time = Time::from_secs(1);

/// The result of searching one launch for the section.
pub(super) struct ReadySearch {
    /// Where the section and its frame can lie.
    span: Span,
    pub section: Option<ReadySection>,
    /// The app's sections with the closest names, if none matches.
    pub similar: Vec<String>,
}

pub(super) struct ReadySection {
    pub name: String,
    pub slice: Slice,
}

impl ReadySearch {
    /// Finds the first section of the process that begins in `span` and matches `pattern`.
    pub fn run(
        surveyed: &SurveyedTrace<'_>,
        pattern: &SectionPattern,
        pid: Pid,
        span: Span,
    ) -> Self {
        let last = span.end.min(surveyed.trace.info().span.end);
        let decode = |begin, length: Time| {
            let span = Span::new(begin, (begin + length).min(last));
            surveyed.trace.window(span, Detail::SlicesOf(pid))
        };
        let (mut begin, mut similar) = (span.begin, Vec::new());
        while begin < last {
            let window = decode(begin, SEARCH_STEP);
            if let Some(mut section) = first_match(&window, pattern, pid) {
                // Only a window that holds a slice's beginning can pair it with its end.
                let (begin, mut length) = (section.slice.begin, SEARCH_STEP);
                while section.slice.end.is_none() {
                    section = first_match(&decode(begin, length), pattern, pid).unwrap_or(section);
                    if begin + length >= last {
                        break;
                    }
                    length = length + length;
                }
                return Self { span, section: Some(section), similar: Vec::new() };
            }
            let names = sections(&window, pid).map(|it| stem(window.name(it.name)));
            similar = pattern.closest(names.chain(similar.iter().map(String::as_str)));
            begin += SEARCH_STEP;
        }
        Self { span, section: None, similar }
    }

    pub fn ended(&self) -> Option<Time> {
        self.section.as_ref()?.slice.end
    }

    /// Returns the first frame that can show the section's result.
    pub fn frame(&self, frames: &FrameFinder<'_>, first: Option<&AppFrame>) -> Option<AppFrame> {
        let (slice, end) = (self.section.as_ref()?.slice, self.ended()?);
        if let Some(first) = first.filter(|it| it.ui.end.is_some_and(|drawn| end <= drawn)) {
            return Some(first.clone());
        }
        // A frame that is under way cannot use what another thread has only just finished.
        let query = match slice.end_tid == frames.pid {
            true => FrameQuery::EndingAfter(end),
            false => FrameQuery::BeginningAfter(end),
        };
        frames.first(query).filter(|frame| self.span.contains(frame.ui.time()))
    }

    /// Returns the definition of TTFD, and the reason to give if it has no frame.
    pub fn reasons(&self, pattern: &SectionPattern) -> (String, String) {
        let name = self.section.as_ref().map_or(pattern.as_str(), |it| &it.name);
        let no_frame = match (&self.section, self.ended()) {
            (None, _) => format!("no section of the app matches `{name}` in this launch"),
            (_, None) => format!("the section `{name}` does not end in this launch"),
            _ => format!("no frame follows the section `{name}`"),
        };
        (format!("to the end of the first frame after the section `{name}`"), no_frame)
    }
}

fn sections(window: &Window, pid: Pid) -> impl Iterator<Item = &Slice> {
    window.slices().iter().filter(move |it| it.pid == pid && it.kind != SliceKind::LoneEnd)
}

fn first_match(window: &Window, pattern: &SectionPattern, pid: Pid) -> Option<ReadySection> {
    let names = window.names().iter();
    let matches = Vec::from_iter(names.map(|it| pattern.matches(it) || pattern.matches(stem(it))));
    let &slice = sections(window, pid).find(|it| matches[it.name.index()])?;
    Some(ReadySection { name: window.name(slice.name).to_owned(), slice })
}
