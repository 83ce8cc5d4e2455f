//! A mapping file restores the names that R8 obfuscated.

use amsa_fixtures::deobfuscation_packet;
use serde_json::{Value, json};

use super::{running, samples_of};
use crate::compare::{Project, assert_refused, each};
use crate::support::{NOTES, analyze};

const MAPPING: &str = "\
# compiler: R8
com.example.notes.Cart -> a.b:
    1:4:int com.example.notes.Price.round(int):20:23 -> c
    1:4:void total():57 -> c
    void add(int) -> d
    void remove(long) -> d
okio.Buffer -> a.c:
    void read() -> a
";

fn project() -> Project {
    let project = Project::new();
    project.0.file("trace", running(&[("a.b.c", 60), ("a.b.d", 40), ("a.c.a", 20)]));
    project
}

fn launch_with(mapping: &str) -> Value {
    let project = project();
    project.0.file("mapping.txt", mapping);
    project.json("analyze trace --mapping mapping.txt", 0)["launches"][0].take()
}

#[test]
fn a_mapping_gives_real_names_and_lists_those_that_share_one() {
    for mapping in [MAPPING.to_owned(), format!("\u{feff}{}", MAPPING.replace('\n', " \r\n"))] {
        let launch = launch_with(&mapping);
        let methods = &samples_of(&launch, "app_code")["methods"];
        let names = [
            "com.example.notes.Cart.total",
            "com.example.notes.Cart.add or remove",
            "okio.Buffer.read",
        ];
        assert_eq!(each(methods, "name"), names);
        assert_eq!(each(methods, "origin"), ["app", "app", "library"]);
        let both = json!(["com.example.notes.Cart.add", "com.example.notes.Cart.remove"]);
        assert_eq!((&methods[0]["candidates"], &methods[1]["candidates"]), (&json!([]), &both));
        assert_eq!(
            (&launch["sampling"]["mapping"], &launch["notes"]),
            (&json!("mapping.txt"), &json!([]))
        );
    }
}

#[test]
fn a_trace_can_carry_the_mapping_of_its_package() {
    for (package, name, notes) in [
        (NOTES, "com.example.notes.Cart.total", &[][..]),
        ("com.example.maps", "a.b.c", &["obfuscated_names"]),
    ] {
        let mapping = deobfuscation_packet(package, &[("com.example.notes.Cart.total", "a.b.c")]);
        let analysis = analyze([running(&[("a.b.c", 60)]), mapping].concat());
        assert_eq!(samples_of(&analysis.launches()[0], "app_code")["methods"][0]["name"], name);
        assert_eq!(each(&analysis.launches()[0]["notes"], "id"), notes);
    }
}

#[test]
fn the_mapping_of_another_app_or_build_gets_a_note() {
    let of_another_app = launch_with(&MAPPING.replace("com.example.notes", "org.other.shop"));
    assert_eq!(samples_of(&of_another_app, "app_code")["methods"][0]["name"], "a.b.c");
    let matching_nothing = launch_with(&MAPPING.replace("-> a.", "-> z."));
    let matching_some = launch_with(&MAPPING.replace("-> c", "-> e"));
    for launch in [of_another_app, matching_nothing, matching_some] {
        assert_eq!(each(&launch["notes"], "id"), ["mapping_mismatch"]);
    }
}

#[test]
fn a_mapping_with_nothing_to_name_gets_a_note() {
    let project = Project::new();
    project.traces("runs", crate::compare::cold_starts(1, &[]));
    project.0.file("mapping.txt", MAPPING);
    let analysis = project.json("analyze runs --mapping mapping.txt", 0);
    assert_eq!(each(&analysis["launches"][0]["notes"], "id"), ["mapping_unused"]);
}

#[test]
fn a_file_that_is_not_a_mapping_is_refused() {
    let project = project();
    project.0.file("seeds.txt", "# kept\ncom.example.notes.Cart\n");
    project.0.file("empty.txt", "");
    for (file, why) in
        [("seeds.txt", "line 2"), ("empty.txt", "no class"), ("absent.txt", "cannot read")]
    {
        let run = project.run(&format!("analyze trace --mapping {file}"));
        assert_refused(run, &[file, why, "outputs/mapping"]);
    }
}

#[test]
fn each_build_in_a_comparison_has_its_own_mapping() {
    let project = project();
    project.0.file("newer", running(&[("z.b.c", 60)]));
    project.0.file("old.txt", MAPPING);
    project.0.file("new.txt", MAPPING.replace("-> a.", "-> z."));
    let complaints = |flags: &str| {
        let answer =
            project.json(&format!("compare --baseline trace --candidate newer {flags}"), 0);
        let messages = each(&answer["comparisons"][0]["warnings"], "message");
        Vec::from_iter(messages.into_iter().filter(|it| it.contains("mapping")).map(str::to_owned))
    };
    assert_eq!(complaints("--baseline-mapping old.txt --candidate-mapping new.txt"), [""; 0]);
    assert!(complaints("--mapping old.txt").concat().starts_with("In the candidate: The mapping"));
    assert!(complaints("--candidate-mapping new.txt").concat().contains("--baseline-mapping"));
}
