//! These tests check that a report's links, tooltips and charts agree with its tables.

use amsa_fixtures::Work::{BinderCall, BlockedInKernel, ContendedCall, Run};
use amsa_fixtures::{Launch, Work, ms, us};
use serde_json::{Value, json};

use super::browser::{DESKTOP, has_browser, visit};
use crate::compare::Project;
use crate::support::NOTES;
use crate::support::prerequisites::shared;

/// Has nested and repeated sections, one name on two threads and on both sides of the first frame,
/// waits of several kinds, and findings that are only a part of their cause.
fn awkward_launch(extra_ms: u64) -> Launch {
    let inflate = |work: Vec<Work>| Work::section("inflate", work);
    let by = Some("android.bg".to_owned());
    let mmap = BlockedInKernel { function: "vm_mmap_pgoff".to_owned(), length: ms(125), by };
    let query = Work::on_worker("disk", [Work::section("Row.parse", [Run(ms(70))])]);
    Launch::cold(NOTES)
        .on_application_create([
            Work::section("Layout.open", [Run(us(400)), mmap]),
            Work::section("Store.load", [Work::on_worker("store", [query])]),
            Work::section("Row.parse", [Run(us(12_250))]),
            Work::section("Index.build", [Run(ms(200 + extra_ms)), inflate(vec![Run(ms(3))])]),
        ])
        .on_activity_create([
            inflate(vec![Run(ms(10)), inflate(vec![Run(ms(18))])]),
            BinderCall(ms(4)),
            ContendedCall { wait: ms(21), run: ms(2) },
        ])
        .fully_drawn_after_work("loader", [Work::section("Row.parse", [Run(ms(190))])], false)
}

/// Asserts that no figure differs, and that some of each of `kinds` were checked. Returns `extra`.
#[track_caller]
fn assert_agrees(project: &Project, kinds: &[&str], extra: &str) -> Value {
    let script = include_str!("agreement.js");
    let script =
        format!("(() => {{ {script}\nreturn {{ checked, differences, extra: {extra} }}; }})()");
    let mut seen = visit(project, "report.html", DESKTOP, "light", &script);
    assert_eq!(seen["differences"], json!([]));
    assert!(kinds.iter().all(|kind| seen["checked"][kind].as_u64() > Some(0)), "{seen}");
    seen["extra"].take()
}

#[test]
fn a_sections_tooltip_includes_its_waits_and_a_nested_section_counts_once() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    project.traces("runs", [awkward_launch(0)]);
    project.run("analyze runs -o report.html").text();
    let extra = r#"[
        ...["Layout.open", "Store.load"].map((name) =>
            tooltipOf(timeline.scene.launch.sectionsNamed((it) => it === name)[0])[3]),
        (document.querySelector('a[data-section="inflate"]').click(), timeline.status.value),
    ]"#;
    let kinds = ["links", "findings", "sections", "causes", "places", "flames", "fixes"];
    let seen = assert_agrees(&project, &kinds, extra);
    let starts = [
        "On the critical path: 125.5 ms, of which 125.0 ms waiting",
        "On the critical path: 70.3 ms, of which 70.2 ms waiting",
        "31.0 ms of inflate on the main thread until drawn, in 3 places",
    ];
    for (at, start) in starts.into_iter().enumerate() {
        assert!(seen[at].as_str().unwrap().starts_with(start), "{start} in {seen}");
    }
}

#[test]
fn every_link_and_tooltip_of_several_launches_agrees_with_its_table() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    project.traces("runs", [0, 40].map(awkward_launch));
    project.run("analyze runs -o report.html").text();
    assert_agrees(
        &project,
        &["links", "findings", "sections", "causes", "phases", "fixes"],
        "null",
    );
}

#[test]
fn every_link_and_tooltip_of_real_traces_agrees_with_its_table() {
    let Some(folder) = shared("corpus/traces").filter(|_| has_browser()) else { return };
    let project = Project::new();
    for name in [
        "unisoc_settings_two_launches_systrace.html",
        "api30_wear_emulator_cold_none_iter000.perfetto-trace",
    ] {
        project.0.file(&format!("runs/{name}"), std::fs::read(folder.join(name)).unwrap());
    }
    project.run("analyze runs -o report.html").text();
    assert_agrees(&project, &["links", "sections", "causes", "phases", "places", "fixes"], "null");
}

#[test]
fn charts_number_launches_as_the_list_does() {
    let project = Project::new();
    let cold = |time| Launch::cold(NOTES).on_application_create([Run(ms(time))]);
    let warm = || Launch::warm(NOTES);
    project.traces("runs", [warm(), cold(10), warm(), cold(30), cold(20)]);
    project.run("analyze runs --charts out").text();
    let numbers = |file| {
        let svg = project.read(file);
        let svg = roxmltree::Document::parse(&svg).unwrap();
        let texts = svg.descendants().filter(|it| it.has_tag_name("text"));
        let numbers = texts.filter_map(|it| it.text()?.trim().parse::<u32>().ok());
        // The other numbers are times on the vertical axis.
        Vec::from_iter(numbers.filter(|number| (1..=5).contains(number)))
    };
    assert_eq!([numbers("out/runs-1.svg"), numbers("out/runs-2.svg")], [vec![2, 4, 5], vec![1, 3]]);
    assert!(project.read("out/waterfall-1.svg").contains("launch 5, closest to the median"));
}
