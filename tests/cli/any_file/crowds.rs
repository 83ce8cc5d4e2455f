//! More launches than are held in memory.

use amsa_fixtures::{Device, Launch, Logcat, Perfetto, seconds};
use serde_json::Value;

use super::amsa_after;
use crate::support::{NOTES, Run, Scratch, amsa, is_linux};

/// Folders of a trace and a log of one launch, as a recording has.
fn runs(count: u64) -> Scratch {
    let scratch = Scratch::new();
    for run in 0..count {
        let device = Device::new(34).uptime(seconds(100 + 10 * run));
        let recording = device.launch(Launch::cold(NOTES)).record();
        scratch.file(&format!("{run}/trace"), Perfetto::default().write(&recording));
        scratch.file(&format!("{run}/log"), Logcat::default().write(&recording));
    }
    scratch
}

fn launches(run: Run) -> Vec<Value> {
    run.analysis().json["launches"].as_array().expect("a list").clone()
}

#[test]
fn a_launch_among_many_is_told_as_it_is_alone() {
    let (folder, temporary) = (runs(150), Scratch::new());
    let analyze = |temporary: &std::path::Path| {
        let mut amsa = amsa();
        amsa.env("TMPDIR", temporary).args(["analyze", "-f", "json"]).arg(folder.path());
        launches(Run::of(&mut amsa))
    };
    let all = analyze(temporary.path());
    assert_eq!(all.len(), 150);
    for run in [0, 75, 149] {
        let alone = Run::analyze(&folder.path().join(run.to_string()), &["-f", "json"]);
        assert_eq!(launches(alone), all[run..=run]);
    }
    assert_eq!(temporary.path().read_dir().unwrap().count(), 0);
    assert!(all == analyze(&temporary.path().join("absent")), "it differs with no disk to use");
}

#[test]
fn tables_of_several_batches_hold_each_launch_once() {
    let (folder, results) = (runs(250), Scratch::new());
    let csv = Run::analyze(folder.path(), &["-f", "csv"]).text();
    assert_eq!(csv.lines().filter(|line| line.starts_with("schema,")).count(), 1);
    assert_eq!(csv.lines().count(), 251);

    let table = results.path().join("launches.parquet");
    Run::of(amsa().arg("analyze").arg(folder.path()).arg("-o").arg(&table)).text();
    let [direct, saved] = [folder.path(), &table].map(|it| Run::analyze(it, &["-f", "json"]));
    assert!(launches(direct) == launches(saved), "the table lost something");
}

/// Held whole, these launches would not fit under the cap.
#[test]
fn memory_does_not_follow_the_number_of_runs() {
    if !is_linux() {
        return;
    }
    let folder = runs(800);
    for arguments in [&["analyze", "--all"][..], &["analyze", "-f", "json"], &["check"]] {
        let mut amsa = amsa_after("ulimit -d 24576");
        // Each thread's stack counts against the cap.
        amsa.env("RAYON_NUM_THREADS", "2").args(arguments).arg(folder.path());
        assert!(Run::of(&mut amsa).text().matches(NOTES).count() >= 800, "{arguments:?}");
    }
}

#[test]
fn a_limit_on_the_size_of_files_costs_only_memory() {
    if !is_linux() {
        return;
    }
    let folder = runs(150);
    let limited = Run::of(amsa_after("ulimit -f 100").arg("analyze").arg(folder.path()));
    assert_eq!(limited.text(), Run::analyze(folder.path(), &[]).text());
}

#[test]
fn copies_of_one_log_do_not_take_memory_for_each_pair() {
    if !is_linux() {
        return;
    }
    let log = Logcat::default().write(&Device::new(34).launch(Launch::cold(NOTES)).record());
    let folder = Scratch::new();
    (0..2500).for_each(|copy| _ = folder.file(&copy.to_string(), &log));
    let mut amsa = amsa_after("ulimit -d 102400");
    amsa.env("RAYON_NUM_THREADS", "2").arg("analyze").arg(folder.path());
    assert!(Run::of(&mut amsa).text().contains("2500 launches in 2500 captures"));
}
