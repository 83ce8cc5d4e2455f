//! Notes on a result, and their ids.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

/// Something that the reader should know about a result.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub id: NoteId,
    pub message: String,
    /// A command that would give a better capture.
    #[serde(default)]
    pub command: Option<String>,
}

impl Note {
    pub fn new(id: NoteId, message: impl Into<String>) -> Self {
        Self { id, message: message.into(), command: None }
    }

    pub fn with_command(self, command: impl Into<String>) -> Self {
        Self { command: Some(command.into()), ..self }
    }
}

/// The id of a note. Scripts rely on the snake-case form, so a variant is never renamed.
#[derive(Debug, Clone, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(from = "String", into = "String")]
#[rustfmt::skip]
pub enum NoteId {
    AlphabeticalOrder, AnrAfterDisplay, AnrBeforeDisplay, AnrOutsideLaunch, AppUnknown,
    BackgroundCompilation, BeforeMainBuffer, BeganTooLate, BuildWithoutRuns, ClockStep,
    CrashedAfterDisplay, CrashedBeforeDisplay, CrashedOutsideLaunch, CutOff, CutShort, DataLost,
    Debuggable, DebuggableBuild, DifferentBenchmarks, DifferentBuilds, DifferentCauses,
    DifferentCompilation, DifferentDevices, DifferentPhases, DifferentPreparation,
    DifferentSampling, Drift, DumpNotChecked, EmptyFiles, Emulator, EngBuild, FailedLaunches,
    FailedWithoutLaunch, GuestMachine, IncompleteRecording, LowBattery, ManifestOnly,
    MappingMismatch, MappingUnused, MaybeCutShort, MaybeProfiledRun, MergedLogs,
    MetricMissing, MismatchCauses,
    MissingIterations, MixedRedaction, MixedTypes, MixedVersions, NameNotFound, NoActivity,
    NoAmCategory, NoAppMarkers, NoAtrace, NoCauses, NoCommonMetric, NoEvents, NoEventsBuffer,
    NoLaunch, NoLaunches, NoSamples, NoSchedulerData, NoStartupMetric, NoWakeups, NoYear, NotALog,
    NotCompiledAsAsked, NotGranted, NotProfileable, NotReported, NotTied, NotVerified,
    NothingResumed, NothingToCompare, ObfuscatedNames, OldProfilesKept, Outliers, OutsideLog,
    PackageNotFound, PageCacheKept, PartialDump, PartsOverlap, PermissionDialog, PoorSamples,
    ProfileInstaller, ProfiledRun, Redacted, Repeated, RuntimeImageKept, SameRuns, Sampled,
    SamplesNotTimed, SectionNotSeen, ShaderCacheKept, ShortForm, SlicesTooDeep, SourceNotRead, StaleReport,
    StaleResult, Throttled, TimesOnly, TooManyDumps, TtidOfEarlierFrame, TwoBuilds, TwoPeaks,
    TypeUnknown, UnfinishedJob, Unmatched, Unreadable, UnrelatedDump,
    // A recording compares two of them on purpose.
    CompilationModes,
    // What `--ready` makes of TTFD.
    DifferentReady, ReadyNotFound, ReadySection,
    // The causes that a log gives for a launch.
    ActivityTimeout, DiedAfterDisplay, DrawsCancelled, LowMemoryKill, NotificationTrampoline,
    StartRefused,
    // Warnings of comparisons and trends.
    DatesOutOfOrder, DifferentArtModules, UngatedRegression, UnknownOwners,
    // The window manager's states.
    StatesNotCompared, VisibleOnly, WinscopeTrace,
    // How a launch was recorded.
    BootReceivers, PermissionRequest, ScreenMirrored, StartedInBackground,
    // Libraries and frameworks.
    Framework, Libraries,

    // APKs and bundles.
    ApkMismatch, ApkUnused,

    // Method traces and simpleperf reports.
    MethodsFromProfile, NoWaits, Profiled,

    // What an app's own log lines show.
    OwnLog,

    // The system's records of starts and exits.
    DoubtfulTimestamps, MarkersFiltered, OnlyExits, RecordsNotCounted, SystemRecords,

    /// An id in a saved result that this release does not know.
    #[strum(default)]
    Other(String),
}

impl From<String> for NoteId {
    fn from(id: String) -> Self {
        Self::from(id.as_str())
    }
}

impl From<NoteId> for String {
    fn from(id: NoteId) -> Self {
        id.to_string()
    }
}
