//! Reads one HTTP request, and decides how to respond to it.

use std::io::{self, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// Cookies are shared by all the ports of a host, so a head can be long.
const LONGEST_HEAD: usize = 64 << 10;
const MOST_HEADERS: usize = 100;

/// The timeout for the whole request head, however slowly it arrives.
const HEAD_TIMEOUT: Duration = Duration::from_secs(10);

/// The only request that is sent the trace.
pub(super) struct ExpectedRequest {
    pub host: String,
    pub path: String,
    pub origin: String,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum RequestKind {
    Fetch,
    /// A browser asks whether the UI may fetch from this machine.
    Preflight,
    /// The right file was requested from another origin, or with no `Origin` header.
    OtherOrigin(Option<String>),
    /// The UI first looks for a trace processor on this port, and goes on only if it finds none.
    NotFound {
        is_from_ui: bool,
    },
    Malformed,
}

impl ExpectedRequest {
    pub fn read_request(&self, mut stream: &TcpStream) -> io::Result<RequestKind> {
        let (mut head, mut length, began) = (vec![0; LONGEST_HEAD], 0, Instant::now());
        while length < head.len() {
            // A zero timeout is an error, which ends the wait.
            stream.set_read_timeout(Some(HEAD_TIMEOUT.saturating_sub(began.elapsed())))?;
            match stream.read(&mut head[length..])? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                read => length += read,
            }
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&head[..length]) {
                Ok(httparse::Status::Complete(_)) => return Ok(self.classify(&request)),
                Ok(httparse::Status::Partial) => {}
                Err(_) => break,
            }
        }
        Ok(RequestKind::Malformed)
    }

    fn classify(&self, request: &httparse::Request<'_, '_>) -> RequestKind {
        let header = |name: &str| {
            let found = request.headers.iter().find(|it| it.name.eq_ignore_ascii_case(name))?;
            Some(String::from_utf8_lossy(found.value).into_owned())
        };
        let origin = header("origin");
        let is_from_ui = origin.as_ref() == Some(&self.origin);
        // Checking the host defeats DNS rebinding.
        let is_ours =
            header("host").as_ref() == Some(&self.host) && request.path == Some(&self.path);
        match request.method {
            Some("GET") if is_ours && is_from_ui => RequestKind::Fetch,
            Some("OPTIONS") if is_ours && is_from_ui => RequestKind::Preflight,
            Some("GET" | "OPTIONS") if is_ours => RequestKind::OtherOrigin(origin),
            _ => RequestKind::NotFound { is_from_ui },
        }
    }
}
