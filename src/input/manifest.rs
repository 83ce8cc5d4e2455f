//! Defines the manifest that `amsa record` writes beside its captures. It says how the runs were
//! made, and in which order.

use std::collections::BTreeMap;
use std::time::Duration;

use amsa_reports::answer::{Note, NoteId, Outcome, StartType};
use serde::{Deserialize, Serialize};

use super::stopping_rule::StoppingRule;

/// Field names are JSON keys that later versions must still read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    #[serde(rename = "amsa_recording")]
    pub version: u32,
    /// Blocks pair runs only within one recording.
    pub id: String,
    pub amsa_version: String,
    pub started_unix_ms: u64,
    pub package: String,
    pub mode: StartType,
    /// The requested number of runs of each build.
    pub iterations: u32,
    pub warmups: u32,
    /// One mode, or the baseline's and the candidate's with a comma between them.
    pub compile: Option<String>,
    /// None in recordings that are older than this key.
    pub options: Option<RecordingOptions>,
    /// Set by `--until-decided`, which makes `iterations` a maximum.
    pub stopping_rule: Option<StoppingRule>,
    /// With a stopping rule, only the runs of these blocks count.
    #[serde(default)]
    pub finished_blocks: Vec<u32>,
    pub device: Device,
    pub tracer: String,
    pub apks: Option<Apks>,
    /// Set in the copy in one build's folder, which lists only that build's runs.
    pub side: Option<BuildRole>,
    pub complete: bool,
    /// Why the recording stopped early. None if it did not, or if amsa was killed.
    pub stopped: Option<String>,
    /// The shell commands that undo the changes still on the device.
    #[serde(default)]
    pub left_on_device: Vec<String>,
    pub notes: Vec<Note>,
    pub runs: Vec<RecordedRun>,
}

/// The options of `amsa record` that have no key of their own in the manifest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RecordingOptions {
    pub intent: Intent,
    /// Permissions, or `all`.
    pub grant: Vec<String>,
    /// The values of `--skip`. They are strings so that a manifest with unknown steps can be read.
    pub skip: Vec<String>,
    #[serde(rename = "settle_ms", with = "millis")]
    pub settle: Duration,
    #[serde(rename = "linger_ms", with = "millis")]
    pub linger: Duration,
    #[serde(rename = "timeout_ms", with = "millis")]
    pub timeout: Duration,
    #[serde(rename = "cool_down_ms", with = "millis")]
    pub cool_down: Duration,
    /// None if stacks are not sampled.
    pub sample_hertz: Option<u32>,
    /// Whether Compose's composition tracing is on.
    pub composables: bool,
}

/// Stores a `Duration` as whole milliseconds.
mod millis {
    use std::time::Duration;

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(length: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(length.as_millis() as u64)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
        u64::deserialize(deserializer).map(Duration::from_millis)
    }
}

/// With no activity, action or URI, this stands for the launcher's intent.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Intent {
    pub activity: Option<String>,
    pub action: Option<String>,
    pub uri: Option<String>,
    pub categories: Vec<String>,
    pub extras: BTreeMap<String, Extra>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Extra {
    Text(String),
    Int(i32),
    Bool(bool),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Device {
    pub serial: String,
    pub manufacturer: Option<String>,
    pub model: Option<String>,
    pub release: Option<String>,
    pub api_level: u32,
    pub fingerprint: Option<String>,
    pub build_type: Option<String>,
    /// The foreground user.
    pub user: Option<u32>,
    /// The version of ART's module.
    pub art_module: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Apks {
    pub baseline: String,
    pub candidate: String,
    /// The split APKs that were installed with the base APK.
    #[serde(default)]
    pub baseline_splits: Vec<String>,
    #[serde(default)]
    pub candidate_splits: Vec<String>,
    /// The working folder, if a path is relative.
    pub relative_to: Option<String>,
    /// The CRC-32 of each build's files.
    pub checksums: Option<[Option<u32>; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BuildRole {
    Baseline,
    Candidate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecordedRun {
    /// The run's number, counted from 1 across both builds.
    pub order: u32,
    /// Relative to the manifest, with `/` on every system.
    pub folder: String,
    pub side: Option<BuildRole>,
    pub block: Option<u32>,
    /// The requested component, or the one that an implicit intent resolved to.
    pub activity: String,
    /// The package that was launched. After a trampoline, this can be another app.
    pub package: String,
    pub app: AppState,
    /// The type that was observed, which can differ from the requested one.
    #[serde(rename = "type")]
    pub start_type: StartType,
    pub outcome: Option<Outcome>,
    /// What `am start -W` printed. In a file of its own, it would be read as another capture.
    pub am_start: String,
    #[serde(default)]
    pub conditions: Conditions,
}

/// The state of the device at the start of a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Conditions {
    /// The state of each preparation step, such as `page_cache`: `dropped`.
    pub preparation: BTreeMap<String, String>,
    /// The permissions that the app held only for the recording.
    pub granted: Vec<String>,
    /// Above 0, the device was throttled.
    pub thermal_status: Option<u32>,
    /// How long it was left to cool.
    pub cooled_ms: u64,
    pub battery_percent: Option<u32>,
    /// The `am` command that stopped the app before a cold start. None in an old recording.
    pub stop_command: Option<StopCommand>,
}

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, strum::IntoStaticStr,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum StopCommand {
    #[default]
    ForceStop,
    StopApp,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AppState {
    pub version_code: Option<i64>,
    pub version_name: Option<String>,
    pub debuggable: Option<bool>,
    pub compiler_filter: Option<String>,
    pub compile_reason: Option<String>,
}

impl BuildRole {
    pub const BOTH: [Self; 2] = [Self::Baseline, Self::Candidate];

    /// Also the name of its folder.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Candidate => "candidate",
        }
    }
}

/// Says which compilation modes a recording compares.
pub(crate) fn describe_modes([baseline, candidate]: [&str; 2]) -> String {
    format!(
        "The recording compares two compilation modes: `{baseline}` is the baseline, and \
         `{candidate}` is the candidate."
    )
}

impl Intent {
    fn in_words(&self) -> String {
        let named = [&self.action, &self.uri, &self.activity].into_iter().flatten();
        let mut words: Vec<_> = named.chain(&self.categories).cloned().collect();
        if words.is_empty() {
            words.push("the launcher's".to_owned());
        }
        words.extend(self.extras.iter().map(|(key, value)| match value {
            Extra::Text(text) => format!("{key}={text:?}"),
            Extra::Int(number) => format!("{key}={number}"),
            Extra::Bool(flag) => format!("{key}={flag}"),
        }));
        words.join(" ")
    }
}

impl RecordedRun {
    /// Whether the start type is known and is not `mode`.
    pub fn has_type_other_than(&self, mode: StartType) -> bool {
        ![mode, StartType::Unknown].contains(&self.start_type)
    }
}

impl Manifest {
    pub const VERSION: u32 = 1;
    pub const FILE_NAME: &str = "manifest.json";

    pub fn holds_two_builds(&self) -> bool {
        self.has_two_sides() && self.side.is_none()
    }

    /// Whether it was recorded with a baseline and a candidate.
    pub fn has_two_sides(&self) -> bool {
        self.apks.is_some() || self.compared_modes().is_some()
    }

    /// Returns the compilation modes of the baseline and the candidate, if it compares two.
    pub fn compared_modes(&self) -> Option<[&str; 2]> {
        self.compile.as_ref()?.split_once(',').map(Into::into)
    }

    /// Returns the copy for one build's folder, which makes that folder a recording of its own.
    pub fn of_side(&self, side: BuildRole) -> Self {
        let prefix = format!("{}/", side.name());
        let runs = self.runs.iter().filter_map(|run| {
            let folder = run.folder.strip_prefix(&prefix)?.to_owned();
            Some(RecordedRun { folder, ..run.clone() })
        });
        Self { side: Some(side), runs: runs.collect(), ..self.clone() }
    }

    /// Describes how a run was prepared and started, such as `page cache`: `dropped`. The map omits
    /// what an old recording does not state.
    pub fn preparation(&self, run: &RecordedRun) -> BTreeMap<String, String> {
        let steps = run.conditions.preparation.iter();
        let intent = self.options.iter().map(|it| ("intent".to_owned(), it.intent.in_words()));
        let rate = self.sample_hertz().map(|it| ("sampling rate".to_owned(), format!("{it} Hz")));
        let steps = steps.map(|(name, state)| (name.replace('_', " "), state.clone()));
        let tracing = self.options.iter().map(|it| if it.composables { "on" } else { "off" });
        let tracing = tracing.map(|state| ("composition tracing".to_owned(), state.to_owned()));
        let stop = self.has_choice_of_stop().then(|| {
            let command = <&str>::from(run.conditions.stop_command.unwrap_or_default());
            ("command that stopped the app".to_owned(), format!("`am {command}`"))
        });
        steps.chain(intent).chain(rate).chain(tracing).chain(stop).collect()
    }

    /// From Android 15, a force stop makes the next cold start run the app's boot receivers.
    pub fn has_choice_of_stop(&self) -> bool {
        self.mode == StartType::Cold && self.device.api_level >= 35
    }

    pub fn sample_hertz(&self) -> Option<u32> {
        self.options.as_ref()?.sample_hertz
    }

    /// Whether the run's block was interrupted. A resumed recording replaces such a block, because
    /// the device's state has changed in the meantime.
    pub fn has_abandoned(&self, run: &RecordedRun) -> bool {
        !self.finished_blocks.is_empty()
            && run.block.is_none_or(|it| !self.finished_blocks.contains(&it))
    }

    /// Returns the notes that every command shows with these runs.
    pub fn caveats(&self) -> impl Iterator<Item = Note> {
        let incomplete = (!self.complete).then(|| {
            let unknown =
                "amsa is still recording, or was killed and can continue with `record --resume`";
            let why = self.stopped.as_deref().unwrap_or(unknown);
            Note::new(NoteId::IncompleteRecording, format!("The recording stopped early: {why}."))
        });
        incomplete.into_iter().chain(self.notes.iter().cloned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_preparation_is_described_except_for_an_old_recording() {
        let frozen = include_str!("../../tests/cli/compare/frozen/manifest-v1.json");
        let mut manifest: Manifest = serde_json::from_str(frozen).unwrap();
        let mut run = manifest.runs[0].clone();
        assert_eq!(manifest.preparation(&run), BTreeMap::new());

        let intent = r#"{"intent": {"uri": "notes://1", "extras": {"id": 7, "tab": "7"}}}"#;
        manifest.options = serde_json::from_str(intent).unwrap();
        run.conditions.preparation.insert("page_cache".to_owned(), "kept".to_owned());
        assert_eq!(manifest.preparation(&run)["intent"], r#"notes://1 id=7 tab="7""#);
        assert_eq!(manifest.preparation(&run)["page cache"], "kept");
    }
}
