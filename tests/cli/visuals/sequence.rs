//! These tests cover the sequence diagrams of `amsa check`, `amsa model` and the report.

use amsa_fixtures::hierarchy::{Action, Phone};
use amsa_fixtures::{Device, Launch, Logcat, Recording};
use serde_json::json;

use super::browser::{DESKTOP, PHONE, has_browser, visit};
use super::hostile::MARKUP;
use crate::compare::Project;
use crate::support::NOTES;

fn cold_starts(count: usize) -> Recording {
    (0..count).map(|_| Launch::cold(NOTES)).fold(Device::new(34), Device::launch).record()
}

fn write(recording: &Recording) -> String {
    Logcat { digits: 9, dividers: false, ..Logcat::default() }.write(recording)
}

/// Returns a log whose last launch runs onResume before onStart, with markup in both entries.
fn resumed_early(launches: usize) -> String {
    let mut recording = cold_starts(launches);
    let last = |tag| recording.log.iter().rposition(|it| it.tag.ends_with(tag)).expect("logged");
    let (start, resume) = (last("on_start_called"), last("on_resume_called"));
    recording.log[resume].time = recording.log[start].time - 1;
    recording.sort();
    let hostile = |log: String, reason| log.replace(reason, &format!("{MARKUP}\u{1b}\u{202e}"));
    ["RESUME_ACTIVITY", "handleStartActivity"].into_iter().fold(write(&recording), hostile)
}

fn line_of(log: &str, tag: &str) -> usize {
    log.lines().position(|line| line.contains(tag)).expect("it is logged") + 1
}

#[test]
fn a_violation_leads_to_its_steps_and_folded_steps_unfold() {
    if !has_browser() {
        return;
    }
    let (project, log) = (Project::new(), resumed_early(1));
    // Without this event, its step is missing.
    let log = Vec::from_iter(log.lines().filter(|it| !it.contains("am_proc_bound"))).join("\n");
    project.0.file("a&b.log", &log);
    assert_eq!(project.run("check a&b.log -o check.html").code, Some(1));
    let script = r#"(async () => {
        const all = (selector) => [...document.querySelectorAll(selector)];
        const shown = () => all('.sequence li').filter((it) => it.checkVisibility());
        const statuses = () => [...new Set(shown().map((it) => it.className))].sort();
        const shape = (status) => {
            const style = getComputedStyle(document.querySelector(`li.${status} i`));
            return [style.backgroundColor === style.color, style.clipPath, style.borderStyle].join();
        };
        const folded = statuses();
        document.querySelector('.sequence label').click();
        const targets = all('.violation a').map((link) => {
            link.click();
            const step = document.querySelector('li:has(:target)');
            const { top, bottom } = step.getBoundingClientRect();
            return [link.textContent, step.querySelector('code').textContent, top > 0 && bottom < innerHeight];
        });
        const root = document.documentElement;
        return {
            folded, targets, unfolded: statuses(),
            shapes: new Set(statuses().map(shape)).size,
            lanes: all('.lanes b').map((it) => it.textContent),
            quotes: all('.violation samp').map((it) => it.textContent.includes('<script>')),
            foreign: all('img, script').length - 1,
            overflow: root.scrollWidth - root.clientWidth,
            hasRoom: shown().every((it) => it.lastElementChild.clientWidth > 200),
        };
    })()"#;
    let place = |tag| format!("a&b.log, line {}", line_of(&log, tag));
    let expected = json!({
        "folded": ["inferred", "missing", "observed"],
        "unfolded": ["inferred", "missing", "observed", "unobservable"],
        "shapes": 4,
        "targets": [
            [place("on_resume_called"), "Activity.onResume", true],
            [place("on_start_called"), "ActivityThread.handleStartActivity → Activity.onStart", true],
        ],
        "lanes": ["Caller", "system_server", "Zygote", "App"],
        "quotes": [true, true], "foreign": 0, "overflow": 0, "hasRoom": true,
    });
    assert_eq!(visit(&project, "check.html", PHONE, "dark", script), expected);
}

#[test]
fn the_reports_list_links_to_each_diagram() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    project.0.file("log", resumed_early(2));
    project.run("analyze log -o report.html").text();
    let script = r#"
        const link = document.querySelector('#Launches + div td.bad a[href^="\#chain"]');
        const diagram = document.querySelector(link.hash);
        const before = diagram.checkVisibility();
        link.click();
        [link.textContent, diagram.id, before, diagram.checkVisibility(), diagram.querySelectorAll('mark').length]"#;
    let seen = visit(&project, "report.html", DESKTOP, "light", script);
    assert_eq!(seen, json!(["violates", "chain-2", false, true, 2]));
}

#[test]
fn a_long_capture_gives_a_bounded_page_with_its_violation_first() {
    let project = Project::new();
    project.0.file("log", resumed_early(70));
    let page = project.run("check log --format html").stdout;
    let ids = page.split("class=\"sequence\" id=\"").skip(1).filter_map(|it| it.split('"').next());
    let ids: Vec<_> = ids.collect();
    assert_eq!((ids.len(), ids[0]), (60, "chain-70"));
    assert!(page.contains("It leaves out 10, of which 0 with a violation."));
}

#[test]
fn charts_quote_the_evidence_and_replace_only_their_own_earlier_ones() {
    let (project, log) = (Project::new(), resumed_early(1));
    project.0.file("one", &log);
    project.0.file("out/keep.txt", "");
    project.0.file("two", write(&cold_starts(2).without_log(|it| !it.says("Displayed"))));
    project.run("check two --charts out").text();
    assert_eq!(project.list("out")[1..3], ["sequence-1.png", "sequence-1.svg"]);
    assert_eq!(project.run("check one --charts out").code, Some(1));
    assert_eq!(project.list("out"), ["keep.txt", "sequence.png", "sequence.svg"]);

    let svg = project.read("out/sequence.svg");
    let document = roxmltree::Document::parse(&svg).expect("it is well formed");
    let texts = document.descendants().filter(|it| it.is_text()).filter_map(|it| it.text());
    let texts: Vec<_> = texts.map(str::trim).collect();
    let place = format!("1a: one, line {}", line_of(&log, "on_resume_called"));
    for text in [&place, "[1a] onResume runs", "[1b] onStart runs", "Zygote socket"] {
        assert!(texts.contains(&text), "no {text} in {texts:?}");
    }
    assert!(texts.iter().any(|it| it.contains("<script>")) && !svg.contains('\u{1b}'));

    project.0.file("in/sequence.svg", &log);
    assert_eq!(project.run("check in/sequence.svg --charts in").code, Some(2));
    assert_eq!(project.read("in/sequence.svg"), log);
}

#[test]
fn the_page_lists_a_violation_of_the_hierarchy() {
    let (project, mut phone) = (Project::new(), Phone::boot(34));
    phone.play([Action::Launch(NOTES), Action::Open(".MainActivity")]);
    // Both instances of the activity become singleInstance.
    let dump = phone.dump().replacen("launchMode=0", "launchMode=3", 2);
    let intent = "finishing=false\n          Intent { flg=0x10000000 }\n";
    project.0.file("dump", dump.replace("finishing=false\n", intent));
    let page = project.run("check dump --format html").stdout;
    for text in
        ["<h1>Task hierarchy</h1>", "The task hierarchy has", "<code>single_instance</code>"]
    {
        assert!(page.contains(text), "no {text}");
    }
}

#[test]
fn the_model_is_drawn_with_the_calls_of_one_release() {
    let project = Project::new();
    project.run("model --api 27 --type hot -o chain.html --charts out").text();
    for drawn in [project.read("chain.html"), project.read("out/sequence.svg")] {
        assert!(drawn.contains("scheduleResumeActivity"));
        assert!(!drawn.contains("scheduleTransaction") && !drawn.contains("startViaZygote"));
    }
}
