//! Tests `analyze --format markdown`.

use amsa_fixtures::{Device, Launch, Perfetto};

use super::{busy, cold, record};
use crate::support::{Run, Scratch};

fn markdown(scratch: &Scratch) -> String {
    Run::analyze(scratch.path(), &["--format", "markdown"]).text()
}

#[test]
fn it_gives_the_times_and_the_fixes_with_whole_names() {
    let (scratch, long) = (Scratch::new(), "VeryLong".repeat(15));
    let recording = record(cold([busy(&long, 90), busy("@team <b>#12</b>", 40)]));
    scratch.file("launch.pftrace", Perfetto::default().write(&recording));
    let text = markdown(&scratch);
    for expected in [
        "### `com.example.notes/.MainActivity`, cold start\n\nTTID ",
        ", TTFD unknown.\n",
        &format!("\n1. `{long}`, in `bindApplication`. **Saves 90 ms of TTID.**\n   - Run it"),
        "\n2. `@team <b>#12</b>`, in",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
    assert!(!text.contains("left out"), "{text}");
}

#[test]
fn many_apps_stay_under_four_kilobytes_with_the_slowest_first() {
    let scratch = Scratch::new();
    for app in 1..=12 {
        let sections =
            (1..=5).map(|it| busy(&format!("{}{it}", "Section".repeat(9)), 20 * app + it));
        let launch = Launch::cold(&format!("com.example.app{app}"));
        let launch = launch.on_application_create(Vec::from_iter(sections));
        let trace = Perfetto::default().write(&Device::new(34).launch(launch).record());
        scratch.file(&format!("{app}.pftrace"), trace);
    }
    let text = markdown(&scratch);
    assert!((3000..4000).contains(&text.len()), "{}", text.len());
    assert!(text.starts_with("## App startup\n\n### `com.example.app12/"), "{text}");
    assert!(text.contains("More was left out."), "{text}");
}
