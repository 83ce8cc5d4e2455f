//! These tests check that the log of any script replays to the tree in its dump.

use amsa_fixtures::hierarchy::{Action, Phone, State, Window};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;

use super::{activities, entries, json, list, phone, tasks, true_entries};
use crate::support::{MAPS, NOTES, seeded};

pub fn script() -> impl Strategy<Value = Vec<Action>> {
    let app = || select(vec![NOTES, MAPS, "com.example.video"]);
    let action = prop_oneof![
        5 => app().prop_map(Action::Launch),
        4 => select(vec![".ListActivity", ".DetailActivity"]).prop_map(Action::Open),
        3 => Just(Action::Back),
        2 => app().prop_map(Action::Kill),
        1 => app().prop_map(Action::Swipe),
        2 => app().prop_map(Action::SplitWith),
        3 => select(vec![Action::Home, Action::Rotate, Action::PictureInPicture]),
    ];
    prop::collection::vec(action, 0..25)
}

/// Compares tokens, tasks, order and states. Pinned tasks are skipped, as pinning is not logged.
#[track_caller]
fn assert_is_tree_of(tree: &Value, phone: &Phone) {
    let (pinned, others): (Vec<_>, Vec<_>) =
        phone.tasks().into_iter().partition(|it| it.window == Window::Pinned);
    let is_pinned =
        |token: &Value| pinned.iter().flat_map(|it| &it.records).any(|it| *token == it.token);
    let found: Vec<_> = activities(tree)
        .into_iter()
        .filter(|(_, it)| !is_pinned(&it["token"]))
        .map(|(task, it)| {
            (
                task["id"].clone(),
                it["token"].clone(),
                it["state"] == "resumed",
                it["state"] == "destroyed",
            )
        })
        .collect();
    let records = others.iter().flat_map(|task| task.records.iter().rev().map(|it| (task.id, it)));
    let expected = records.map(|(task, it)| {
        (task.into(), it.token.into(), it.state == State::Resumed, it.state == State::Destroyed)
    });
    assert_eq!(found, Vec::from_iter(expected), "{}", phone.event_log());
}

#[test]
fn a_docked_stack_lies_above_home_although_it_never_had_the_focus() {
    let phone = phone(25, &[Action::Launch(MAPS), Action::Launch(NOTES), Action::SplitWith(MAPS)]);
    assert_is_tree_of(&json("replay log", &[("log", &phone.event_log())], 0)["state"], &phone);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_log_replays_to_its_dump(api in select(&Phone::API_LEVELS[..]), script in script()) {
        let phone = phone(api, &script);
        let (log, dump) = (phone.event_log(), phone.dump());
        prop_assert_eq!(entries(&tasks(&dump)), true_entries(&phone));

        let replay = json("replay log dump", &[("log", &log), ("dump", &dump)], 0);
        assert_is_tree_of(&replay["state"], &phone);
        prop_assert_eq!(&replay["verification"]["matched"], true_entries(&phone).len());
    }

    #[test]
    fn a_log_replays_from_one_dump_to_the_next(
        api in select(&Phone::API_LEVELS[..]), earlier in script(), later in script(),
    ) {
        let mut phone = phone(api, &earlier);
        let first = phone.dump();
        phone.clear_log();
        phone.play([Action::Rotate].into_iter().chain(later));

        let files = [("one", &*first), ("log", &phone.event_log()), ("two", &phone.dump())];
        let replay = json("replay one log two", &files, 0);
        assert_is_tree_of(&replay["state"], &phone);
        prop_assert_eq!(&replay["verification"]["matched"], true_entries(&phone).len());
    }

    #[test]
    fn a_dump_from_anywhere_in_a_partial_log_matches(
        api in select(&Phone::API_LEVELS[..]), scripts in [script(), script(), script()],
    ) {
        let mut phone = phone(api, &scripts[0]);
        phone.clear_log();
        phone.play([Action::Rotate].into_iter().chain(scripts[1].clone()));
        let (dump, count) = (phone.dump(), true_entries(&phone).len());
        phone.play(scripts[2].clone());

        let replay = json("replay log dump", &[("log", &phone.event_log()), ("dump", &dump)], 0);
        let verification = &replay["verification"];
        if let Some(matched) = verification["matched"].as_u64() {
            prop_assert_eq!(matched as usize + list(&verification["older"]).len(), count);
        }
    }
}
