//! Who takes a step of a launch.

use super::words;

words! {
    /// Where a step of the call chain runs.
    #[derive(Default)]
    Actor {
        Caller = "caller",
        /// The app whose activity was in front. Most often it is the caller too.
        PreviousApp = "previous_app",
        #[default]
        SystemServer = "system_server",
        Zygote = "zygote",
        App = "app",
    }
}
