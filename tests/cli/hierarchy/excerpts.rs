//! These tests cover the excerpts of a dump that grep prints, or that have no `Hist` line.

use serde_json::{Value, json};

use super::{list, tasks};

const DUMP: &str = "\
ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)
Display #0 (activities from top to bottom):
  * Task{a1 #8 type=standard A=10055:org.example.notes U=0 sz=2}
    * Hist  #1: ActivityRecord{b1 u0 org.example.notes/.Edit t8}
      state=RESUMED
    * Hist  #0: ActivityRecord{b2 u0 org.example.notes/.Main t8}
      state=STOPPED
  * Task{a2 #7 type=standard A=10056:org.example.maps U=0 sz=1}
    * Hist  #0: ActivityRecord{b3 u0 org.example.maps/.Map t7}
      state=PAUSED
ActivityTaskSupervisor state:
Display: mDisplayId=0 rootTasks=2
  Task display areas in top down Z order:
    TaskDisplayArea DefaultTaskDisplayArea
      Application tokens in top down Z order:
      * Task{a1 #8 type=standard A=10055:org.example.notes U=0 sz=2}
        * ActivityRecord{b1 u0 org.example.notes/.Edit t8}
        * ActivityRecord{b2 u0 org.example.notes/.Main t8}
      * Task{a2 #7 type=standard A=10056:org.example.maps U=0 sz=1}
        * ActivityRecord{b3 u0 org.example.maps/.Map t7}
";

/// Returns each activity's task and one of its keys.
fn placed(tree: &Value, key: &str) -> Value {
    let tasks = list(&tree["displays"]).iter().flat_map(|display| list(&display["children"]));
    tasks
        .flat_map(|task| list(&task["children"]).iter().map(|it| json!([task["id"], it[key]])))
        .collect()
}

/// Prints the lines with these numbers as grep does, where the `Hist` lines match.
fn grep(numbers: &[usize], file: &str, is_numbered: bool) -> String {
    let (lines, mut text, mut last) = (Vec::from_iter(DUMP.lines()), String::new(), None);
    for &number in numbers {
        let line = lines[number - 1];
        let mark = if line.contains("Hist") { ':' } else { '-' };
        if last.replace(number).is_some_and(|last| last + 1 != number) {
            text += "--\n";
        }
        let number = is_numbered.then(|| number.to_string());
        for part in [(!file.is_empty()).then_some(file), number.as_deref()].into_iter().flatten() {
            text += &format!("{part}{mark}");
        }
        text += &format!("{line}\n");
    }
    text
}

#[test]
fn the_prefixes_of_grep_are_removed() {
    let all = json!([[8, "resumed"], [8, "stopped"], [7, "paused"]]);
    for (file, is_numbered) in [("", true), ("", false), ("run-2", false), ("a b/dump-1.txt", true)]
    {
        for (numbers, expected) in [
            (Vec::from_iter(1..=20), &all),
            (vec![4, 5, 6, 7, 9, 10], &all),
            (vec![3, 4, 5, 6, 7, 9, 10], &all),
            (vec![3, 4, 7, 8, 9], &json!([[8, null], [7, null]])),
        ] {
            let text = grep(&numbers, file, is_numbered);
            assert_eq!(placed(&tasks(&text), "state"), *expected, "{text}");
        }
    }
}

#[test]
fn the_colours_of_grep_are_removed() {
    let text = grep(&[1, 2, 3, 4], "", true).replace("Hist", "\x1b[01;31m\x1b[KHist\x1b[m\x1b[K");
    assert_eq!(placed(&tasks(&text), "hash"), json!([[8, "b1"]]));
}

#[test]
fn each_file_that_grep_searched_is_a_dump() {
    let answer = tasks(&[grep(&[8, 9], "before", true), grep(&[3, 4], "after", true)].join("--\n"));
    assert_eq!(placed(&answer["earlier"][0], "hash"), json!([[7, "b3"]]));
    assert_eq!(placed(&answer, "hash"), json!([[8, "b1"]]));
}

#[test]
fn other_lists_stand_in_for_hist_lines() {
    let lines = |wanted: fn(&(usize, &str)) -> bool| -> String {
        DUMP.split_inclusive('\n').enumerate().filter(wanted).map(|it| it.1).collect()
    };
    let of_tasks = "Activities=[ActivityRecord{b2 u0 org.example.notes/.Main t8}, \
        ActivityRecord{b1 u0 org.example.notes/.Edit t8}]\n\
        Activities=[ActivityRecord{b3 u0 org.example.maps/.Map t7}]\n";
    for text in [
        lines(|(_, line)| !line.contains("Hist")),
        lines(|(_, line)| line.contains("* Task") || line.contains("* ActivityRecord")),
        lines(|(_, line)| line.contains("* ActivityRecord")),
        lines(|(index, _)| *index >= 10),
        lines(|(index, _)| *index >= 15),
        grep(&[16, 17, 18, 20], "dump", true),
        of_tasks.to_owned(),
    ] {
        assert_eq!(
            placed(&tasks(&text), "hash"),
            json!([[8, "b1"], [8, "b2"], [7, "b3"]]),
            "{text}"
        );
    }
}
