//! Holds what the platform prints about a start, and the advice that an explanation gives.

use amsa_reports::answer::{MissingFact, Surprise};

use crate::hierarchy::moment::DUMP_COMMAND;

pub(super) const ACTION_MAIN: &str = "android.intent.action.MAIN";
pub(super) const ACTION_VIEW: &str = "android.intent.action.VIEW";
pub(super) const CATEGORY_HOME: &str = "android.intent.category.HOME";
pub(super) const LAUNCHER_CATEGORIES: [&str; 2] =
    ["android.intent.category.LAUNCHER", "android.intent.category.LEANBACK_LAUNCHER"];

/// `FLAG_DEBUG_TRIAGED_MISSING`, which the system sets on its own intent for the home activity.
pub(super) const HOME_INTENT_FLAG: u32 = 0x100;

/// A browser or a link in text adds this category. An app that opens a URI itself rarely does.
pub(super) const CATEGORY_BROWSABLE: &str = "android.intent.category.BROWSABLE";

/// Viewing such a URI opens a document or asks another app for a service, and is not a deep link.
pub(super) const SERVICE_SCHEMES: [&str; 8] =
    ["content:", "file:", "geo:", "mailto:", "market:", "sms:", "smsto:", "tel:"];

/// A component with this in its name, in any case, is taken for a browser.
pub(super) const BROWSER_WORD: &str = "browser";

/// A class whose name begins with one of these may be meant as the root of its app.
pub(super) const ROOT_NAMES: [&str; 3] = ["Main", "Home", "Login"];

/// The uids of a root shell and of the shell, from which `am start` tests a link.
pub(super) const SHELL_UIDS: [u32; 2] = [0, 2000];

/// How an event prints a null field.
pub(super) const NULL: &str = "NULL";

/// Parts of a START line.
pub(super) const HAS_EXTRAS: &str = "(has extras)";
pub(super) const AWAITS_RESULT: &str = "(rr=";
pub(super) const SENT_BY_ANOTHER_UID: &str = "(realCallingUid=";

/// The result codes of a start that was carried out: success, task to front and delivered to top.
pub(super) const RESULTS_OF_SUCCESS: [i64; 3] = [0, 2, 3];

/// The event for a tap on a notification. Its first field is `user|package|id|tag|uid`.
pub(super) const NOTIFICATION_CLICKED: &str = "notification_clicked";

/// The prefix of the reasons with which a start finishes other activities of its task.
pub(super) const CLEARING_REASON: &str = "clear";

/// The callers that a uid identifies. Uid 1000 is shared by system_server and apps like Settings.
pub(super) const FIXED_UIDS: [(u32, &str); 3] =
    [(0, "The system or a root shell"), (1000, "The system or a system app"), (2000, "The shell")];
pub(super) const FIRST_APP_UID: u32 = 10_000;

/// Whether an activity shows Recents. Back does not return to it.
pub(super) fn is_recents(component: &str) -> bool {
    [".RecentsActivity", ".RecentsTvActivity"].iter().any(|it| component.ends_with(it))
}

/// The platform's activities that host a different fragment in each instance.
pub(super) const FRAGMENT_HOSTS: [&str; 1] =
    ["com.android.settings/com.android.settings.SubSettings"];

#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(super) enum SurpriseKind {
    StackedTwice,
    SecondRoot,
    NoParent,
    SplitTasks,
    RecreatedInLaunch,
}

impl SurpriseKind {
    pub fn with(self, message: String) -> Surprise {
        let remedy = match self {
            Self::StackedTwice => {
                "If one instance is enough, start it with `CLEAR_TOP` and `SINGLE_TOP`, or declare \
                 `launchMode=\"singleTop\"`, and handle `onNewIntent`. Ignore a second tap on the \
                 view that starts it."
            }
            Self::SecondRoot => {
                "In `onCreate`, call `finish()` if `isTaskRoot()` is false and the intent has \
                 `ACTION_MAIN` and `CATEGORY_LAUNCHER`."
            }
            Self::NoParent => {
                "Unless the activity has a back stack of its own, declare its `parentActivityName` \
                 and start it with `TaskStackBuilder.addNextIntentWithParentStack`."
            }
            Self::SplitTasks => {
                "If one task is intended, give both activities the same `taskAffinity`, and do not \
                 use `singleInstance` or `singleInstancePerTask`."
            }
            Self::RecreatedInLaunch => {
                "Set the night mode and the locale before the activity is created, and the \
                 orientation in the manifest, or handle the change with `android:configChanges`."
            }
        };
        Surprise { id: <&str>::from(self).to_owned(), message, remedy: remedy.to_owned() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Missing {
    StartLine,
    LaunchMode,
    Affinity,
    EarlierState,
}

impl From<Missing> for MissingFact {
    fn from(missing: Missing) -> Self {
        let (message, command) = match missing {
            Missing::StartLine => (
                "The caller and its own flags are on the START line, in the system buffer.",
                "adb logcat -b events -b system -v threadtime -d > log.txt",
            ),
            Missing::LaunchMode => (
                "Before Android 14, only a dump that has the activity shows its launch mode.",
                DUMP_COMMAND,
            ),
            Missing::Affinity => {
                ("Only a dump that has the activity shows its task affinity.", DUMP_COMMAND)
            }
            Missing::EarlierState => (
                "A dump from before the log shows the activities and tasks that are older than it.",
                "adb shell dumpsys activity activities > before.txt",
            ),
        };
        let [id, message, command] = [missing.into(), message, command].map(str::to_owned);
        Self { id, message, command }
    }
}
