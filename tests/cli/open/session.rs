//! A running `amsa open`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::support::Scratch;

pub const HOST: &str = "127.0.0.1:9001";

/// Nothing is ever sent there.
pub const UI: &str = "http://127.0.0.1:10000";

static PORT: Mutex<()> = Mutex::new(());

/// There is one port for all tests.
pub fn turn() -> MutexGuard<'static, ()> {
    PORT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Session {
    pub process: Child,
    pub link: String,
    _scratch: Scratch,
    _turn: MutexGuard<'static, ()>,
}

impl Session {
    pub fn start(trace: &[u8], ui: &str, arguments: &[&str]) -> Self {
        Self::of(trace, |command| command.args(["--no-browser", "--ui", ui]).args(arguments))
    }

    /// Returns once a link is printed.
    pub fn of(trace: &[u8], set_up: impl FnOnce(&mut Command) -> &mut Command) -> Self {
        let (_turn, scratch) = (turn(), Scratch::new());
        let mut command = Command::new(env!("CARGO_BIN_EXE_amsa"));
        command.arg("open").arg(scratch.file("a b&c#%.trace", trace));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = set_up(&mut command).spawn().expect("amsa starts");
        let mut link = String::new();
        BufReader::new(process.stdout.as_mut().expect("piped")).read_line(&mut link).expect("text");
        let mut session = Self { process, link: link.trim().to_owned(), _scratch: scratch, _turn };
        assert!(!link.is_empty(), "{:?}", session.end());
        session
    }

    pub fn parameter(&self, key: &str) -> Option<&str> {
        self.link.split(['?', '&']).find_map(|it| it.strip_prefix(key)?.strip_prefix('='))
    }

    pub fn path(&self) -> String {
        let url = self.parameter("url").expect("the link has a url");
        let url = url.replace("%3A", ":").replace("%2F", "/");
        url.strip_prefix(&format!("http://{HOST}")).expect("it is on loopback").to_owned()
    }

    pub fn request(&self, method: &str, path: &str, host: &str, origin: Option<&str>) -> TcpStream {
        let origin = origin.map(|it| format!("Origin: {it}\r\n")).unwrap_or_default();
        let mut stream = TcpStream::connect(HOST).expect("amsa listens");
        let request = format!("{method} {path} HTTP/1.1\r\nHost: {host}\r\n{origin}\r\n");
        stream.write_all(request.as_bytes()).expect("amsa reads");
        stream
    }

    /// As the UI does.
    pub fn fetch(&self) -> (String, Vec<u8>) {
        response(self.request("GET", &self.path(), HOST, Some(UI)))
    }

    /// Waits for its exit code and what it said.
    pub fn end(&mut self) -> (Option<i32>, String) {
        let mut said = String::new();
        self.process.stderr.as_mut().expect("piped").read_to_string(&mut said).expect("text");
        (self.process.wait().expect("it ends").code(), said)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// The head and the body.
pub fn response(mut stream: TcpStream) -> (String, Vec<u8>) {
    let mut all = Vec::new();
    stream.read_to_end(&mut all).expect("amsa answers");
    let end = all.windows(4).position(|it| it == b"\r\n\r\n").expect("there is a head") + 4;
    (String::from_utf8_lossy(&all[..end]).into_owned(), all.split_off(end))
}
