//! The JSON of `amsa analyze`, and its comparison with the truth.

use amsa_fixtures::{Outcome, Truth};
use serde_json::{Value, json};

/// Scripts may rely on each of these being present, if only as `null`.
const LAUNCH_KEYS: &str = "package component type in_app outcome start_ns duration_ns ttid_ns \
    ttfd_ns displayed_ms fully_drawn_ms phases main_thread binder findings critical_path to_fully_drawn pid process trampolines";

pub struct Analysis {
    pub json: Value,
    /// Names the case in a failure message.
    case: String,
}

impl Analysis {
    #[track_caller]
    pub fn parse(text: &str) -> Self {
        let json: Value = serde_json::from_str(text).expect("the output is JSON");
        assert_eq!(json["schema"], 1);
        Self { json, case: "the capture".to_owned() }
    }

    pub fn about(self, case: impl Into<String>) -> Self {
        Self { case: case.into(), ..self }
    }

    pub fn launches(&self) -> &[Value] {
        list(&self.json["launches"])
    }

    pub fn inputs(&self) -> &[Value] {
        list(&self.json["inputs"])
    }

    /// The ids of the notes on all inputs.
    pub fn notes(&self) -> Vec<&str> {
        let notes = self.inputs().iter().flat_map(|input| list(&input["notes"]));
        notes.map(|note| note["id"].as_str().expect("a note has an id")).collect()
    }

    #[track_caller]
    pub fn assert_note(&self, id: &str) -> &Self {
        assert!(self.notes().contains(&id), "{}: no {id} in {:?}", self.case, self.notes());
        self
    }

    /// Exactly these launches were found, in this order, and each is as it really was.
    #[track_caller]
    pub fn assert_launches(&self, truths: &[Truth]) -> &Self {
        let found: Vec<String> = (self.launches().iter())
            .map(|launch| format!("{} {} {}", launch["package"], launch["type"], launch["outcome"]))
            .collect();
        assert_eq!(found.len(), truths.len(), "{}: found {found:#?}", self.case);
        for (index, (launch, truth)) in self.launches().iter().zip(truths).enumerate() {
            assert_launch(launch, truth, &format!("{}, launch {index}", self.case));
        }
        self
    }

    /// Each phase that is one slice of the app is as long as that slice.
    ///
    /// Not for launches with two such slices: trampolines, and processes that restart.
    #[track_caller]
    pub fn assert_phases(&self, truths: &[Truth]) -> &Self {
        assert_eq!(self.launches().len(), truths.len(), "{}", self.case);
        for (index, (launch, truth)) in self.launches().iter().zip(truths).enumerate() {
            let case = format!("{}, launch {index}: {}", self.case, launch["phases"]);
            let length = |phase| time_in_phases(launch, |name| name == phase);
            assert_eq!(length("bind_application"), truth.bind_application.unwrap_or(0), "{case}");
            if let Some(activity_start) = truth.activity_start {
                assert_eq!(length("activity_create"), activity_start, "{case}");
            }
        }
        self
    }
}

#[track_caller]
fn assert_launch(launch: &Value, truth: &Truth, case: &str) {
    for key in LAUNCH_KEYS.split_whitespace() {
        assert!(launch.get(key).is_some(), "{case}: no key {key}");
    }
    let expected = [
        ("package", json!(truth.package)),
        ("pid", json!(truth.pid)),
        ("type", json!(truth.start_type.name())),
        ("in_app", json!(truth.in_app)),
        ("outcome", json!(truth.outcome.name())),
        ("start_ns", json!(truth.start)),
        ("duration_ns", json!(truth.duration)),
        ("ttid_ns", json!(truth.ttid)),
        ("ttfd_ns", json!(truth.ttfd)),
        // Only a log can state these.
        ("displayed_ms", Value::Null),
        ("fully_drawn_ms", Value::Null),
    ];
    let mistakes: Vec<String> = (expected.iter())
        .filter(|(key, value)| launch[key] != *value)
        .map(|(key, value)| format!("{key} is {}, not {value}", launch[key]))
        .collect();
    assert!(mistakes.is_empty(), "{case}: {}", mistakes.join("; "));

    // Old traces do not name the class, but none may be made up.
    if !launch["component"].is_null() {
        assert_eq!(launch["component"], truth.component, "{case}");
    }
    assert_eq!(list(&launch["trampolines"]).len(), truth.trampolines.len(), "{case}: trampolines");
    if truth.outcome == Outcome::Displayed {
        assert_eq!(Some(time_in_phases(launch, |_| true)), truth.duration, "{case}: sum of phases");
    }
}

fn time_in_phases(launch: &Value, counts: impl Fn(&Value) -> bool) -> u64 {
    let phases = list(&launch["phases"]).iter().filter(|phase| counts(&phase["name"]));
    phases.map(|phase| phase["duration_ns"].as_u64().expect("a phase has a duration")).sum()
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().expect("the value is a list")
}
