//! Lists the `Intent.FLAG_ACTIVITY_*` constants.

macro_rules! flags {
    ($($name:ident = $value:literal,)*) => {
        $(pub(super) const $name: u32 = $value;)*
        const NAMES: &[(u32, &str)] = &[$(($name, stringify!($name))),*];
    };
}

flags! {
    NEW_TASK = 0x1000_0000,
    CLEAR_TASK = 0x0000_8000,
    CLEAR_TOP = 0x0400_0000,
    SINGLE_TOP = 0x2000_0000,
    REORDER_TO_FRONT = 0x0002_0000,
    NEW_DOCUMENT = 0x0008_0000,
    MULTIPLE_TASK = 0x0800_0000,
    NO_HISTORY = 0x4000_0000,
    TASK_ON_HOME = 0x0000_4000,
    RESET_TASK_IF_NEEDED = 0x0020_0000,
    BROUGHT_TO_FRONT = 0x0040_0000,
    LAUNCHED_FROM_HISTORY = 0x0010_0000,
    LAUNCH_ADJACENT = 0x0000_1000,
    FORWARD_RESULT = 0x0200_0000,
    PREVIOUS_IS_TOP = 0x0100_0000,
    EXCLUDE_FROM_RECENTS = 0x0080_0000,
    RETAIN_IN_RECENTS = 0x0000_2000,
    NO_USER_ACTION = 0x0004_0000,
    NO_ANIMATION = 0x0001_0000,
    MATCH_EXTERNAL = 0x0000_0800,
    REQUIRE_NON_BROWSER = 0x0000_0400,
    REQUIRE_DEFAULT = 0x0000_0200,
}

/// Returns the names of the activity flags that are set, the most consequential first.
pub(super) fn names(flags: u32) -> Vec<String> {
    NAMES.iter().filter(|(flag, _)| flags & flag != 0).map(|&(_, name)| name.to_owned()).collect()
}
