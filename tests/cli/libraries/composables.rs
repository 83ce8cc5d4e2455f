//! Tests the fixes for the sections of Compose's composition tracing.

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Work, ms};
use serde_json::json;

use super::{busy, launch_with, savings, text};
use crate::support::list;

#[test]
fn the_innermost_of_the_apps_composables_takes_the_time() {
    let within = |name, work| Work::section(name, [work]);
    let [screen, lambda] =
        ["com.example.Feed (Feed.kt:42)", "com.example.Feed.<anonymous> (Feed.kt:50)"];
    let feed = [
        Run(ms(10)),
        within(lambda, busy("androidx.compose.material3.Text (Text.kt:109)", 50)),
        busy("com.example.Chart (Chart.kt:7)", 40),
        busy("Feed.sort", 30),
    ];
    let surface =
        within("androidx.compose.material3.Surface (Surface.kt:99)", Work::section(screen, feed));
    let theme = within("com.example.Theme (Theme.kt:12)", surface);
    let launch = launch_with([
        within("setContent", within("Compose:recompose", theme)),
        busy("Compose:applyChanges", 25),
    ]);
    let expected = [
        ("The composable `com.example.Feed`", 60),
        ("The composable `com.example.Chart`", 40),
        ("`Feed.sort`, in `com.example.Feed`", 30),
    ];
    assert_eq!(savings(&launch), expected);
    assert_eq!(launch["fixes"][0]["sections"], json!([lambda, screen]));
    assert!(!launch["fixes"].to_string().contains("runtime-tracing"), "{}", launch["fixes"]);
}

#[test]
fn many_short_composables_are_one_fix() {
    let rows = (0..30).map(|at| busy(&format!("com.example.Row{at} (Rows.kt:{at})"), 2));
    let launch = launch_with([Work::section("Compose:recompose", Vec::from_iter(rows))]);
    let fixes = list(&launch["fixes"]).iter().filter(|it| it["id"] == "composable");
    let [fix] = Vec::from_iter(fixes)[..] else { panic!("{}", launch["fixes"]) };
    assert!(text(&fix["action"]).contains("There are 30"), "{fix}");
}
