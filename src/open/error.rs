use std::io;

/// Why a launch cannot be shown. Each message ends with the next step.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "{0} holds no trace, and Perfetto has nothing to draw without one; `amsa analyze` reads it, and `amsa record` captures a trace"
    )]
    NoTrace(String),
    #[error(
        "{0} holds no traced launch, so there are no tracks to add; `amsa analyze` says what it lacks"
    )]
    NoLaunch(String),
    #[error("{file} holds no traced launch {wanted}; it has {present}")]
    NoSuchLaunch { file: String, wanted: String, present: String },
    #[error(
        "{file} holds {count} traces, and only one can be used; unpack it, or pick a launch with --launch"
    )]
    ManyTraces { file: String, count: usize },
    #[error("{file} {cause}")]
    Unreadable { file: String, cause: amsa_parsers::Error },
    #[error("give the address of Perfetto's UI with no user name, such as http://localhost:10000")]
    BadAddress,
    #[error(
        "port {0} is taken, and Perfetto's UI may fetch from no other; stop what uses it (often another `amsa open`, or `trace_processor --httpd`), or write the trace with -o FILE and open that in the UI"
    )]
    PortTaken(u16),
    #[error(
        "cannot listen on 127.0.0.1 ({0}); write the trace with -o FILE and open that in the UI"
    )]
    CannotListen(io::Error),
    #[error(
        "nothing fetched the trace in {0} s; open the link of --no-browser in a browser on this machine and let it reach the local network, or write the trace with -o FILE and open that in the UI"
    )]
    NotFetched(u64),
    #[error(transparent)]
    Io(#[from] io::Error),
}
