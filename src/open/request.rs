//! Reads one HTTP request, and decides what it gets.

use std::io::{self, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

/// Cookies are shared by all the ports of a host, so a head can be long.
const LONGEST_HEAD: usize = 64 << 10;
const MOST_HEADERS: usize = 100;

/// For the whole head, however it trickles in.
const HEAD_PATIENCE: Duration = Duration::from_secs(10);

/// The one request that gets the trace.
pub(super) struct Expected {
    pub host: String,
    pub path: String,
    pub origin: String,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Fetch,
    /// A browser asks whether the UI may fetch from this machine.
    Preflight,
    /// The right file, asked for by the page with this origin, or by none.
    Stranger(Option<String>),
    /// The UI first looks for a trace processor on this port, and goes on only if it finds none.
    NotFound {
        is_from_ui: bool,
    },
    Malformed,
}

impl Expected {
    pub fn judge(&self, mut stream: &TcpStream) -> io::Result<Verdict> {
        let (mut head, mut length, began) = (vec![0; LONGEST_HEAD], 0, Instant::now());
        while length < head.len() {
            // No time left is an error here, as it should be.
            stream.set_read_timeout(Some(HEAD_PATIENCE.saturating_sub(began.elapsed())))?;
            match stream.read(&mut head[length..])? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                read => length += read,
            }
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&head[..length]) {
                Ok(httparse::Status::Complete(_)) => return Ok(self.verdict(&request)),
                Ok(httparse::Status::Partial) => {}
                Err(_) => break,
            }
        }
        Ok(Verdict::Malformed)
    }

    fn verdict(&self, request: &httparse::Request<'_, '_>) -> Verdict {
        let header = |name: &str| {
            let found = request.headers.iter().find(|it| it.name.eq_ignore_ascii_case(name))?;
            Some(String::from_utf8_lossy(found.value).into_owned())
        };
        let origin = header("origin");
        let is_from_ui = origin.as_ref() == Some(&self.origin);
        // A page that has its own name lead to this machine sends that name as the host.
        let is_ours =
            header("host").as_ref() == Some(&self.host) && request.path == Some(&self.path);
        match request.method {
            Some("GET") if is_ours && is_from_ui => Verdict::Fetch,
            Some("OPTIONS") if is_ours && is_from_ui => Verdict::Preflight,
            Some("GET" | "OPTIONS") if is_ours => Verdict::Stranger(origin),
            _ => Verdict::NotFound { is_from_ui },
        }
    }
}
