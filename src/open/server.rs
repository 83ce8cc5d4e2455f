//! Serves one file to Perfetto's UI over loopback, once.
//!
//! Each connection has a thread, since browsers open some that they never use. Nothing is left to
//! clean up, so Ctrl-C may end the process as it ends any other.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use amsa_parsers::trace::Annotated;

use super::error::OpenError;
use super::request::{ExpectedRequest, RequestKind};
use super::ui::Ui;

/// The UI's content security policy allows plain HTTP only to this port.
const PORT: u16 = 9001;

/// Further connections wait in the listener's backlog.
const MOST_CONNECTIONS: usize = 64;

/// The UI stops reading while it parses what it has.
const SENDING_TIMEOUT: Duration = Duration::from_secs(120);
const CLOSING_TIMEOUT: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(10);

const LONGEST_NAME: usize = 80;

pub(crate) struct Server {
    listener: TcpListener,
    expected: ExpectedRequest,
}

enum ServerEvent {
    Sending,
    Sent,
    OtherOrigin(Option<String>),
}

impl Server {
    /// `name` is the file name, which the UI shows as the trace's title.
    pub fn bind(ui: &Ui, name: &str) -> Result<Self, OpenError> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, PORT))
            .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
            .map_err(|cause| match cause.kind() {
                ErrorKind::AddrInUse => OpenError::PortTaken(PORT),
                _ => OpenError::CannotListen(cause),
            })?;
        let plain =
            |it: char| if it.is_ascii_alphanumeric() || "-.".contains(it) { it } else { '_' };
        let name: String =
            name.trim_start_matches('.').chars().map(plain).take(LONGEST_NAME).collect();
        // Any program can claim an origin, and an old tab must not take a new trace.
        let secret = RandomState::new().hash_one(PORT);
        let expected = ExpectedRequest {
            host: format!("{}:{PORT}", Ipv4Addr::LOCALHOST),
            path: format!("/{secret:016x}/{name}"),
            origin: ui.origin.clone(),
        };
        Ok(Self { listener, expected })
    }

    pub fn address(&self) -> String {
        format!("http://{}{}", self.expected.host, self.expected.path)
    }

    /// Returns once the UI has the whole trace, or at `timeout`, even in the middle of a fetch.
    /// `refused` is called for the first other origin that asks.
    pub fn serve(
        self,
        trace: Annotated,
        timeout: Duration,
        refused: impl FnOnce(Option<String>),
    ) -> Result<(), OpenError> {
        let (shared, (events, received)) = (Arc::new((self.expected, trace)), mpsc::channel());
        let (began, mut has_begun, mut refused) = (Instant::now(), false, Some(refused));
        while began.elapsed() < timeout {
            if Arc::strong_count(&shared) <= MOST_CONNECTIONS
                && let Ok((stream, _)) = self.listener.accept()
            {
                let (shared, events) = (Arc::clone(&shared), events.clone());
                // A connection that fails concerns only its client, which can try again.
                let _ = thread::Builder::new()
                    .spawn(move || answer(&stream, &shared.0, &shared.1, &events));
            }
            match received.recv_timeout(TICK) {
                Ok(ServerEvent::Sent) => return Ok(()),
                Ok(ServerEvent::Sending) => has_begun = true,
                Ok(ServerEvent::OtherOrigin(origin)) if let Some(warn) = refused.take() => {
                    warn(origin)
                }
                Ok(ServerEvent::OtherOrigin(_)) | Err(_) => {}
            }
        }
        let seconds = timeout.as_secs();
        Err(if has_begun { OpenError::Unfinished(seconds) } else { OpenError::NotFetched(seconds) })
    }
}

fn answer(
    mut stream: &TcpStream,
    expected: &ExpectedRequest,
    trace: &Annotated,
    events: &Sender<ServerEvent>,
) -> io::Result<()> {
    // On macOS and Windows the stream inherits the listener's non-blocking mode.
    stream.set_nonblocking(false)?;
    stream.set_write_timeout(Some(SENDING_TIMEOUT))?;
    let report = |event| drop(events.send(event));
    let allowed = format!("Access-Control-Allow-Origin: {}\r\n", expected.origin);
    let (status, headers) = match expected.read_request(stream)? {
        RequestKind::Fetch => {
            report(ServerEvent::Sending);
            return send(stream, &allowed, trace).map(|()| report(ServerEvent::Sent));
        }
        RequestKind::Preflight => {
            let rights = "Access-Control-Allow-Methods: GET\r\nAccess-Control-Allow-Private-Network: true\r\n";
            ("200 OK", allowed + rights)
        }
        RequestKind::OtherOrigin(origin) => {
            report(ServerEvent::OtherOrigin(origin));
            ("403 Forbidden", String::new())
        }
        RequestKind::NotFound { is_from_ui: true } => ("404 Not Found", allowed),
        RequestKind::NotFound { is_from_ui: false } => ("404 Not Found", String::new()),
        RequestKind::Malformed => ("400 Bad Request", String::new()),
    };
    stream.write_all(head(status, &headers, 0).as_bytes())?;
    close(stream)
}

fn head(status: &str, headers: &str, length: usize) -> String {
    format!(
        "HTTP/1.1 {status}\r\n{headers}Content-Length: {length}\r\n\
         Cache-Control: no-store\r\nConnection: close\r\n\r\n"
    )
}

fn send(stream: &TcpStream, allowed: &str, trace: &Annotated) -> io::Result<()> {
    let headers = format!("{allowed}Content-Type: application/octet-stream\r\n");
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    out.write_all(head("200 OK", &headers, trace.size()).as_bytes())?;
    trace.write(&mut out)?;
    out.flush()?;
    close(stream)
}

/// Waits for the client to close too, since closing with unread data resets the connection.
fn close(stream: &TcpStream) -> io::Result<()> {
    stream.set_read_timeout(Some(CLOSING_TIMEOUT))?;
    stream.shutdown(Shutdown::Write)?;
    match io::copy(&mut stream.take(1 << 16), &mut io::sink()) {
        Err(error) if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
            Err(error)
        }
        _ => Ok(()),
    }
}
