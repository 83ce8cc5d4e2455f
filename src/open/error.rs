//! The errors of `amsa open`.

use std::io;

/// Why a launch cannot be shown. Each message ends with the next step.
#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error(
        "{0} holds no trace, which Perfetto's UI requires; read it with `amsa analyze`, or capture a trace with `amsa record`"
    )]
    NoTrace(String),
    #[error(
        "{0} holds no traced launch, so there are no tracks to add; `amsa analyze` explains what is missing"
    )]
    NoLaunch(String),
    #[error("{file} holds no traced launch {wanted}. Its launches are: {present}")]
    NoSuchLaunch { file: String, wanted: String, present: String },
    #[error(
        "{file} holds {count} traces, and only one can be used; unpack it, or pick a launch with --launch"
    )]
    ManyTraces { file: String, count: usize },
    #[error("pass the address of Perfetto's UI with no user name, such as http://localhost:10000")]
    BadAddress,
    #[error(
        "port {0} is taken, and Perfetto's UI can only fetch from that port; stop what uses it (often another `amsa open`, or `trace_processor --httpd`), or write the trace with -o FILE and open that in the UI"
    )]
    PortTaken(u16),
    #[error(
        "cannot listen on 127.0.0.1 ({0}); write the trace with -o FILE and open that in the UI"
    )]
    CannotListen(io::Error),
    #[error(
        "nothing fetched the trace in {0} s; open the link that --no-browser prints in a browser on this machine and let it reach the local network, or write the trace with -o FILE and open that in the UI"
    )]
    NotFetched(u64),
    #[error(
        "the UI began to fetch the trace, but did not finish in {0} s; raise --timeout, or write the trace with -o FILE and open that in the UI"
    )]
    Unfinished(u64),
    #[error(transparent)]
    Io(#[from] io::Error),
}
