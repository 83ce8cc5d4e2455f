//! These tests open the report in headless Chromium.

use amsa_fixtures::{Ending, Launch, Work, ms};
use serde_json::{Value, json};

use super::hostile::{self, MARKUP};
use crate::compare::Project;
use crate::support::{NOTES, has_program};

pub const PHONE: &str = "360";
pub const DESKTOP: &str = "1200";

pub fn has_browser() -> bool {
    has_program("chromium") && has_program("python3")
}

/// Returns the result of `script`, and asserts that the page logs nothing and loads nothing.
#[track_caller]
pub fn visit(project: &Project, page: &str, width: &str, scheme: &str, script: &str) -> Value {
    let mut seen = project.python("browser.py", &[page, width, scheme, script]);
    assert_eq!((&seen["console"], &seen["requests"]), (&json!([]), &json!([])), "{page}");
    seen["value"].take()
}

#[test]
fn the_browser_would_notice_an_error_and_a_request() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    project.0.file("page.html", "<img src=absent.png><script>undefinedName()</script>");
    let seen = project.python("browser.py", &["page.html", DESKTOP, "light", "0"]);
    assert!(seen["console"].to_string().contains("undefinedName"), "{seen}");
    assert!(seen["requests"].to_string().contains("absent.png"), "{seen}");
}

#[test]
fn launches_sort_by_number_and_link_to_their_details() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    let taking = |time| Launch::cold(NOTES).on_application_create([Work::Run(ms(time))]);
    let unfinished = Launch::cold(NOTES).ending(Ending::NeverFinishes);
    project.traces("runs", [taking(300), unfinished, taking(1200), taking(20)]);
    project.run("analyze runs -o report.html").text();
    let script = r#"(async () => {
        const table = document.querySelector('#Launches + div table');
        const sort = () => {
            table.querySelectorAll('th button')[1].click();
            return Array.from(table.tBodies[0].rows, (row) => row.cells[0].textContent).join();
        };
        const orders = [sort(), sort()];
        table.querySelector('a').click();
        await new Promise((done) => addEventListener('hashchange', done));
        return [...orders, document.querySelector('details[open]').id];
    })()"#;
    let seen = visit(&project, "report.html", DESKTOP, "light", script);
    assert_eq!(seen, json!(["4,1,3,2", "3,1,4,2", "launch-3"]));
}

#[test]
fn the_list_fits_a_desktop_and_a_frames_details_fit_a_phone() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    let work = [Work::section(&"Catalogue.load, ".repeat(9), [Work::Run(ms(90))])];
    let launch = Launch::cold("com.example.wearable.catalogue").on_application_create(work);
    let launch = launch.fully_drawn_after(ms(900));
    let other = launch.clone().activity(".presentation.CatalogueBrowserActivity");
    project.traces("runs", [launch.clone(), other, launch.ending(Ending::Crashes)]);
    let folder = project.0.path().join("runs");
    for (run, benchmark) in
        (1..).zip(["baselineProfileAndWarmUp", "noCompilation", "fullyCompiled"])
    {
        let to = folder.join(format!("StartupBenchmark_{benchmark}_iter000.perfetto-trace"));
        std::fs::rename(folder.join(format!("run{run}.pftrace")), to).unwrap();
    }
    project.run("analyze runs -o report.html").text();
    let script = r#"(async () => {
        const list = document.querySelector('#Launches + div');
        const overflow = list.scrollWidth - list.clientWidth;
        await devtools('Emulation.setDeviceMetricsOverride',
            { width: 360, height: 800, deviceScaleFactor: 1, mobile: false });
        const frame = document.querySelector('.frames button[title^=Catalogue]');
        frame.scrollIntoView({ block: 'center' });
        const top = frame.getBoundingClientRect().top;
        frame.focus();
        frame.dispatchEvent(new Event('pointerover', { bubbles: true }));
        const line = frame.closest('.flame').querySelector('output');
        return {
            overflow,
            isWhole: line.textContent === frame.title && line.getBoundingClientRect().bottom <= innerHeight,
            clipped: line.scrollHeight - line.clientHeight + line.scrollWidth - line.clientWidth,
            moved: frame.getBoundingClientRect().top - top,
        };
    })()"#;
    let seen = visit(&project, "report.html", "1280", "light", script);
    assert_eq!(seen, json!({"overflow": 0, "isWhole": true, "clipped": 0, "moved": 0}));
}

#[test]
fn every_report_keeps_names_as_text_and_fits_the_screen() {
    if !has_browser() {
        return;
    }
    let project = hostile::project();
    let script = r#"
        document.querySelectorAll('details').forEach((it) => it.open = true);
        const shown = [...document.querySelectorAll('svg')].filter((it) => it.checkVisibility());
        ({
            text: document.body.innerText,
            foreign: document.querySelectorAll('img, script').length - 1,
            overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
            hasCharts: shown.length > 0 && shown.length == document.querySelectorAll('figure[role=img]').length,
            paper: getComputedStyle(document.body).backgroundColor,
            chartPaper: getComputedStyle(shown[0].querySelector('rect')).fill,
        })"#;
    let screens = [(DESKTOP, "light", "rgb(255, 255, 255)"), (PHONE, "dark", "rgb(15, 18, 22)")];
    for command in ["analyze trace", "analyze a.json", hostile::GATE, hostile::TREND] {
        project.run(&format!("{command} -o report.html")).text();
        for (width, scheme, paper) in screens {
            let mut seen = visit(&project, "report.html", width, scheme, script);
            let text = seen["text"].take();
            assert!(text.as_str().unwrap().contains(MARKUP), "{command}: {text}");
            let expected = json!({
                "text": null, "foreign": 0, "overflow": 0, "hasCharts": true,
                "paper": paper, "chartPaper": paper,
            });
            assert_eq!(seen, expected, "{command} at {width}");
        }
    }
}
