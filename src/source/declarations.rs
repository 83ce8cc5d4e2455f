//! Finds where a Kotlin or Java file declares a class or a method.
//!
//! This is not a parser. A declaration is recognised by its first line, and its body by its indent.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

const CLASS: &str = r"(?:class|object|interface|enum|record)\s+(\w+)";
const KOTLIN_MEMBER: &str = r"fun\s+(?:<.*?>\s*)?(?:[^(]*\.)?(\w+)\s*\(|va[lr]\s+(\w+)";
const JAVA_METHOD: &str = r"[\w.]+(?:<.*>)?(?:\[\])*\s+(\w+)\s*\([^;]*(?:\{|$)";
const MODIFIERS: &str = r"(?:@[\w.:]+(?:\(.*?\))?\s+|(?:[a-z]+|<.*?>)\s+)*";

static KOTLIN: LazyLock<Regex> = LazyLock::new(|| declaration(KOTLIN_MEMBER));
static JAVA: LazyLock<Regex> = LazyLock::new(|| declaration(JAVA_METHOD));

fn declaration(member: &str) -> Regex {
    Regex::new(&format!(r"^\s*{MODIFIERS}(?:{CLASS}|{member})")).expect("the pattern is valid")
}

/// A line's number and its text.
type Line<'a> = (usize, &'a str);

pub(super) struct Declarations<'a> {
    /// The file's name without its extension.
    stem: &'a str,
    text: &'a str,
    pattern: &'static LazyLock<Regex>,
}

impl<'a> Declarations<'a> {
    /// A file in another language has no declarations.
    pub fn of(path: &'a Path, text: &'a str) -> Self {
        match path.file_name().and_then(|name| name.to_str()?.rsplit_once('.')) {
            Some((stem, "kt")) => Self { stem, text, pattern: &KOTLIN },
            Some((stem, "java")) => Self { stem, text, pattern: &JAVA },
            _ => Self { stem: "", text: "", pattern: &JAVA },
        }
    }

    fn package(&self) -> &'a str {
        let rest = self.text.lines().find_map(|line| line.trim_start().strip_prefix("package "));
        rest.and_then(|it| it.trim_start().split([';', ' ']).next()).unwrap_or_default()
    }

    /// Whether a qualified name lies in this file's package.
    pub fn is_package_of(&self, name: &str) -> bool {
        let package = self.package();
        package.is_empty() || name.strip_prefix(package).is_some_and(|it| it.starts_with('.'))
    }

    /// Returns the lines that declare the last name of `path`, inside the names before it.
    pub fn find(&self, package: Option<&str>, path: &[String]) -> Vec<usize> {
        let Some((class, members)) = path.split_first() else { return Vec::new() };
        // Kotlin compiles the top-level functions of Feed.kt into a class FeedKt.
        let is_file = class.strip_suffix("Kt") == Some(self.stem);
        if !is_file && !self.text.contains(class) || package.is_some_and(|it| it != self.package())
        {
            return Vec::new();
        }
        let lines = Vec::from_iter((1..).zip(self.text.lines()));
        let found = match members {
            [] if is_file => return vec![1],
            _ if is_file => self.descend(&lines, members),
            _ => self.descend(&lines, path),
        };
        found.iter().map(|block| block[0].0).collect()
    }

    /// Returns the lines that declare a subclass of `Application`, or its `method`.
    pub fn in_application(&self, method: Option<&str>) -> Vec<usize> {
        static SUBCLASS: LazyLock<Regex> = LazyLock::new(|| {
            let pattern = r"\bclass\s+(\w+)\s*(?::|extends\s)\s*[\w.]*Application\b";
            Regex::new(pattern).expect("the pattern is valid")
        });
        let Some(found) = SUBCLASS.captures(self.text) else { return Vec::new() };
        let path = [&found[1]].into_iter().chain(method).map(str::to_owned);
        self.find(None, &Vec::from_iter(path))
    }

    /// Returns each declaration that `path` names, with its body.
    fn descend<'l>(&self, lines: &'l [Line<'a>], path: &[String]) -> Vec<&'l [Line<'a>]> {
        let Some((first, inner)) = path.split_first() else { return Vec::new() };
        inner.iter().fold(self.outermost(lines, first), |blocks, name| {
            blocks.into_iter().flat_map(|block| self.outermost(&block[1..], name)).collect()
        })
    }

    /// Skips deeper declarations of the name, such as those of inner classes and local variables.
    fn outermost<'l>(&self, lines: &'l [Line<'a>], name: &str) -> Vec<&'l [Line<'a>]> {
        let all = Vec::from_iter((0..lines.len()).filter(|&at| self.declares(lines[at].1, name)));
        let least = all.iter().map(|&at| indent(lines[at].1)).min();
        let outer = all.into_iter().filter(|&at| Some(indent(lines[at].1)) == least);
        outer.map(|at| with_body(&lines[at..])).collect()
    }

    fn declares(&self, line: &str, name: &str) -> bool {
        let is_statement = |word| matches!(word, "return" | "new" | "else" | "throw");
        let found = self.pattern.captures(line);
        let declared = found.and_then(|found| found.iter().skip(1).flatten().next());
        declared.is_some_and(|it| it.as_str() == name || is_getter_of(name, it.as_str()))
            && !line.split_whitespace().next().is_some_and(is_statement)
    }
}

/// Whether Kotlin compiles `property` into a method `name`.
fn is_getter_of(name: &str, property: &str) -> bool {
    property.starts_with(char::is_lowercase)
        && name.strip_prefix("get").is_some_and(|it| it.eq_ignore_ascii_case(property))
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// Returns the first of `lines` and those that continue it.
fn with_body<'l, 'a>(lines: &'l [Line<'a>]) -> &'l [Line<'a>] {
    let continues = |(_, line): &&Line<'_>| {
        let text = line.trim_start();
        indent(line) > indent(lines[0].1)
            || text.is_empty()
            || text.starts_with([')', '{', ':', '/'])
    };
    &lines[..1 + lines[1..].iter().take_while(continues).count()]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(file: &str, text: &str, path: &str) -> Vec<usize> {
        let path = Vec::from_iter(path.split('.').map(str::to_owned));
        Declarations::of(Path::new(file), text).find(Some("com.example"), &path)
    }

    #[test]
    fn a_kotlin_method_is_found_in_its_own_class() {
        let text = "\
package com.example
// class Store is below.
internal class Store @Inject constructor(
    val context: Context,
) : Closeable {
    private val listener = object : Listener {
        override fun open() {}
    }
    val database by lazy { open() }
    @WorkerThread suspend fun <T> List<T>.open(): Database {}
}
class Cache {
    fun open() {}
}
@Composable
fun Feed() {}";
        let paths = ["Store", "Store.open", "Store.getDatabase", "Cache.open", "StoreKt.Feed"];
        assert_eq!(paths.map(|it| find("Store.kt", text, it)), [[3], [10], [9], [13], [16]]);
        assert_eq!(find("Store.kt", text, "Cache.close"), [0; 0]);
        assert_eq!(find("Store.kt", &text.replace("example", "other"), "Store"), [0; 0]);
    }

    #[test]
    fn java_overloads_are_all_found_and_calls_are_not() {
        let text = "\
package com.example;
public final class Store
{
    public Store() { open(); }
    @Override public static <T> Map<String, T> open(int flags) throws IOException {
        return open(
            flags, 1);
    }
    void open() { close(); }
    byte[] read(
        int length) {
        return close(
            1);
    }
}";
        assert_eq!(find("Store.java", text, "Store"), [2]);
        assert_eq!(find("Store.java", text, "Store.open"), [5, 9]);
        assert_eq!(find("Store.java", text, "Store.read"), [10]);
        assert_eq!(find("Store.java", text, "Store.close"), [0; 0]);
    }
}
