//! Holds the table of event layouts, and chooses the layout for an entry.

use std::fmt;
use std::sync::{Arc, LazyLock};

use serde::Deserialize;

use super::layout::List;
use super::{Event, EventLayout, LayoutError};

/// The layouts with which a log's events are parsed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EventLayouts {
    prefixes: Vec<Prefix>,
    layouts: Vec<EventLayout>,
    /// The prefixes and the full tags. Most entries match none, and are rejected at once.
    tag_beginnings: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rows {
    prefixes: Vec<Prefix>,
    event: Vec<EventLayout>,
}

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Prefix {
    text: String,
    from_id: i32,
}

impl EventLayouts {
    /// Returns the built-in layouts. They are parsed on first use.
    pub fn builtin() -> &'static Self {
        static BUILTIN: LazyLock<EventLayouts> = LazyLock::new(|| {
            let Rows { prefixes, event: layouts } = toml::from_str(include_str!("layouts.toml"))
                .expect("the built-in table is checked by a test");
            let tags = layouts.iter().filter_map(|layout| layout.tag.clone());
            let tag_beginnings = prefixes.iter().map(|it| it.text.clone()).chain(tags).collect();
            EventLayouts { prefixes, layouts, tag_beginnings }
        });
        &BUILTIN
    }

    /// Adds a layout. It is tried before the layouts of the same tag that are no stricter.
    pub fn add(&mut self, mut layout: EventLayout) -> Result<(), LayoutError> {
        layout.validate()?;
        let prefix = self.prefixes.iter().find(|it| layout.name().starts_with(&it.text));
        if let Some(prefix) = prefix.filter(|_| layout.tag.is_none()) {
            return Err(LayoutError::PrefixedName(prefix.text.clone()));
        }
        if self.iter().any(|known| known.is_added && known.has_shape_of(&layout)) {
            return Err(LayoutError::SameShape(layout.name().to_owned()));
        }
        layout.is_added = true;
        let shares_entries = |known: &EventLayout| match (&known.tag, &layout.tag) {
            (_, Some(tag)) => self.tag_test(tag)(known),
            (Some(tag), None) => self.tag_test(tag)(&layout),
            (None, None) => known.has_tag_of(&layout),
        };
        let yields = |known| shares_entries(known) && known.strictness() <= layout.strictness();
        let position = self.iter().position(yields).unwrap_or(self.layouts.len());
        self.tag_beginnings.extend(layout.tag.clone());
        self.layouts.insert(position, layout);
        Ok(())
    }

    /// Returns the layouts in the order in which they are tried.
    pub fn iter(&self) -> impl Iterator<Item = &EventLayout> + Clone {
        self.layouts.iter()
    }

    /// Returns the name of the event that every entry with this tag is parsed as.
    pub fn event_of(&self, tag: &str) -> Option<&str> {
        self.with_tag(tag).find(|layout| layout.keep.is_empty()).map(EventLayout::name)
    }

    pub(crate) fn tag_beginnings(&self) -> impl Iterator<Item = &str> + Clone {
        self.tag_beginnings.iter().map(String::as_str)
    }

    pub(crate) fn keeps(&self, tag: &str, message: &str) -> bool {
        self.with_tag(tag).any(|layout| layout.keeps(message))
    }

    pub(crate) fn read<'a>(&self, tag: &str, message: &'a str) -> Option<Event<'a>> {
        let mut layouts = self.with_tag(tag).peekable();
        layouts.peek()?;
        let list = List::new(message);
        let numbers = list.leading_numbers();
        if let Some(layout) = layouts.clone().find(|it| it.fits(&list, numbers)) {
            return layout.read(&list, true);
        }
        // Before API 17 there were no users, and so one number fewer.
        let is_later = self.prefixes.iter().skip(1).any(|it| tag.starts_with(&it.text));
        let lacks_user = |it: &EventLayout| !is_later && !it.is_added && numbers + 1 == it.numbers;
        layouts.find(|it| lacks_user(it) || !it.keys.is_empty())?.read(&list, false)
    }

    /// Returns the tag for an id in a binary log. Releases reuse ids, so an added layout wins.
    pub(crate) fn tag_of(&self, id: i32) -> Option<String> {
        let layout = self.iter().filter(|it| it.id == Some(id)).min_by_key(|it| !it.is_added)?;
        layout.tag.clone().or_else(|| {
            let prefix = self.prefixes.iter().rfind(|prefix| prefix.from_id <= id)?;
            Some(format!("{}{}", prefix.text, layout.name()))
        })
    }

    fn with_tag<'s>(&'s self, tag: &str) -> impl Iterator<Item = &'s EventLayout> + Clone {
        let may_be_event = self.tag_beginnings().any(|it| tag.starts_with(it));
        let layouts = if may_be_event { &self.layouts[..] } else { &[] };
        let has_tag = self.tag_test(tag);
        layouts.iter().filter(move |layout| has_tag(layout))
    }

    fn tag_test(&self, tag: &str) -> impl Fn(&EventLayout) -> bool + Clone {
        let name = self.prefixes.iter().find_map(|prefix| tag.strip_prefix(&prefix.text));
        // Android Studio shortens long tags in the middle.
        let shortened = name.and_then(|name| name.split_once("..."));
        move |layout| match (&layout.tag, shortened) {
            (Some(own), _) => own == tag,
            (None, Some((head, tail))) => {
                layout.name().starts_with(head) && layout.name().ends_with(tail)
            }
            (None, None) => Some(layout.name()) == name,
        }
    }
}

/// The layouts that a log is read with: the built-in ones, unless others are given.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct LayoutsInUse(pub Option<Arc<EventLayouts>>);

impl LayoutsInUse {
    pub fn get(&self) -> &EventLayouts {
        self.0.as_deref().unwrap_or_else(|| EventLayouts::builtin())
    }
}

impl fmt::Debug for LayoutsInUse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_none() { "built-in" } else { "given" })
    }
}
