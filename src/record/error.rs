//! Defines the errors that stop a recording. Each message ends with the next step.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

pub(super) type Result<T> = std::result::Result<T, RecordError>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum RecordError {
    #[error(
        "adb is neither on the PATH nor in ANDROID_HOME; install Android's platform tools, and \
         add their folder to the PATH or set ANDROID_HOME to the SDK"
    )]
    NoAdb,
    #[error("cannot run {}: {cause}; check the installation of adb", program.display())]
    BrokenAdb { program: PathBuf, cause: io::Error },
    #[error(
        "no device is connected; plug one in and turn on USB debugging, or start an emulator, \
         then check that `adb devices` lists it"
    )]
    NoDevice,
    #[error("several devices are connected ({0}); choose one with --serial or ANDROID_SERIAL")]
    SeveralDevices(String),
    #[error(
        "device {serial} is not connected (adb lists {listed}); connect it, or correct --serial \
         or ANDROID_SERIAL"
    )]
    UnknownDevice { serial: String, listed: String },
    #[error(
        "device {0} is unauthorized; unlock it and accept the \"Allow USB debugging?\" prompt, \
         which reappears when you reconnect the cable"
    )]
    Unauthorized(String),
    #[error("device {0} is offline; plug it in again or run `adb reconnect`, and let it boot")]
    Offline(String),
    #[error(
        "this user has no permissions for device {0}; add a udev rule for it, join the plugdev \
         group, and plug it in again"
    )]
    NoPermissions(String),
    #[error("device {serial} is in the state `{state}`; let it boot into Android, and try again")]
    NotBooted { serial: String, state: String },
    #[error("device {0} was disconnected; check its cable or network")]
    Disconnected(String),
    #[error(
        "`{command}` timed out after {limit:?}; check that the device responds, or raise --timeout"
    )]
    TimedOut { command: String, limit: Duration },
    #[error("`{command}` failed: {reply}; run it manually to see the full error")]
    Refused { command: String, reply: String },
    #[error("the device has API level {0}; use one with Android 5 (API 21) or later")]
    TooOld(u32),
    #[error(
        "the screen is locked; unlock the device, and turn on \"Stay awake\" in Developer options"
    )]
    Locked,
    #[error("the screen is off and does not wake; turn it on and unlock the device")]
    ScreenOff,
    #[error(
        "{0} is not installed; install it, or look up its name with `adb shell pm list packages`"
    )]
    NotInstalled(String),
    #[error("{0} has no launcher activity; choose an activity with --activity")]
    NoLauncher(String),
    #[error("{package} has several launcher activities ({found}); choose one with --activity")]
    SeveralLaunchers { package: String, found: String },
    #[error("`{text}` is not a valid {kind}; write it like {example}")]
    BadName { text: String, kind: &'static str, example: &'static str },
    #[error("{activity} is not an activity of {package}; correct --activity")]
    ForeignActivity { activity: String, package: String },
    #[error(
        "cannot start {activity}: {reply}; pass --activity an activity that exists and is exported"
    )]
    CannotStart { activity: String, reply: String },
    #[error(
        "cannot start `{intent}`: {reply}; pass an --action, --uri and --category that match the \
         intent filter of an exported activity"
    )]
    IntentRefused { intent: String, reply: String },
    #[error(
        "several activities match `{0}`, so the system showed a chooser; choose one with --activity"
    )]
    IntentAmbiguous(String),
    #[error(
        "{package} asks for a permission as it starts ({lacks}), and the dialog would be measured \
         with it; answer the dialog manually, or add --grant PERMISSION or --grant all"
    )]
    PermissionDialog { package: String, lacks: String },
    #[error(
        "the device does not report which permissions the app holds, so amsa could not restore \
         them afterwards; grant them manually, and omit --grant"
    )]
    PermissionsUnknown,
    #[error(
        "{package} crashed or hung on launch ({cause}); `adb logcat -d -b crash,system` has the \
         details. Fix the app, and record again"
    )]
    Crashed { package: String, cause: String },
    #[error("{} is not an APK file; check the path", .0.display())]
    NoApk(PathBuf),
    #[error("{} contains no APK; pass the folder that contains the build's APKs", .0.display())]
    NoApkIn(PathBuf),
    #[error(
        "installing {} timed out after {limit:?}; the device may be showing a verifier prompt, \
         so answer it, or raise --timeout",
        apk.display()
    )]
    InstallTimedOut { apk: PathBuf, limit: Duration },
    #[error(
        "{} is an APK of {owner}, not of {package}; correct the path or the package name",
        apk.display()
    )]
    ForeignApk { apk: PathBuf, owner: String, package: String },
    #[error(
        "{} was installed but did not replace {package}, so it belongs to another app; correct the path \
         or the package name, and uninstall that app if you do not want it",
        apk.display()
    )]
    NotReplaced { apk: PathBuf, package: String },
    #[error("cannot install {}: {reply}; {advice}", apk.display())]
    CannotInstall { apk: PathBuf, reply: String, advice: &'static str },
    #[error("before Android 7 every app is fully compiled; omit --compile, or use `speed`")]
    CannotCompile,
    #[error(
        "--compile takes one mode, or two different modes to compare; write it like \
         `--compile none,baseline-profile`"
    )]
    NotTwoModes,
    #[error(
        "`baseline-profile` replaces the profile that `speed-profile` would use, so they cannot \
         alternate; compare each with `none`, and record `speed-profile` first"
    )]
    ProfileModesClash,
    #[error(
        "{package} did not install a baseline profile ({reply}); build it with one and with \
         androidx.profileinstaller, or choose another --compile"
    )]
    NoProfile { package: String, reply: String },
    #[error(
        "another trace is being recorded, and atrace would destroy it; wait for it to finish, or stop \
         it with `adb shell {0}`"
    )]
    TracerBusy(String),
    #[error("amsa requires Android 10 or later to use Perfetto; omit --tracer")]
    NoPerfetto,
    #[error(
        "--sample requires Android 13 (API 33), but the device has API {0}; use a newer device, or \
         omit --sample"
    )]
    CannotSample(u32),
    #[error("atrace cannot sample stacks; omit --tracer or --sample")]
    AtraceCannotSample,
    #[error(
        "--composables requires Perfetto and Android 11 (API 30); use a newer device, or omit \
         --tracer or --composables"
    )]
    CannotTraceComposables,
    #[error(
        "{package} did not turn on composition tracing ({reply}); {advice}, or omit --composables"
    )]
    NoCompositionTracing { package: String, reply: String, advice: &'static str },
    #[error("Perfetto {0}; stop any other trace or reboot the device, or use --tracer atrace")]
    Perfetto(String),
    #[error("{} already exists and will not be overwritten; pass a new or empty folder to -o", .0.display())]
    Occupied(PathBuf),
    #[error("cannot write {}: {cause}; check that it is writable and that the disk has space", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error(
        "no run was a {0} start; check what else starts or stops the app between runs, or choose \
         another --mode"
    )]
    WrongStartType(amsa_reports::answer::StartType),
    #[error("cannot resume {}: {why}", folder.display())]
    CannotResume { folder: PathBuf, why: String },
    #[error("interrupted")]
    Interrupted,
}

impl RecordError {
    /// Whether the cause may be temporary, so that `--resume` could succeed.
    pub fn is_retryable(&self) -> bool {
        matches!(
            self,
            Self::Interrupted
                | Self::Disconnected(_)
                | Self::Offline(_)
                | Self::TimedOut { .. }
                | Self::InstallTimedOut { .. }
                | Self::Locked
                | Self::ScreenOff
                | Self::TracerBusy(_)
                | Self::Perfetto(_)
                | Self::Refused { .. }
                | Self::Unwritable { .. }
        )
    }
}
