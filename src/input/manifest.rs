//! What `amsa record` writes beside its captures: how they were made, and in which order.

use amsa_reports::answer::{Note, Outcome, StartType};
use serde::{Deserialize, Serialize};

/// Field names are JSON keys that later versions must go on reading.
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
    /// Asked for, of each build.
    pub iterations: u32,
    pub warmups: u32,
    pub compile: Option<String>,
    pub device: Device,
    pub tracer: String,
    pub apks: Option<Apks>,
    /// Set in the copy that lies in one build's folder, and lists only that build's runs.
    pub side: Option<Side>,
    pub complete: bool,
    /// Why it ended early, if amsa lived to say.
    pub stopped: Option<String>,
    pub notes: Vec<Note>,
    pub runs: Vec<RecordedRun>,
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
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Apks {
    pub baseline: String,
    pub candidate: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    Baseline,
    Candidate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecordedRun {
    /// From 1, across both builds.
    pub order: u32,
    /// Relative to the manifest, with `/` on every system.
    pub folder: String,
    pub side: Option<Side>,
    pub block: Option<u32>,
    /// The component that was asked for.
    pub activity: String,
    /// Whose launch it became: another app's, after a trampoline.
    pub package: String,
    pub app: AppState,
    /// As the device showed it.
    #[serde(rename = "type")]
    pub start_type: StartType,
    pub outcome: Option<Outcome>,
    /// What `am start -W` printed. As a file, it would be one more account of the launch.
    pub am_start: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AppState {
    pub version_code: Option<i64>,
    pub version_name: Option<String>,
    pub debuggable: Option<bool>,
    pub compiler_filter: Option<String>,
    pub compile_reason: Option<String>,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Baseline, Self::Candidate];

    /// Also the name of its folder.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Candidate => "candidate",
        }
    }
}

impl RecordedRun {
    /// Whether it is known to be of another type than was asked for.
    pub fn strays_from(&self, mode: StartType) -> bool {
        ![mode, StartType::Unknown].contains(&self.start_type)
    }
}

impl Manifest {
    pub const VERSION: u32 = 1;
    pub const FILE_NAME: &str = "manifest.json";
    /// The id of a note that runs are lacking, on which no gate passes.
    pub const INCOMPLETE: &str = "incomplete_recording";

    pub fn holds_two_builds(&self) -> bool {
        self.apks.is_some() && self.side.is_none()
    }

    /// The copy for one build's folder, which is then a recording by itself.
    pub fn of_side(&self, side: Side) -> Self {
        let prefix = format!("{}/", side.name());
        let runs = self.runs.iter().filter_map(|run| {
            let folder = run.folder.strip_prefix(&prefix)?.to_owned();
            Some(RecordedRun { folder, ..run.clone() })
        });
        Self { side: Some(side), runs: runs.collect(), ..self.clone() }
    }

    /// What anyone who uses its runs should know.
    pub fn caveats(&self) -> impl Iterator<Item = Note> {
        let incomplete = (!self.complete).then(|| {
            let why = self.stopped.as_deref().unwrap_or("amsa was ended, or is still at work");
            Note::new(Self::INCOMPLETE, format!("The recording stopped early: {why}."))
        });
        incomplete.into_iter().chain(self.notes.iter().cloned())
    }
}
