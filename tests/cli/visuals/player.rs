//! These tests cover the pages of `amsa replay` and `amsa tasks`.

use amsa_fixtures::hierarchy::Action::{Back, Home, Launch, Open};
use serde_json::{Value, json};

use super::browser::{DESKTOP, PHONE, has_browser, visit};
use crate::compare::Project;
use crate::hierarchy::phone;
use crate::support::{MAPS, NOTES};

/// An event's fields cannot have commas, and a dump's names cannot have spaces.
const HOSTILE: &str = ".\"'><img>&amp;<script>console.error(1)<script>";

/// Returns the only stop of the walk with this title and text.
#[track_caller]
fn stop<'a>(walk: &'a Value, title: &str, text: &str) -> &'a Value {
    let stops = walk.as_array().into_iter().flatten();
    let found: Vec<_> = stops
        .filter(|it| {
            it["title"].as_str().is_some_and(|it| it.starts_with(title))
                && it["about"].as_str().is_some_and(|it| it.contains(text))
        })
        .collect();
    assert_eq!(found.len(), 1, "{title}, {text}: {walk:#}");
    found[0]
}

#[test]
fn the_player_works_by_keyboard_mouse_and_touch() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    let mut phone = phone(34, &[Launch(NOTES), Open(HOSTILE), Back]);
    // The log is long enough that the script seeks from several keyframes.
    (0..8).for_each(|_| phone.play([Launch(MAPS), Launch(NOTES)]));
    let crash = format!(
        "03-01 {0}  7001  7001 E AndroidRuntime: FATAL EXCEPTION: main\n\
         03-01 {0}  7001  7001 E AndroidRuntime: Process: com.example.sync, PID: 7001\n\
         03-01 {0}  7001  7001 E AndroidRuntime: java.lang.Error: </script><img src=x>\n",
        phone.now()
    );
    project.0.file("log", phone.event_log() + &crash);
    phone.play([Open(".UnloggedActivity")]);
    project.0.file("dump", phone.dump());
    assert_eq!(project.run("replay log --after dump -o page.html").code, Some(1));

    let on_return = "({ ...JSON.parse(sessionStorage.seen), returned: {
        step: parseInt(document.querySelector('output').textContent),
        app: document.querySelector('select').value } })";
    let arguments = ["page.html", DESKTOP, "light", include_str!("player.js"), on_return];
    let visited = project.python("browser.py", &arguments);
    assert_eq!((&visited["console"], &visited["requests"]), (&json!([]), &json!([])));
    let (seen, walk) = (&visited["value"], &visited["value"]["walk"]);

    let hostile = format!("{NOTES}/{HOSTILE}");
    let pushed = stop(walk, "Pushed", &hostile);
    assert_eq!(pushed["changes"], json!([format!("{hostile}: added")]));
    assert!(pushed["about"].to_string().contains("wm_create_activity: ["), "{pushed}");
    let finished = stop(walk, "Finished", &hostile);
    assert_eq!(finished["changes"], json!([format!("{hostile}: removed")]));
    assert!(walk.to_string().contains("Task 9: ↑ raised"), "{walk:#}");
    assert!(walk.to_string().contains("\"Pushed · Cold start: "), "{walk:#}");
    stop(walk, "Crash", "com.example.sync crashed: java.lang.Error: </script><img src=x>");

    let count = walk.as_array().unwrap().len();
    let last = &walk[count - 1];
    assert!(count > 64 && last["about"].to_string().contains("UnloggedActivity"), "{last}");
    let top_first = [NOTES, MAPS, "com.example.launcher"];
    let apps = last["activities"].as_array().unwrap().iter();
    assert_eq!(Vec::from_iter(apps.filter_map(|it| it.as_str()?.split('/').next())), top_first);

    let expected = json!({
        "opens": 1, "isLastListed": true, "byKeys": 2, "byMarkKey": "Crash", "bySlider": 1, "byList": [4, "step-4"],
        "byMark": last["title"], "byTouch": [count, count - 1], "overflow": 0, "foreign": 0,
        "followed": [format!("{MAPS}/.MainActivity")], "returned": seen["left"],
        "listed": ["task 10", "MainActivity"],
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&seen[key], value, "{key}");
    }
    assert_ne!(seen["byTable"], last["title"]);
}

#[test]
fn two_dumps_open_at_their_difference() {
    if !has_browser() {
        return;
    }
    let project = Project::new();
    let mut phone = phone(34, &[Launch(NOTES), Home]);
    project.0.file("before", phone.dump());
    phone.play([Launch(NOTES), Open(HOSTILE)]);
    project.0.file("after", phone.dump());
    project.run("tasks before after -o page.html").text();
    let script = "({
        added: [...document.querySelectorAll('.added .name')].map((it) => it.textContent),
        isListed: document.querySelector('.about').textContent.includes('Task 9: raised'),
        foreign: document.querySelectorAll('img, script').length - 1,
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    })";
    let added = [format!("{NOTES}/{HOSTILE}")];
    let expected = json!({"added": added, "isListed": true, "foreign": 0, "overflow": 0});
    assert_eq!(visit(&project, "page.html", PHONE, "dark", script), expected);
}

#[test]
fn a_package_keeps_only_its_own_marks_and_explanations() {
    let project = Project::new();
    project.0.file(
        "log",
        phone(34, &[Launch(NOTES), Open(".EditorActivity"), Home, Launch(MAPS)]).event_log(),
    );
    let launches = |options: &str| {
        let page = project.run(&format!("replay log --format html{options}")).text();
        assert!(page.contains("Why here"), "{options}");
        page.replace("&#34;", "\"").matches("[\"launch\",").count()
    };
    let (all, own) = (launches(""), launches(&format!(" --package {MAPS}")));
    assert!(own == 1 && all > own, "{own} of {all}");
}
