//! Tests captures that are truncated or corrupted.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{FILE, assert_refused, random, run};
use crate::support::seeded;

#[derive(Clone, Debug)]
enum Harm {
    Overwrite(Vec<u8>),
    Insert(Vec<u8>),
    Remove(usize),
    Repeat(usize),
}

fn harm() -> impl Strategy<Value = Harm> {
    // The largest numbers in binary and in text, which find overflows.
    let bytes =
        || prop_oneof![vec(any::<u8>(), 1..4), vec(Just(0xff), 1..10), vec(Just(b'9'), 1..20)];
    prop_oneof![
        4 => bytes().prop_map(Harm::Overwrite),
        1 => bytes().prop_map(Harm::Insert),
        1 => (1..300_usize).prop_map(Harm::Remove),
        1 => (1..300_usize).prop_map(Harm::Repeat),
    ]
}

fn inflict(harm: Harm, place: Index, file: &mut Vec<u8>) {
    let at = place.index(file.len() + 1);
    let next = |length: usize| at..file.len().min(at + length);
    let (range, bytes) = match harm {
        Harm::Overwrite(bytes) => (next(bytes.len()), bytes),
        Harm::Insert(bytes) => (next(0), bytes),
        Harm::Remove(length) => (next(length), Vec::new()),
        Harm::Repeat(length) => (next(0), file[next(length)].to_vec()),
    };
    file.splice(range, bytes);
}

#[test]
fn a_bugreport_with_two_titles_on_a_line_still_gives_its_tree() {
    let report = "== dumpstate: 2024-05-01 10:00:00\n\
        cut ACTIVITY MANAGER ACTIVITIES ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\n\
        Display #0 (activities from top to bottom):\n  \
        * Task{1a2b3c #7 type=standard A=10100:com.example.notes U=0 visible=true sz=1}\n    \
        * Hist  #0: ActivityRecord{4d5e6f u0 com.example.notes/.Main t7}\n";
    assert!(run("tasks", report).text().contains("com.example.notes/.Main"));
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_healthy_capture_truncated_anywhere_has_no_violation(capture in random::capture(), cut: Index) {
        let file = capture.write();
        let run = run("check", &file[..cut.index(file.len() + 1)]);
        if run.code == Some(2) {
            assert_refused(&run, &[FILE]);
        } else {
            prop_assert_eq!(run.code, Some(0), "{}{}", run.stdout, run.stderr);
            prop_assert!(!run.stdout.trim().is_empty());
        }
    }

    #[test]
    fn damage_gives_an_answer_or_an_error(
        capture in random::capture(),
        harms in vec((harm(), any::<Index>()), 1..20),
        command in select(vec!["analyze --all", "analyze -f json", "check --all", "tasks", "replay"]),
    ) {
        let mut file = capture.write();
        harms.into_iter().for_each(|(harm, place)| inflict(harm, place, &mut file));
        let run = run(command, file);
        prop_assert!(matches!(run.code, Some(0..=2)), "{:?}: {}", run.code, run.stderr);
        prop_assert!(run.code != Some(2) || run.stderr.contains("error: "), "{}", run.stderr);
    }
}
