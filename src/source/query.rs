//! Decides what to search a project for, given a fix.

use std::sync::LazyLock;

use amsa_reports::answer::{Fix, SourceKind};
use regex::Regex;

use crate::model::{FixTable, Libraries, SourceTable};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Query {
    /// A call that begins a section with this name.
    Section(String),
    /// A call that begins a section whose name is built at run time, and could be this one.
    BuiltSection(String),
    /// This string anywhere in code, as in a constant.
    Text(String),
    /// A class, followed by its nested classes and its method.
    Declaration { package: Option<String>, path: Vec<String> },
    /// A method of any subclass of `Application`, or else that class.
    Application(Option<String>),
    /// Composition tracing states a composable's file and line.
    Composable { name: String, file: String, line: usize },
    /// An entry of a manifest, by the simple name of its class.
    Manifest(String),
    /// A line of a build script that has one of these Maven groups or artifacts.
    Dependency { library: String, coordinates: Vec<String> },
    /// A file such as `res/layout/main.xml`, with the same or with any qualifiers.
    Resource { path: String, has_same_qualifiers: bool },
}

impl Query {
    /// Returns a fix's queries, the most specific first. `component` is what was launched.
    pub fn of(fix: &Fix, component: &str, libraries: &Libraries) -> Vec<Self> {
        let library = fix.library.as_ref().and_then(|name| libraries.named(name));
        let dependency = library.filter(|it| !it.dependencies.is_empty()).map(|it| {
            Self::Dependency { library: it.name.clone(), coordinates: it.dependencies.clone() }
        });
        let resources = fix.resource.iter().filter(|path| path.starts_with("res/"));
        let resources = resources.flat_map(|path| {
            [true, false].map(|has_same_qualifiers| Self::Resource {
                path: path.clone(),
                has_same_qualifiers,
            })
        });
        let (own, platforms): (Vec<_>, Vec<_>) =
            fix.sections.iter().partition(|name| FixTable::builtin().section(name).is_none());
        // Work with no name of its own is as close as its callback.
        let is_unnamed = own.is_empty() && fix.resource.is_none() && fix.library.is_none();
        let callback =
            platforms.first().copied().into_iter().chain(fix.place.as_ref().filter(|_| is_unnamed));
        resources
            .chain(own.into_iter().flat_map(|name| of_section(name)))
            .chain(fix.methods.iter().flat_map(|name| of_method(name)))
            .chain(dependency)
            .chain(callback.flat_map(|name| of_callback(name, component)))
            .collect()
    }

    pub fn name(&self) -> String {
        match self {
            Self::Section(name)
            | Self::BuiltSection(name)
            | Self::Text(name)
            | Self::Manifest(name)
            | Self::Dependency { library: name, .. }
            | Self::Composable { name, .. }
            | Self::Resource { path: name, .. } => name.clone(),
            Self::Declaration { path, .. } => path.join("."),
            Self::Application(Some(method)) => format!("Application.{method}"),
            Self::Application(None) => "Application".to_owned(),
        }
    }

    pub fn kind(&self) -> SourceKind {
        match self {
            Self::Section(_) | Self::BuiltSection(_) => SourceKind::Section,
            Self::Text(_) => SourceKind::Text,
            Self::Declaration { .. } | Self::Application(_) | Self::Composable { .. } => {
                SourceKind::Declaration
            }
            Self::Manifest(_) => SourceKind::Manifest,
            Self::Dependency { .. } => SourceKind::Dependency,
            Self::Resource { .. } => SourceKind::Resource,
        }
    }
}

fn of_section(name: &str) -> Vec<Query> {
    // com.example.FeedScreen.<anonymous> (Feed.kt:42)
    static COMPOSABLE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(\S+) \((\S+\.kt):(\d+)\)$").expect("the pattern is valid"));
    if let Some((_, [name, file, line])) = COMPOSABLE.captures(name).map(|it| it.extract())
        && let Ok(line) = line.parse()
    {
        return vec![Query::Composable { name: name.to_owned(), file: file.to_owned(), line }];
    }
    // A section is often named for its method, and App Startup names one for its class.
    let declaration = of_method(&name.replace('#', ".").replace("::", ".")).into_iter().next();
    let written = [Query::Section, Query::BuiltSection].map(|query| query(name.to_owned()));
    let named = [Query::Manifest, Query::Text].map(|query| query(name.to_owned()));
    written.into_iter().chain(declaration).chain(named).collect()
}

/// Returns the queries for a compiled name, and then for what encloses it. For example,
/// `com.example.App$onCreate$1.run` gives `App.onCreate.run`, `App.onCreate` and `App`.
fn of_method(name: &str) -> Vec<Query> {
    let is_name = |letter: char| letter.is_alphanumeric() || "._$-<>".contains(letter);
    let parts = Vec::from_iter(name.split('.'));
    let class = parts.iter().position(|part| part.starts_with(char::is_uppercase));
    let Some(class) = class.filter(|_| name.chars().all(is_name)) else { return Vec::new() };
    let package = (class > 0).then(|| parts[..class].join("."));
    // What follows `$$` is a synthetic class, whose methods are not in the source.
    let members = parts[class..].join("$");
    let written =
        members.split("$$").next().unwrap_or_default().split('$').filter_map(written_name);
    let path = Vec::from_iter(written.map(str::to_owned));
    let enclosing = (1..=path.len()).rev().map(|length| path[..length].to_vec());
    enclosing.map(|path| Query::Declaration { package: package.clone(), path }).collect()
}

/// Returns one part of a compiled name as it is written, or None if the compiler added it.
fn written_name(part: &str) -> Option<&str> {
    // Kotlin appends a hash to a function that takes a value class.
    let name = part.split('-').next()?.trim_end_matches("_delegate");
    let is_generated = name.starts_with(|it: char| it.is_ascii_digit())
        || SourceTable::builtin().generated_names.iter().any(|it| it == name);
    (!is_generated).then_some(name)
}

fn of_callback(section: &str, component: &str) -> Vec<Query> {
    let table = SourceTable::builtin();
    if let Some(method) = table.application_callbacks.get(section) {
        return vec![Query::Application(Some(method.clone())), Query::Application(None)];
    }
    let (callback, class) = match (section.split_once(':'), component.split_once('/')) {
        (Some((callback, class)), _) => (callback, class.to_owned()),
        (None, Some((package, class))) if class.starts_with('.') => {
            (section, [package, class].concat())
        }
        (None, Some((_, class))) => (section, class.to_owned()),
        (None, None) => return Vec::new(),
    };
    let method = table.activity_callbacks.get(callback);
    method.map_or_else(Vec::new, |method| of_method(&format!("{class}.{method}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compiled_name_loses_what_the_compiler_added() {
        for (compiled, written) in [
            ("com.example.App.onCreate", "App.onCreate"),
            ("com.example.App.<init>", "App"),
            ("com.example.App.onCreate$lambda$0", "App.onCreate"),
            ("com.example.App.lambda$onCreate$2", "App.onCreate"),
            ("com.example.App$Companion.load$default", "App.load"),
            ("com.example.App$$ExternalSyntheticLambda0.run", "App"),
            ("com.example.App.db_delegate$lambda$1", "App.db"),
            ("com.example.FeedKt.Row-8Feqmps", "FeedKt.Row"),
        ] {
            assert_eq!(of_method(compiled)[0].name(), written);
        }
        assert_eq!([of_method("a.b.c"), of_method("Load the feed")], [[], []]);
    }
}
