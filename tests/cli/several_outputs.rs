//! One run writes several formats when `-o` is repeated.

use std::fs;

use amsa_fixtures::{Perfetto, samples};

use crate::support::{Run, Scratch, amsa};

fn run_in(folder: &Scratch, command_line: &str) -> Run {
    Run::of(amsa().current_dir(folder.path()).args(command_line.split(' ')))
}

fn folder_with_trace() -> Scratch {
    let folder = Scratch::new();
    folder.file("trace", Perfetto::default().write(&samples::cold_start()));
    folder
}

#[test]
fn each_output_is_what_a_run_of_its_own_writes() {
    let folder = folder_with_trace();
    for (command, extensions) in [
        ("analyze trace", ["csv", "folded", "txt"]),
        ("gate --candidate trace --budget 10s", ["json", "md", "xml"]),
    ] {
        let outputs = extensions.map(|extension| format!("-o all.{extension}")).join(" ");
        let shown = run_in(&folder, &format!("{command} {outputs} -o -")).text();
        assert_eq!(shown, run_in(&folder, command).text());
        for extension in extensions {
            run_in(&folder, &format!("{command} -o one.{extension}")).text();
            let read = |stem| fs::read(folder.path().join(format!("{stem}.{extension}"))).unwrap();
            assert_eq!(read("all"), read("one"), "{command}: {extension}");
        }
    }
}

#[test]
fn the_format_flag_applies_to_outputs_whose_names_imply_none() {
    let folder = folder_with_trace();
    let shown = run_in(&folder, "analyze trace -f json -o - -o report.html").text();
    assert_eq!(shown, run_in(&folder, "analyze trace -f json").text());
    assert!(fs::read_to_string(folder.path().join("report.html")).unwrap().contains("<html"));
}

#[test]
fn one_bad_output_stops_the_run_before_any_is_written() {
    let folder = folder_with_trace();
    for (outputs, cause) in [
        ("-o a.json -o ./a.json", "twice"),
        ("-o a.json -o trace", "one of the inputs"),
        ("-o a.json -o b.doc", "implies no format"),
    ] {
        let run = run_in(&folder, &format!("analyze trace {outputs}"));
        assert!(run.code == Some(2) && run.stderr.contains(cause), "{outputs}: {}", run.stderr);
        assert!(!folder.path().join("a.json").exists());
    }
}
