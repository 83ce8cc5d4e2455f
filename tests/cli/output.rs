//! These tests cover the text report and the options that control the output.

use std::fs;
use std::path::PathBuf;

use amsa_fixtures::{Device, Launch, Perfetto, samples};

use crate::support::{Analysis, MAPS, NOTES, Run, Scratch, amsa};

const ESCAPE: char = '\x1b';

fn sample() -> PathBuf {
    samples::directory().join("cold-start.perfetto-trace")
}

#[test]
fn the_text_report_gives_the_app_the_type_and_the_times() {
    let report = Run::analyze(&sample(), &[]).text();
    let truth = &samples::cold_start().launches[0];
    assert!(report.contains(NOTES) && report.to_lowercase().contains("cold"), "{report}");

    let numbers: Vec<f64> = (report.split(|c: char| !c.is_ascii_digit() && c != '.'))
        .filter_map(|word| word.parse().ok())
        .collect();
    for nanos in [truth.duration, truth.ttid, truth.ttfd] {
        let millis = nanos.unwrap() as f64 / 1e6;
        assert!(numbers.iter().any(|n| (n - millis).abs() < 1.0), "no {millis} ms in\n{report}");
    }
}

#[test]
fn many_launches_are_summarised() {
    let device = (0..12).fold(Device::new(34), |device, _| device.launch(Launch::cold(NOTES)));
    let scratch = Scratch::new();
    let trace = scratch.file("capture", Perfetto::default().write(&device.record()));
    let report = Run::analyze(&trace, &[]).text().to_lowercase();
    assert!(report.contains("median") && report.contains("p90"), "{report}");
}

#[test]
fn package_keeps_only_that_package() {
    let recording = Device::new(34)
        .launch(Launch::cold(MAPS))
        .launch(Launch::cold(NOTES))
        .launch(Launch::cold("com.example.notes.debug"))
        .record();
    let scratch = Scratch::new();
    let trace = scratch.file("capture", Perfetto::default().write(&recording));

    Run::analyze(&trace, &["--package", NOTES, "--format", "json"])
        .analysis()
        .assert_launches(&recording.launches[1..2]);
}

#[test]
fn an_unknown_package_lists_the_packages_that_were_launched() {
    let report = Run::analyze(&sample(), &["--package", MAPS]).text();
    assert!(report.contains(MAPS) && report.contains(NOTES), "{report}");
}

#[test]
fn a_pipe_gets_no_escapes_and_no_progress_bar() {
    let run = Run::analyze(&samples::directory(), &[]);
    assert_eq!(run.stderr, "");
    let report = run.text();
    assert!(report.contains(NOTES) && !report.contains(ESCAPE), "{report:?}");
}

#[test]
fn no_color_wins_even_over_forced_colour() {
    let forced = || {
        let mut command = amsa();
        command.arg("analyze").arg(sample()).env("CLICOLOR_FORCE", "1");
        command
    };
    assert!(Run::of(&mut forced()).text().contains(ESCAPE));
    assert!(!Run::of(forced().env("NO_COLOR", "1")).text().contains(ESCAPE));
}

#[test]
fn an_output_file_takes_the_format_of_its_extension() {
    let scratch = Scratch::new();
    let written_to = |name: &str| {
        let path = scratch.path().join(name);
        assert_eq!(Run::of(amsa().arg("analyze").arg(sample()).arg("-o").arg(&path)).text(), "");
        fs::read_to_string(path).unwrap()
    };
    Analysis::parse(&written_to("report.json")).assert_launches(&samples::cold_start().launches);
    assert_eq!(written_to("report.txt"), Run::analyze(&sample(), &[]).text());
}

#[test]
fn wrong_usage_exits_with_2() {
    for run in [Run::of(amsa().arg("analyze")), Run::analyze(&sample(), &["--format", "sonnet"])] {
        assert_eq!((run.code, run.stdout.as_str()), (Some(2), ""), "{run:?}");
    }
}
