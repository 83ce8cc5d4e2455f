//! Tests the text output, the JUnit XML and the exit codes of `amsa check`.

use amsa_fixtures::hierarchy::Phone;

use super::edit::resumed_before_created;
use super::{cold_start, log, run, trace};

#[test]
fn junit_has_a_case_for_each_launch_hierarchy_and_unreadable_input() {
    let lone = log(&cold_start(29).without_log(|entry| !entry.says("Displayed")));
    let (good, bad) = (trace(&cold_start(31)), trace(&resumed_before_created(34)));
    let dump = Phone::boot(34).dump();
    let files = [("good&", &good[..]), ("bad", &bad), ("lone", &lone), ("dump", dump.as_bytes())];
    let run = run("check good& bad lone dump absent --format junit", &files);
    assert_eq!(run.code, Some(2));
    let os_error = std::fs::read("absent").unwrap_err().to_string();
    insta::assert_snapshot!(run.stdout.replace(&os_error, "[not found]"));
}

#[test]
fn the_exit_code_distinguishes_a_violation_from_bad_input() {
    let (good, bad) = (trace(&cold_start(34)), trace(&resumed_before_created(34)));
    let files = [("good", &good[..]), ("bad", &bad)];
    let cases = [
        ("check good", 0),
        ("check good bad", 1),
        ("check bad -o check.xml", 1),
        ("check bad --package com.example.other", 0),
        ("analyze bad", 0),
        ("check bad absent", 2),
        ("check good --api 3", 2),
        ("check good --format mermaid", 2),
    ];
    for (command_line, code) in cases {
        assert_eq!(run(command_line, &files).code, Some(code), "{command_line}");
    }
}

#[test]
fn the_text_walks_the_chain_and_sums_up_the_hierarchy() {
    let (log, dump) = (log(&resumed_before_created(34)), Phone::boot(34).dump());
    insta::assert_snapshot!(
        run("check log dump", &[("log", &log), ("dump", dump.as_bytes())]).stdout
    );
}
