//! Breaks each order of the model, and only that one, in a healthy launch.
//!
//! Nothing here names a rule or a marker: the orders come from `amsa model`, and the evidence of a
//! step in a capture comes from `amsa analyze`.

use amsa_fixtures::{Launch, Nanos, Recording, StartType};
use serde_json::Value;

use super::edit::{move_marker, remove_slice, spread_log};
use super::{assert_says, check, json, list, log, record, rules, text, trace, violations};
use crate::support::{NOTES, analyze};

/// One level for each dialect of markers and log lines.
const LEVELS: [u32; 4] = [36, 33, 29, 25];

type Writer = fn(&Recording) -> Vec<u8>;

/// A healthy launch in one form, and the evidence that is found in it.
struct Specimen {
    name: String,
    start_type: StartType,
    recording: Recording,
    write: Writer,
    evidence: Vec<Value>,
}

impl Specimen {
    fn all(api: u32) -> Vec<Self> {
        let forms: [(&str, Writer); 2] = [("trace", trace), ("log", log)];
        let types = [StartType::Cold, StartType::Warm, StartType::Hot];
        let kinds = types.into_iter().flat_map(|start_type| forms.map(|form| (start_type, form)));
        let specimens = kinds.map(|(start_type, (form, write))| {
            // Without the kernel's events, all evidence is a marker or an entry.
            let recording = record(api, &[Launch::new(start_type, NOTES)]).without_kernel_events();
            let recording = spread_log(recording);
            let evidence =
                list(&analyze(write(&recording)).json["launches"][0]["evidence"]).to_vec();
            let name = format!("the {form} of a {} start on API {api}", start_type.name());
            Self { name, start_type, recording, write, evidence }
        });
        specimens.collect()
    }

    fn evidence_of<'a>(&'a self, step: &'a Value) -> impl Iterator<Item = &'a Value> {
        self.evidence.iter().filter(move |it| it["step"] == *step)
    }

    /// When a step first begins, or first ends.
    fn time_of(&self, step: &Value, at_end: bool) -> Option<Nanos> {
        let times = self.evidence_of(step).filter_map(|it| match entry_index(it) {
            Some(index) => Some(self.recording.log[index].time),
            None => Some(
                it["time_ns"].as_u64()?
                    + it["duration_ns"].as_u64().filter(|_| at_end).unwrap_or(0),
            ),
        });
        times.min()
    }

    /// The capture with `then` moved just ahead of `first`. None if it lacks either step.
    fn breaking(&self, order: &Value, orders: &[Value]) -> Option<Vec<u8>> {
        let types = list(&order["types"]);
        if !types.is_empty() && !types.contains(&self.start_type.name().into()) {
            return None;
        }
        self.time_of(&order["then"], false)?;
        let limit = self.time_of(&order["first"], order["first_must_end"] == true)?;

        let mut recording = self.recording.clone();
        for (evidence, time) in
            self.evidence_of(&order["then"]).zip((0..limit - 1).rev().step_by(2))
        {
            match entry_index(evidence) {
                Some(index) => recording.log[index].time = time,
                None => move_marker(&mut recording, text(&evidence["text"]), time),
            }
        }
        // Steps that `then` overtakes on its way would break their own orders, so they are removed.
        let rivals =
            orders.iter().filter(|it| it["then"] == order["then"] && it["first"] != order["first"]);
        let overtaken =
            rivals.map(|it| &it["first"]).filter(|step| self.time_of(step, true) > Some(limit));
        let unwanted: Vec<_> = overtaken.chain([&order["unless_seen"]]).collect();
        for evidence in self.evidence.iter().rev().filter(|it| unwanted.contains(&&it["step"])) {
            match entry_index(evidence) {
                Some(index) => drop(recording.log.remove(index)),
                None => remove_slice(&mut recording, text(&evidence["text"])),
            }
        }
        recording.sort();
        Some((self.write)(&recording))
    }
}

fn entry_index(evidence: &Value) -> Option<usize> {
    evidence["line"].as_u64().map(|line| line as usize - 1)
}

#[test]
fn each_order_fires_alone_wherever_both_its_steps_show() {
    let mut untested = list(&json("model", &[])["orders"]).to_vec();
    let mut failures = Vec::new();
    assert!(!untested.is_empty());
    for api in LEVELS {
        let model = json(&format!("model --api {api}"), &[]);
        let orders = list(&model["orders"]);
        for specimen in Specimen::all(api) {
            for order in orders {
                let Some(capture) = specimen.breaking(order, orders) else { continue };
                let (id, check) = (text(&order["id"]), check(capture));
                untested.retain(|it| it["id"] != id);
                if order["selects"] == true {
                    // A hot start's callbacks are checked over the whole log instead.
                    let is_hot = order["types"] == serde_json::json!(["hot"]);
                    let is_allowed =
                        |rule| is_hot && ["lifecycle", "resumed_when_asked"].contains(&rule);
                    assert!(rules(&check).into_iter().all(is_allowed), "{id} in {}", specimen.name);
                } else if rules(&check) == [id] {
                    assert_says(
                        &violations(&check)[0]["message"],
                        &[id, text(&order["because"]), "Usual causes"],
                    );
                } else {
                    failures.push(format!("{id} in {}: {:?} fired", specimen.name, rules(&check)));
                }
            }
        }
    }
    failures.extend(untested.iter().map(|it| format!("no fixture has both steps of {}", it["id"])));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
