//! These tests cover flame graphs and folded stacks.

use amsa_fixtures::{Launch, Work, ms};
use serde_json::{Value, json};

use super::hostile;
use crate::compare::{Project, cold_starts};
use crate::support::{MAPS, NOTES, Run, amsa, prerequisites};

/// Sums one column, counted from the end, over the lines whose stack contains `part`.
fn total(folded: &str, part: &str, column: usize) -> i64 {
    let lines = folded.lines().filter(|line| line.contains(part));
    lines
        .map(|line| {
            line.rsplit(' ').nth(column).expect("a column").parse::<i64>().expect("a number")
        })
        .sum()
}

#[track_caller]
fn assert_adds_up(folded: &str, launch: &Value) {
    let time = |key: &str| launch[key].as_i64();
    let later =
        time("ttfd_ns").zip(time("ttid_ns")).map_or(0, |(full, first)| (full - first).max(0));
    let sums = ["Until drawn;", "First frame to fully drawn;", ""].map(|it| total(folded, it, 0));
    let duration = time("duration_ns").expect("it has a duration");
    assert_eq!(sums, [duration, later, duration + later], "{}", launch["input"]);
}

fn with_sleep(millis: u64) -> Vec<Launch> {
    cold_starts(5, &[Work::section("Config;load", [Work::Sleep(ms(millis))])])
}

#[test]
fn the_folded_stacks_of_each_real_launch_add_up_to_its_duration() {
    let Some(corpus) = prerequisites::shared("corpus") else { return };
    let mut folded_launches = 0;
    for trace in corpus.join("traces").read_dir().unwrap().map(|it| it.unwrap().path()) {
        let run = |format| Run::of(amsa().arg("analyze").arg(&trace).args(["-f", format])).stdout;
        let Ok(analysis) = serde_json::from_str::<Value>(&run("json")) else { continue };
        if let [launch] = &analysis["launches"].as_array().unwrap()[..] {
            assert_adds_up(&run("folded"), launch);
            folded_launches += 1;
        }
    }
    assert!(folded_launches >= 24, "{folded_launches}");
}

#[test]
fn a_stack_leads_through_its_sections_to_its_cause_and_a_saved_one_through_its_phase() {
    let project = Project::new();
    project.traces("runs", [with_sleep(30).remove(0).fully_drawn_after(ms(50))]);
    project.run("analyze runs -o saved.json").text();
    let launch = &project.json("analyze runs", 0)["launches"][0];
    for (input, way) in
        [("runs", "main thread;bindApplication;Config,load"), ("saved.json", "bindApplication")]
    {
        project.run(&format!("analyze {input} -o out.folded")).text();
        let folded = project.read("out.folded");
        assert_adds_up(&folded, launch);
        assert_eq!(
            total(&folded, &format!("Until drawn;{way};A sleep or a network read "), 0),
            ms(30) as i64,
            "{folded}"
        );
    }
}

#[test]
fn many_launches_fold_to_the_typical_one_of_each_group() {
    let project = Project::new();
    project.traces(
        "runs",
        with_sleep(30).into_iter().chain(with_sleep(900).pop()).chain([Launch::cold(MAPS)]),
    );
    let folded = project.run("analyze runs -f folded").text();
    assert_eq!(total(&folded, "Config,load;A sleep", 0), ms(30) as i64);
    assert!(
        folded.lines().all(|line| line.starts_with(NOTES) || line.starts_with(MAPS)),
        "{folded}"
    );
    project.log("log", cold_starts(1, &[]));
    let run = project.run("analyze log -f folded");
    assert!(run.stdout.is_empty() && run.stderr.contains("require traces"), "{run:?}");
}

#[test]
fn a_comparison_shows_where_the_change_is_even_against_a_saved_baseline() {
    let project = Project::new();
    project.traces("old", with_sleep(10));
    project.traces("new", with_sleep(40));
    project.run("baseline old -o saved.json").text();
    for (baseline, place) in [("old", "Config,load"), ("saved.json", "bindApplication")] {
        let gate = project
            .run(&format!("gate --baseline {baseline} --candidate new -f folded --charts out"));
        let times = [1, 0].map(|column| total(&gate.stdout, &format!("{place};A sleep"), column));
        assert_eq!(times, [ms(10) as i64, ms(40) as i64], "{gate:?}");
        let svg = project.read("out/flame-changes.svg");
        assert!(svg.contains("+30.0 ms A sleep or a network read"), "{svg}");
        assert_eq!(svg.contains("shows phases"), baseline != "old");
    }
}

#[test]
fn work_that_the_candidate_removed_is_listed() {
    let project = Project::new();
    project.traces("old", with_sleep(90));
    project.traces("new", cold_starts(5, &[]));
    let page = project.run("compare --baseline old --candidate new -f html").text();
    assert!(
        page.contains("Gone or nearly gone: -90.") && page.contains(" ms Config;load."),
        "{page}"
    );
}

#[test]
fn a_name_from_a_capture_stays_text_in_the_svg() {
    let project = hostile::project();
    for input in ["trace", "a.json"] {
        project.run(&format!("analyze {input} --charts out")).text();
        let svg = project.read("out/flame.svg");
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(&svg, options).unwrap();
        let texts = |tag| {
            let nodes = document.descendants().filter(|it| it.tag_name().name() == tag);
            Vec::from_iter(nodes.map(|it| it.text().unwrap_or_default().contains(hostile::MARKUP)))
        };
        assert_eq!((texts("script"), texts("img")), (vec![false], vec![]));
        assert!(texts("title").contains(&true), "{svg}");
    }
}

#[test]
fn a_click_zooms_in_on_a_frame_and_another_zooms_out() {
    if !prerequisites::has_program("chromium") || !prerequisites::has_program("python3") {
        return;
    }
    let project = Project::new();
    project.traces("runs", with_sleep(30));
    project.run("analyze runs -o report.html").text();
    let script = "(() => {
        const frames = document.querySelector('.frames');
        const frame = [...frames.querySelectorAll('button')].find((it) => it.title.startsWith('Config;load'));
        const isWide = () => frame.offsetWidth === frames.offsetWidth;
        return [isWide(), (frame.click(), isWide()), (frame.click(), isWide())];
    })()";
    let seen = project.python("browser.py", &["report.html", "400", "dark", script]);
    assert_eq!(seen["value"], json!([false, true, false]), "{seen}");
}
