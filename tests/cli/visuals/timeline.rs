//! These tests drive the report's timeline in Chromium.

use amsa_fixtures::{Device, Launch, Perfetto, Sampling, Work, ms};
use serde_json::{Value, json};

use super::browser::{DESKTOP, PHONE, has_browser, visit};
use super::hostile::MARKUP;
use crate::compare::Project;
use crate::support::NOTES;

fn launch(busy_ms: u64) -> Launch {
    Launch::cold(NOTES)
        .on_application_create([
            Work::section("Database.open", [Work::WaitForIo(ms(120))]),
            Work::section("Parser.warm", [Work::Run(ms(busy_ms as _))]),
            Work::section("Database.migrate", [Work::Run(ms(20))]),
        ])
        .fully_drawn_after(ms(200))
}

/// Runs `body` with the helpers in `timeline.js`. Returns None if there is no browser.
#[track_caller]
fn drive(launches: impl IntoIterator<Item = Launch>, width: &str, body: &str) -> Option<Value> {
    if !has_browser() {
        return None;
    }
    let project = Project::new();
    project.traces("runs", launches);
    project.run("analyze runs -o report.html").text();
    Some(visit(&project, "report.html", width, "light", &script(body)))
}

pub fn script(body: &str) -> String {
    format!("(async () => {{ {}\n{body} }})()", include_str!("timeline.js"))
}

/// Returns the start and the length of a `view()`.
fn stretch(view: &Value) -> (f64, f64) {
    let [begin, end] = [0, 1].map(|at| view[at].as_f64().expect("it is a view"));
    (begin, end - begin)
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1.5, "{value}, expected {expected}");
}

#[track_caller]
pub fn assert_says(text: &Value, words: &[&str]) {
    assert!(
        words.iter().all(|it| text.as_str().unwrap_or_default().contains(it)),
        "{words:?} in {text}"
    );
}

#[test]
fn a_mouse_hovers_zooms_and_pans() {
    let body = r#"
        const [at, whole, before] = [placeOf("Database.open"), view(), picture()];
        await mouse("mouseMoved", at);
        const hovered = tip();
        await mouse("mouseWheel", at, { deltaX: 0, deltaY: -100, modifiers: 2 });
        const [zoomed, strayed] = [view(), placeOf("Database.open").x - at.x];
        const isRedrawn = picture() !== before;
        const to = { ...at, x: at.x - timeline.lanes.clientWidth / 10 };
        await mouse("mousePressed", at, LEFT);
        await mouse("mouseMoved", to, LEFT);
        await mouse("mouseReleased", to, LEFT);
        const dragged = view();
        await click(to, 2);
        const fitted = view();
        await mouse("mouseMoved", { x: 1, y: 1 });
        return { whole, hovered, zoomed, strayed, isRedrawn, dragged, fitted, left: tip() };"#;
    let Some(seen) = drive([launch(90)], DESKTOP, body) else { return };
    assert_says(&seen["hovered"], &["Database.open", "120.0 ms", "Disk I/O and page faults"]);
    let (begin, length) = stretch(&seen["zoomed"]);
    assert!(length < 0.7 * stretch(&seen["whole"]).1, "{seen}");
    assert_near(seen["strayed"].as_f64().unwrap(), 0.0);
    assert_near(stretch(&seen["dragged"]).0, begin + length / 10.0);
    assert_near(stretch(&seen["fitted"]).1, 120.0 * 1.2);
    assert_eq!((&seen["isRedrawn"], &seen["left"]), (&json!(true), &Value::Null));
}

#[test]
fn keys_zoom_pan_and_search_without_a_click() {
    let body = r#"
        const views = [view()];
        for (const key of ["w", "d", "ArrowLeft", "s"]) await press(key), views.push(view());
        await press("/", ..."database.");
        const said = [status()];
        views.push(view());
        for (const key of ["Enter", "Enter", "x", "Escape"]) await press(key), said.push(status());
        return { views, said, last: view() };"#;
    let Some(seen) = drive([launch(90)], DESKTOP, body) else { return };
    let [whole, zoomed, right, back, out, typed] =
        [0, 1, 2, 3, 4, 5].map(|at| stretch(&seen["views"][at]));
    assert_near(zoomed.1, whole.1 / 1.5);
    assert_near(right.0, zoomed.0 + 0.15 * zoomed.1);
    assert_near(back.0, zoomed.0);
    assert_near(out.1, whole.1);
    assert_eq!(typed, out, "letters in the search box move nothing");
    assert_says(&seen["said"][0], &["2 sections match"]);
    assert_says(&seen["said"][1], &["1 of 2", "Database.open"]);
    assert_says(&seen["said"][2], &["2 of 2", "Database.migrate"]);
    assert_says(&seen["said"][3], &["No section matches"]);
    assert_says(&seen["said"][4], &["Showing"]);
    assert_near(stretch(&seen["last"]).1, 2.0 * 20.0);
}

#[test]
fn keys_zoom_on_the_selection_and_leave_other_controls_alone() {
    let body = r#"
        const whole = view();
        await click(placeOf("Database.migrate"));
        await mouse("mouseMoved", { x: 1, y: 1 });
        await press(..."wwwWww");
        const { begin, end } = timeline.scene.current;
        const [zoomed, middle] = [view(), (begin + end) / 2000];
        timeline.picker.focus();
        await press("s");
        const fromPicker = view();
        document.querySelector(".scrolls").focus({ preventScroll: true });
        await press("ArrowRight");
        document.activeElement.blur();
        scrollTo(0, document.body.scrollHeight);
        await press("w");
        return { whole, zoomed, middle, fromPicker, last: view() };"#;
    let Some(seen) = drive([launch(90), launch(90)], DESKTOP, body) else { return };
    let (begin, length) = stretch(&seen["zoomed"]);
    assert_near(length, stretch(&seen["whole"]).1 / 1.5_f64.powi(6));
    assert_near(begin + length / 2.0, seen["middle"].as_f64().unwrap());
    assert_near(stretch(&seen["fromPicker"]).1, 1.5 * length);
    assert_eq!(seen["last"], seen["fromPicker"]);
}

#[test]
fn search_finds_causes_and_sampled_methods() {
    if !has_browser() {
        return;
    }
    let method = |name, time| Work::method(&format!("{NOTES}.{name}"), [Work::Run(ms(time))]);
    let work = [method("Fonts.scan", 30), method("Keys.derive", 60)];
    let recording = Device::new(34).launch(launch(90).on_activity_create(work)).record();
    let perfetto = Perfetto { sampling: Some(Sampling::at(1000)), ..Perfetto::default() };
    let project = Project::new();
    project.0.file("run.pftrace", perfetto.write(&recording));
    project.run("analyze run.pftrace -o report.html").text();
    let body = r#"
        const said = [];
        for (const words of ["page faults", "keys.der"]) {
            await press("/", "Escape", ...words);
            said.push(status());
            await press("Enter");
            said.push(status());
        }
        return said;"#;
    let seen = visit(&project, "report.html", DESKTOP, "light", &script(body));
    assert_says(&seen[0], &["1 cause matches"]);
    assert_says(&seen[1], &["120.0 ms", "Disk I/O and page faults"]);
    assert_says(&seen[2], &["1 method matches"]);
    assert_says(&seen[3], &["with samples of com.example.notes.Keys.derive"]);
}

#[test]
fn back_shows_the_launch_that_was_picked() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    project.traces("runs", [60, 90, 300].map(launch));
    project.run("analyze runs -o report.html").text();
    let pick = script(r#"timeline.picker.focus(); await press("3");"#);
    let look = script(
        r#"const [drawn] = timeline.scene.launch.sectionsNamed((it) => it === "Parser.warm");
        return [timeline.picker.selectedOptions[0].text[0], inMillis(drawn.end - drawn.begin)];"#,
    );
    let seen = project.python("browser.py", &["report.html", DESKTOP, "light", &pick, &look]);
    assert_eq!(seen["value"], json!(["3", "300.0 ms"]), "{seen}");
}

#[test]
fn fingers_tap_pinch_and_drag() {
    let body = r#"
        await devtools("Emulation.setTouchEmulationEnabled", { enabled: true, maxTouchPoints: 2 });
        const [at, whole] = [placeOf("Database.open"), view()];
        await touch("touchStart", at);
        await touch("touchEnd");
        const tapped = tip();
        const finger = (id, x) => ({ id, x, y: at.y });
        await touch("touchStart", finger(0, 140), finger(1, 220));
        await touch("touchMove", finger(0, 100), finger(1, 260));
        await touch("touchEnd");
        const pinched = view();
        await touch("touchStart", finger(0, 200));
        await touch("touchMove", finger(0, 200 - timeline.lanes.clientWidth / 5));
        await touch("touchEnd");
        return { whole, tapped, pinched, dragged: view() };"#;
    let Some(seen) = drive([launch(90)], PHONE, body) else { return };
    assert_says(&seen["tapped"], &["Database.open", "120.0 ms"]);
    let (begin, length) = stretch(&seen["pinched"]);
    assert_near(length, stretch(&seen["whole"]).1 / 2.0);
    assert_near(stretch(&seen["dragged"]).0, begin + length / 5.0);
}

#[test]
fn a_cause_and_a_finding_link_to_the_timeline_of_their_own_launch() {
    let body = r##"
        const seen = () => ({ launch: timeline.picker.value, said: status(), view: view(),
            top: Math.round(document.getElementById("Timeline").getBoundingClientRect().top) });
        await clickOn("td a", "Disk I/O and page faults");
        const cause = seen();
        for (const it of document.querySelectorAll("#launch-3, #launch-3 details")) it.open = true;
        await clickOn("#launch-3 details h3 + ol:last-of-type a.place", "Binder");
        return { cause, finding: seen() };"##;
    // A finding is shown only if its cause is not among the largest.
    let calls = launch(900).on_activity_create([Work::BinderCall(ms(22))]);
    let Some(seen) = drive([launch(60), launch(90), calls], DESKTOP, body) else { return };
    let (cause, finding) = (&seen["cause"], &seen["finding"]);
    assert_eq!([&cause["launch"], &finding["launch"]], ["1", "2"]);
    assert_eq!([&cause["top"], &finding["top"]], [0, 0]);
    assert_says(&cause["said"], &["120.0 ms of Disk I/O and page faults"]);
    assert_near(stretch(&cause["view"]).1, 120.0 * 1.2);
    assert_says(&finding["said"], &["22.1 ms of Calls to system services", "for this finding"]);
}

#[test]
fn hostile_names_stay_text() {
    let name = format!("\"'></option></select>{MARKUP}\u{202e}");
    let work = [Work::section(&name, [Work::on_worker("<img src=y>", [Work::Run(ms(90))])])];
    let body = r#"
        await clickOn("td a[data-section]", "<script>");
        const linked = status();
        await mouse("mouseMoved", placeOf(timeline.scene.matches[0].name));
        const hovered = tip();
        await press("/", ..."<img", "Enter");
        const threads = timeline.scene.launch.threads.map(titleOf).join();
        return { linked, hovered, found: status(), threads, elements: document.querySelectorAll("img, script").length };"#;
    let launch = Launch::cold(NOTES).on_application_create(work);
    let Some(seen) = drive([launch], DESKTOP, body) else { return };
    for key in ["linked", "hovered", "found"] {
        assert_says(&seen[key], &[&name.replace('\u{202e}', "\u{fffd}")]);
    }
    assert_says(&seen["threads"], &["<img src=y>"]);
    assert_eq!(seen["elements"], 1);
}

#[test]
fn the_typical_and_the_slowest_launches_come_first() {
    let project = Project::new();
    project.traces("runs", (1..=15).map(|run| launch(10 * run)));
    let html = project.run("analyze runs -f html").text();
    let titles = regex::Regex::new(r#"<option [^>]*>(\d+\. \w+)"#).unwrap();
    let titles: Vec<_> = titles.captures_iter(&html).map(|it| it[1].to_owned()).collect();
    assert_eq!(titles[..3], ["8. Typical", "15. Slowest", "1. cold"]);
    assert!(titles.len() == 12 && html.contains("3 others are left out"), "{titles:?}");
}

#[test]
fn the_launch_that_is_slowest_by_ttfd_has_a_timeline() {
    let project = Project::new();
    let late = |run| if run == 14 { 2000 } else { 200 };
    project.traces("runs", (1..=15).map(|run| launch(10 * run).fully_drawn_after(ms(late(run)))));
    let html = project.run("analyze runs -f html").text();
    assert!(html.contains(">14. Slowest cold start by TTFD, "), "it is not in the picker");
    assert!(html.contains(">15. Slowest cold start, "), "the slowest by duration is still there");
}
