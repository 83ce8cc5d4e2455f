//! Matches a query against one file of a project.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::declarations::Declarations;
use super::query::Query;
use crate::model::SourceTable;

const MANIFEST: &str = "AndroidManifest.xml";

/// A shorter start of a name that is built at run time would match too many sections.
const SHORTEST_PREFIX: usize = 4;

/// Whether the file's text is searched. Of any other file, only the path is.
pub(super) fn holds_code(path: &Path) -> bool {
    let has = |extension: &String| path.extension() == Some(OsStr::new(extension));
    path.ends_with(MANIFEST)
        || lists_dependencies(path)
        || SourceTable::builtin().code_extensions.iter().any(has)
}

fn lists_dependencies(path: &Path) -> bool {
    let (table, name) = (SourceTable::builtin(), path.file_name().and_then(OsStr::to_str));
    name.is_some_and(|name| {
        name.ends_with(&table.version_catalog_suffix)
            || table.build_scripts.iter().any(|it| it == name)
    })
}

/// A call that begins a section.
struct TraceCall {
    line: usize,
    /// The section's name, or its fixed start if the rest is added at run time.
    name: String,
    is_whole: bool,
}

pub(super) struct SourceFile<'a> {
    path: &'a Path,
    text: &'a str,
    calls: Vec<TraceCall>,
}

impl<'a> SourceFile<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text, calls: trace_calls(text) }
    }

    /// Returns the numbers of the lines that match, counted from one.
    pub fn lines_matching(&self, query: &Query) -> Vec<usize> {
        let calls = |matches: &dyn Fn(&TraceCall) -> bool| {
            self.calls.iter().filter(|call| matches(call)).map(|call| call.line).collect()
        };
        let is_manifest = self.path.ends_with(MANIFEST);
        let is_script = lists_dependencies(self.path);
        let declarations = Declarations::of(self.path, self.text);
        match query {
            Query::Section(name) => calls(&|call| call.is_whole && call.name == *name),
            Query::BuiltSection(name) => calls(&|call| {
                !call.is_whole && call.name.len() >= SHORTEST_PREFIX && name.starts_with(&call.name)
            }),
            Query::Text(name) if !is_manifest && !is_script => {
                self.lines_with(&format!("\"{name}\""))
            }
            Query::Manifest(class) if is_manifest => self.lines_with(&format!(".{class}\"")),
            Query::Dependency { coordinates, .. } if is_script => {
                coordinates.iter().flat_map(|it| self.lines_with(it)).collect()
            }
            Query::Text(_) | Query::Manifest(_) | Query::Dependency { .. } => Vec::new(),
            Query::Declaration { package, path } => declarations.find(package.as_deref(), path),
            Query::Application(method) => declarations.in_application(method.as_deref()),
            Query::Composable { name, file, line } => {
                let is_here = self.path.ends_with(file) && declarations.is_package_of(name);
                Vec::from_iter(is_here.then_some(*line))
            }
            Query::Resource { path, has_same_qualifiers } => {
                let (own, wanted) = (resource(self.path), resource(Path::new(path)));
                let length = if *has_same_qualifiers { 3 } else { 2 };
                let is_here = own.zip(wanted).is_some_and(|(a, b)| a[..length] == b[..length]);
                Vec::from_iter(is_here.then_some(1))
            }
        }
    }

    fn lines_with(&self, text: &str) -> Vec<usize> {
        if !self.text.contains(text) {
            return Vec::new();
        }
        let readers = &SourceTable::builtin().section_readers;
        let is_match = |line: &str| {
            line.contains(text) && !is_comment(line) && !readers.iter().any(|it| line.contains(it))
        };
        (1..).zip(self.text.lines()).filter(|(_, line)| is_match(line)).map(|(at, _)| at).collect()
    }
}

fn is_comment(line: &str) -> bool {
    ["//", "/*", "*", "# ", "<!--"].iter().any(|start| line.trim_start().starts_with(start))
}

fn trace_calls(text: &str) -> Vec<TraceCall> {
    static CALL: LazyLock<Regex> = LazyLock::new(|| {
        let names = SourceTable::builtin().trace_calls.join("|");
        let call = format!(r"(?-u:\b(?i:{names}))\s*\(\s*(?:\w+\s*=\s*)?");
        Regex::new(&(call + r#"["']((?:[^"'\\\n]|\\.)*)["'](\s*\+)?"#))
            .expect("the pattern is valid")
    });
    let (mut calls, mut lines) = (Vec::new(), (1..).zip(text.split_inclusive('\n')));
    let (mut line, mut line_end) = ((0, ""), 0);
    for found in CALL.captures_iter(text) {
        let Some(literal) = found.get(1) else { continue };
        while line_end < literal.start()
            && let Some(next) = lines.next()
        {
            (line, line_end) = (next, line_end + next.1.len());
        }
        let (name, is_template) = fixed_start(literal.as_str());
        let is_whole = !is_template && found.get(2).is_none();
        calls.extend((!is_comment(line.1)).then_some(TraceCall { line: line.0, name, is_whole }));
    }
    calls
}

/// Returns a string literal's text up to its first interpolation, and whether it has one.
fn fixed_start(literal: &str) -> (String, bool) {
    let (mut text, mut letters) = (String::new(), literal.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => text.extend(letters.next()),
            '$' => return (text, true),
            letter => text.push(letter),
        }
    }
    (text, false)
}

/// Returns the type, the name and the qualifiers of `res/drawable-xhdpi-v4/logo.9.png`. The build
/// adds a version qualifier and can change the extension, so both are left out.
fn resource(path: &Path) -> Option<[&str; 3]> {
    let mut parts = path.iter().rev().map(OsStr::to_str);
    let (file, folder, root) = (parts.next()??, parts.next()??, parts.next()??);
    let is_version = |(_, version): &(&str, &str)| version.parse::<u32>().is_ok();
    let folder = folder.rsplit_once("-v").filter(is_version).map_or(folder, |(rest, _)| rest);
    let (kind, qualifiers) = folder.split_once('-').unwrap_or((folder, ""));
    root.starts_with("res").then_some([kind, file.split('.').next()?, qualifiers])
}
