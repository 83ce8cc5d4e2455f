//! Tests that gates, saved baselines and trends report damaged captures.

use amsa_fixtures::Perfetto;

use super::{Project, cold_starts, each};

const GATE: &str = "gate --strict --type cold --budget 5s --candidate";

/// Checks each format, and the saved forms of `input`. Returns the text of the gate.
#[track_caller]
fn assert_inconclusive(project: &Project, input: &str, words: &str) -> String {
    project.run(&format!("baseline {input} -o saved.json")).text();
    let of_input =
        ["text", "json", "markdown", "junit", "html"].map(|it| format!("{input} -f {it}"));
    let mut texts = of_input
        .into_iter()
        .chain(["saved.json".to_owned()])
        .map(|arguments| {
            let run = project.run(&format!("{GATE} {arguments}"));
            let text = Vec::from_iter(run.stdout.split_whitespace()).join(" ").replace("<wbr>", "");
            assert!(run.code == Some(3) && text.contains(words), "{arguments}: {run:?}");
            text
        })
        .collect::<Vec<_>>();
    texts.swap_remove(0)
}

#[test]
fn a_total_that_may_be_cut_off_prevents_a_pass() {
    let project = Project::new();
    let reply = "Starting: Intent { cmp=org.example.notes/.Main }\nStatus: ok\n\
        LaunchState: COLD\nActivity: org.example.notes/.Main\nTotalTime: 71";
    project.0.file("reply.txt", reply);
    assert_inconclusive(&project, "reply.txt", "so it may be cut off");
    project.run("analyze reply.txt -o analysis.json").text();
    let gate = project.json(&format!("{GATE} analysis.json"), 3);
    assert_eq!(gate["checks"][0]["id"], "maybe_cut_short");
    project.0.file("reply.txt", format!("{reply}4\n"));
    assert_eq!(project.json(&format!("{GATE} reply.txt"), 0)["verdict"], "pass");
}

#[test]
fn a_launch_whose_displayed_line_is_cut_is_damaged_and_not_failed() {
    let launch = |minute| {
        let lines = [
            "00.000 900 901 I ActivityTaskManager: START u0 {cmp=org.example.notes/.Entry} from uid 2000",
            "00.020 900 902 I ActivityManager: Start proc 41#:org.example.notes/u0a50 for activity {org.example.notes/.Entry}",
            "00.300 900 901 I ActivityTaskManager: START u0 {cmp=org.example.notes/.Main} from uid 10050",
            "00.640 900 903 I ActivityTaskManager: Displayed org.example.notes/.Main: +640ms",
        ];
        lines.map(|it| format!("03-01 09:{minute}:{}\n", it.replace('#', minute))).concat()
    };
    let (project, log) = (Project::new(), ["10", "11", "12"].map(launch).concat());
    for (lost, words) in [(4, "Line 12 is cut off inside"), (20, "lost or damaged in 1 run")] {
        project.0.file("cut.log", &log[..log.len() - lost]);
        let text = assert_inconclusive(&project, "cut.log", words);
        assert!(!text.contains("never drew"), "{text}");
    }
}

#[test]
fn a_lost_launch_is_reported_by_a_gate_a_saved_baseline_and_a_trend() {
    let project = Project::new();
    project.traces("old", cold_starts(1, &[]));
    let trace = Perfetto::default().write(&project.traces("new", cold_starts(2, &[]))[0]);
    project.0.file("new/stderr.txt", "");
    assert_eq!(project.json(&format!("{GATE} new"), 0)["verdict"], "pass");
    for kept in [0, 301] {
        project.0.file("new/run3.pftrace", &trace[..kept]);
        assert_inconclusive(&project, "new", "1 damaged capture of the candidate");
        assert_eq!(each(&project.json("trend old saved.json", 0)["notes"], "id"), ["data_lost"]);
        let text = project.run("trend old new").text();
        assert!(text.contains("Warning: A launch may be missing from 1 damaged"), "{text}");
    }
}
