//! Runs the commands of SKILL.md.

use amsa_fixtures::adb::{Build, Handset};
use amsa_fixtures::ms;

use super::{Bench, QUICK, run};
use crate::support::NOTES;

#[test]
fn the_commands_of_the_skill_find_a_fix_and_confirm_it() {
    let before = Build { database_open: ms(90), ..Build::of(NOTES) };
    let after = Build { version_name: "2.0", ..Build::of(NOTES) };
    let apks = [("before.apk", before.apk()), ("after.apk", after.apk())];
    let mut device = Handset::new(34, before.clone());
    device.builds = vec![before, after];
    let Some(bench) = Bench::with(device) else { return };
    apks.into_iter().for_each(|(name, content)| _ = bench.scratch.file(name, content));
    bench.scratch.file("App.kt", "package notes\nfun open() = trace(\"Database.open\") {}\n");

    let lines = include_str!("../../../SKILL.md").lines();
    let outputs = lines.filter_map(|line| line.strip_prefix("amsa ")).map(|arguments| {
        let Some(arguments) = arguments.strip_prefix("record ") else {
            return bench.amsa(arguments).text();
        };
        let mut command = bench.bare_command();
        command.args(format!("{arguments} {QUICK}").split_whitespace());
        run(command).text()
    });
    let [_, fixes, prediction, _, comparison] = &Vec::from_iter(outputs)[..] else {
        panic!("the skill has five commands");
    };
    assert!(fixes.contains("1. `Database.open`") && fixes.contains("`App.kt:2`"), "{fixes}");
    assert!(prediction.contains("would save 90 ms of TTID"), "{prediction}");
    assert!(comparison.contains("faster"), "{comparison}");
}
