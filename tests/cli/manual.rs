//! Checks the manual's links, and the output that it quotes.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::{Run, amsa};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Returns the path and the text of each file with one of these extensions under `places`.
fn read_all(places: &[&str], extensions: &[&str]) -> Vec<(PathBuf, String)> {
    let entries = places.iter().flat_map(|it| walkdir::WalkDir::new(Path::new(ROOT).join(it)));
    entries
        .map(|entry| entry.expect("the place exists").into_path())
        .filter(|path| path.is_file())
        .filter(|path| extensions.iter().any(|it| path.extension().unwrap_or_default() == *it))
        .map(|path| {
            (
                path.clone(),
                String::from_utf8_lossy(&fs::read(path).expect("it is readable")).into_owned(),
            )
        })
        .collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    read_all(&["README.md", "SKILL.md", "docs"], &["md"])
}

/// Returns the text outside a page's code blocks.
fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

/// Returns the anchor that GitHub gives a heading.
fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.replace(|it: char| !it.is_alphanumeric() && !matches!(it, '-' | '_'), "")
}

/// Returns whether `link`, on the page at `from`, leads to a file and to any heading that it names.
fn resolves(from: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { from.to_owned() } else { from.with_file_name("").join(file) };
    if anchor.is_empty() {
        return target.is_file();
    }
    fs::read_to_string(target).is_ok_and(|page| {
        prose(&page).lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor)
    })
}

#[test]
fn every_link_and_every_page_that_the_sources_name_exists() {
    let mut links = Vec::new();
    let link = Regex::new(r"\]\(([^):]+)\)").unwrap();
    for (path, page) in pages() {
        let prose = prose(&page);
        links.extend(link.captures_iter(&prose).map(|it| (path.clone(), it[1].to_owned())));
    }
    let linked = links.len();

    let places = "src parsers reports fixtures tests benches examples fuzz/fuzz_targets python \
                  action action.yml .ci .github Cargo.toml pyproject.toml README.md SKILL.md docs";
    let places: Vec<_> = places.split(' ').collect();
    let mention = Regex::new(r"\bdocs/[\w/-]+\.md(#[\w-]+)?").unwrap();
    let readme = Path::new(ROOT).join("README.md");
    for (_, text) in read_all(&places, &["rs", "toml", "py", "yml", "js", "html", "md", ""]) {
        links.extend(mention.find_iter(&text).map(|it| (readme.clone(), it.as_str().to_owned())));
    }

    assert!(0 < linked && linked < links.len(), "{linked} of {}", links.len());
    links.retain(|(from, link)| !resolves(from, link));
    assert!(links.is_empty(), "broken: {links:#?}");
}

fn output_of(arguments: &str) -> String {
    Run::of(amsa().current_dir(ROOT).args(shlex::split(arguments).expect("the quotes match")))
        .stdout
}

#[test]
fn the_readme_shows_the_output_for_the_sample() {
    let arguments = "analyze fixtures/samples/cold-start.perfetto-trace";
    let (readme, output) = (include_str!("../../README.md"), output_of(arguments));
    assert!(readme.contains(arguments));
    assert!(readme.contains(&format!("```text\n{output}```")), "the output is now:\n{output}");
}

/// A `console` block is a command and excerpts of its output, with a line of `…` between them.
#[test]
fn the_guide_quotes_real_output() {
    let pages = pages();
    let blocks = pages.iter().flat_map(|(_, page)| page.split("```").skip(1).step_by(2));
    let sessions: Vec<_> = blocks.filter_map(|it| it.strip_prefix("console\n$ amsa ")).collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let (arguments, excerpts) = session.split_once('\n').unwrap();
        let output = output_of(arguments);
        for excerpt in excerpts.split("…\n") {
            assert!(output.contains(excerpt), "`{arguments}` lacks:\n{excerpt}\nin:\n{output}");
        }
    }
}
