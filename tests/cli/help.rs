//! Completions and the man page, against the commands that the help lists.

use crate::support::{Run, amsa};

fn printed_by(arguments: &[&str]) -> String {
    Run::of(amsa().args(arguments)).text()
}

fn commands() -> Vec<String> {
    let help = printed_by(&["--help"]);
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = (listed.take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|&name| !name.is_empty() && name != "help");
    let names: Vec<_> = names.map(str::to_owned).collect();
    assert!(names.iter().any(|name| name == "analyze"), "{help}");
    names
}

#[test]
fn completions_name_every_command_and_its_options() {
    let commands = commands();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = printed_by(&["completions", shell]);
        for word in commands.iter().map(String::as_str).chain(["candidate-benchmark"]) {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn the_man_page_has_each_command_with_its_usage_options_and_examples() {
    let page = printed_by(&["man"]).replace("\\-", "-");
    assert!(page.contains(".TH amsa 1"), "{page}");
    for command in commands() {
        let title = format!("\"AMSA {}\"", command.to_uppercase());
        let section = page.split("\n.SH ").find(|section| section.starts_with(&title));
        let section = section.unwrap_or_else(|| panic!("no section {title}"));

        let help = printed_by(&[&command, "--help"]);
        let usage = help.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap();
        let (_, examples) = help.split_once("Examples:").expect("the help has examples");
        let options = help.split_whitespace().filter(|word| word.starts_with("--"));
        let options = options.map(|word| word.trim_end_matches(|it: char| !it.is_alphabetic()));
        for part in options.chain(examples.split_whitespace()).filter(|&word| word != "\\") {
            assert!(section.contains(part), "{title} lacks {part}");
        }
        assert!(section.contains(&usage.replace("amsa.exe", "amsa")), "{title} lacks {usage}");
    }
}
