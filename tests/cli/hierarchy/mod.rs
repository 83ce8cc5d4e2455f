//! These tests cover `amsa tasks` and `amsa replay`.

mod dumps;
mod excerpts;
mod placing;
pub mod random_scripts;
mod replays;
mod starts;
mod variety;
mod windows;

use amsa_fixtures::hierarchy::{Action, Phone};
use serde_json::Value;

use crate::support::{Run, Scratch, amsa};

/// A task's id and a component.
type Entry = (u64, String);

pub fn phone(api: u32, actions: &[Action]) -> Phone {
    let mut phone = Phone::boot(api);
    phone.play(actions.iter().copied());
    phone
}

/// Runs a command line in a folder that contains `files`.
fn run(command_line: &str, files: &[(&str, &str)]) -> Run {
    let scratch = Scratch::new();
    for (name, content) in files {
        scratch.file(name, content);
    }
    Run::of(amsa().current_dir(scratch.path()).args(command_line.split(' ')))
}

#[track_caller]
fn json(command_line: &str, files: &[(&str, &str)], code: i32) -> Value {
    let run = run(&format!("{command_line} --format json"), files);
    assert_eq!(run.code, Some(code), "{}{}", run.stderr, run.stdout);
    serde_json::from_str(&run.stdout).expect("amsa writes JSON")
}

#[track_caller]
fn tasks(dump: &str) -> Value {
    json("tasks dump", &[("dump", dump)], 0)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Returns the value of one key for each object in a list.
fn each<'a>(objects: &'a Value, key: &str) -> Vec<&'a str> {
    list(objects).iter().map(|object| object[key].as_str().unwrap_or("null")).collect()
}

/// Returns each activity of a tree with its nearest task, top first.
fn activities(tree: &Value) -> Vec<(&Value, &Value)> {
    fn below<'a>(node: &'a Value, task: &'a Value) -> Vec<(&'a Value, &'a Value)> {
        let task = if node["kind"] == "task" { node } else { task };
        match node["kind"].as_str() {
            Some("activity") => vec![(task, node)],
            _ => list(&node["children"]).iter().flat_map(|child| below(child, task)).collect(),
        }
    }
    list(&tree["displays"]).iter().flat_map(|display| below(display, &Value::Null)).collect()
}

fn entries(tree: &Value) -> Vec<Entry> {
    let entry = |(task, activity): (&Value, &Value)| {
        let component = activity["component"].as_str().unwrap_or_default();
        (task["id"].as_u64().unwrap_or_default(), component.to_owned())
    };
    activities(tree).into_iter().map(entry).collect()
}

fn true_entries(phone: &Phone) -> Vec<Entry> {
    let tasks = phone.tasks().into_iter();
    let entries = tasks.flat_map(|task| {
        let records = task.records.iter().rev();
        records.map(|record| (task.id.into(), format!("{0}/{0}{1}", task.package, record.class)))
    });
    entries.collect()
}

fn lines_where(text: &str, is_kept: impl Fn(&str) -> bool) -> String {
    text.split_inclusive('\n').filter(|line| is_kept(line)).collect()
}
