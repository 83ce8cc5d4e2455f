//! Tests the fixes that a report leads with, and their links into the timeline.

use amsa_fixtures::{Launch, Work, ms};
use serde_json::json;

use super::browser::{PHONE, has_browser, visit};
use super::hostile::MARKUP;
use super::timeline::{assert_says, script};
use crate::compare::Project;
use crate::support::NOTES;

fn busy(name: &str, millis: u64) -> Work {
    Work::section(name, [Work::Run(ms(millis))])
}

#[test]
fn a_report_leads_with_the_times_the_prediction_and_the_fixes() {
    let project = Project::new();
    let work = [busy("Ads", 40), busy("Maps", 90)];
    project.traces("runs", [Launch::cold(NOTES).on_application_create(work)]);
    let html = project.run("analyze runs --without Ads -f html").text().replace('\u{a0}', " ");
    let (_, body) = html.split_once("<main>").unwrap();
    let (lead, _) = body.split_once("</section>").unwrap();
    let parts = [
        "<dt>TTID",
        "<dt>TTFD</dt><dd>unknown",
        "Without <code>Ads</code>, the launch would save 40 ms",
        "<code>Maps</code>",
        "<b>90 ms</b>",
        "<b>40 ms</b>",
        "Together, 1 and 2 would save 130 ms",
        "Where the time went",
    ];
    assert!(parts.map(|part| lead.find(part).expect(part)).is_sorted(), "{lead}");
    assert!(!lead.contains("Critical path until drawn") && !lead.contains(">0.0 ms"), "{lead}");
    assert!(body.contains("<details><summary>Largest causes and findings"));
}

#[test]
fn a_median_fix_leads_to_its_work_in_a_launch_that_has_it_even_off_the_path() {
    if !has_browser() {
        return;
    }
    let name = format!("\"'></a></option>{MARKUP}{}", "W".repeat(70));
    let usual = |time| vec![busy(&name, time)];
    let crowded = [usual(300), vec![Work::PreemptedBy("sync".to_owned(), ms(120))]].concat();
    // Only the slower launches have the worker, and the first twelve would fill the report.
    let launches = (0..13).map(|run| usual(200 + run)).chain([crowded.clone(), crowded]);
    let project = Project::new();
    project.traces("runs", launches.map(|work| Launch::cold(NOTES).on_application_create(work)));
    project.run("analyze runs -o report.html").text();
    let body = r#"
        const follow = async (text) => {
            await clickOn(".fixes a", text);
            const { matches: [work], rows, view } = timeline.scene;
            return {
                launch: timeline.picker.selectedOptions[0].text,
                said: status(),
                thread: work.thread.name,
                isOnPath: work.thread.steps.length > 0,
                isDrawn: !rows.byThread.get(work.thread).isShared
                    && view.begin <= work.begin && work.end <= view.end,
            };
        };
        const { scrollWidth, clientWidth } = document.documentElement;
        return {
            list: document.querySelector(".fixes").innerText.replaceAll("\u00a0", " "),
            section: await follow("<script>"),
            worker: await follow("sync"),
            overflow: scrollWidth - clientWidth,
            elements: document.querySelectorAll("img, script").length,
        };"#;
    let seen = visit(&project, "report.html", PHONE, "light", &script(body));
    assert_says(&seen["list"], &[&name, "(in 15 of 15 runs)", "207 ms", "(in 2 of 15 runs)"]);
    let (section, worker) = (&seen["section"], &seen["worker"]);
    assert_says(&section["launch"], &["8. Typical"]);
    assert_says(&section["said"], &["not the median: 207.0 ms in 1 place", &name]);
    assert_says(&worker["said"], &["120.1 ms in 1 place", "on thread sync"]);
    assert_eq!([&worker["thread"], &worker["isOnPath"]], [&json!("sync"), &json!(false)]);
    assert_eq!([&section["isDrawn"], &worker["isDrawn"]], [true, true]);
    assert_eq!([&seen["overflow"], &seen["elements"]], [0, 1]);
}
