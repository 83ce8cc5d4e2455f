//! Defines the processes that take part in a launch.

use super::words;

words! {
    /// The process in which a step of the call chain runs.
    #[derive(Default)]
    Actor {
        Caller = "caller",
        /// The app that was in the foreground before the launch. It is usually the caller too.
        PreviousApp = "previous_app",
        #[default]
        SystemServer = "system_server",
        Zygote = "zygote",
        App = "app",
    }
}
