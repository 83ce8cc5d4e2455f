//! Who gets the trace, and when the server ends.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use amsa_fixtures::{Device, Launch, Perfetto};

use super::files::annotated;
use super::session::{HOST, Session, UI, response, turn};
use super::trace;
use crate::support::{NOTES, Run, Scratch, amsa, is_linux};

#[test]
fn only_the_ui_gets_the_trace_and_that_ends_the_server() {
    let mut session = Session::start(&trace(), UI, &[]);
    let path = session.path();
    assert!(path.ends_with("/a_b_c__.trace") && session.link.len() < 2000, "{}", session.link);
    for (method, path, host, origin, status, is_readable) in [
        ("GET", &*path, HOST, Some("http://127.0.0.1:10001"), 403, false),
        ("GET", &path, HOST, Some("null"), 403, false),
        ("GET", &path, HOST, None, 403, false),
        ("OPTIONS", &path, HOST, Some("http://localhost:10000"), 403, false),
        ("GET", &path, "other.example:9001", Some(UI), 404, true),
        ("GET", "/a_b_c__.trace", HOST, Some(UI), 404, true),
        ("GET", &format!("{path}/.."), HOST, None, 404, false),
        ("PUT", &path, HOST, Some(UI), 404, true),
        ("POST", "/status", HOST, Some(UI), 404, true),
        ("NO METHOD", &path, HOST, Some(UI), 400, false),
        ("OPTIONS", &path, HOST, Some(UI), 200, true),
    ] {
        let (head, body) = response(session.request(method, path, host, origin));
        assert!(head.starts_with(&format!("HTTP/1.1 {status} ")), "{method} {path}: {head}");
        assert_eq!((body.len(), head.contains("Allow-Origin")), (0, is_readable), "{head}");
        assert_eq!(head.contains("Allow-Private-Network: true"), status == 200, "{head}");
    }
    let (head, body) = session.fetch();
    assert!(head.contains(&format!("Access-Control-Allow-Origin: {UI}\r\n")), "{head}");
    assert!(head.contains(&format!("Content-Length: {}\r\n", body.len())), "{head}");
    assert!(body == annotated(&trace(), &[]));
    let (code, said) = session.end();
    assert_eq!((code, said.matches("refused a request").count()), (Some(0), 1), "{said}");
}

#[test]
fn idle_slow_and_broken_connections_do_not_stop_the_fetch() {
    let mut session = Session::start(&trace(), UI, &[]);
    let _idle = [(); 6].map(|()| TcpStream::connect(HOST).unwrap());
    let mut slow = TcpStream::connect(HOST).unwrap();
    write!(slow, "GET {} HTTP/1.1\r\nHost: {HOST}\r\nOri", session.path()).unwrap();
    assert!(response(session.request("POST", "/status", HOST, None)).0.contains("404"));
    session.request("GET", &session.path(), HOST, Some(UI)).read_exact(&mut [0]).unwrap();
    write!(slow, "gin: {UI}\r\n\r\n").unwrap();
    assert!(response(slow).1 == annotated(&trace(), &[]));
    assert_eq!(session.end().0, Some(0));
}

#[test]
fn the_slowest_start_up_is_shown_unless_another_is_picked() {
    for (arguments, shown, others) in [
        (&[][..], "launch 2: com.example.maps", 2),
        (&["--package", "*.notes"], "launch 1: com.example.notes", 1),
        (&["--launch", "3"], "launch 3: com.example.notes/.MainActivity, warm start", 0),
    ] {
        let mut session = Session::start(&trace(), UI, arguments);
        session.fetch();
        let (_, said) = session.end();
        assert!(said.starts_with(&format!("Showing {shown}")), "{said}");
        assert_eq!(said.matches("\n  launch ").count(), others, "{said}");
        assert_eq!(said.contains("the slowest"), others > 0, "{said}");
    }
}

#[test]
fn a_trace_with_no_launch_opens_as_it_is() {
    let recording = Device::new(34).launch(Launch::cold(NOTES)).record().without_atrace();
    let trace = Perfetto::default().write(&recording);
    let mut session = Session::start(&trace, UI, &[]);
    assert_eq!((session.parameter("visStart"), session.parameter("startupCommands")), (None, None));
    assert!(session.fetch().1 == trace);
    let (code, said) = session.end();
    assert!(code == Some(0) && said.contains("holds no traced launch"), "{said}");
}

#[test]
fn it_gives_up_when_nobody_fetches() {
    let (code, said) = Session::start(&trace(), UI, &["--timeout", "1"]).end();
    assert!(code == Some(2) && said.contains("nothing fetched the trace in 1 s"), "{said}");
}

#[test]
fn it_gives_up_on_a_fetch_that_stalls() {
    // Each packet holds 16,000 bytes in an unknown field. Together they overfill a socket's buffers.
    let padding = [&[0x0a, 0x85, 0x7d, 0xfa, 0xff, 0x01, 0x80, 0x7d][..], &[0; 16_000]].concat();
    let mut session =
        Session::start(&[trace(), padding.repeat(1000)].concat(), UI, &["--timeout", "2"]);
    let _stalled = session.request("GET", &session.path(), HOST, Some(UI));
    let (code, said) = session.end();
    assert!(code == Some(2) && said.contains("did not finish in 2 s"), "{said}");
}

#[test]
fn a_taken_port_is_named_with_a_way_out() {
    let (_turn, scratch) = (turn(), Scratch::new());
    let _taken = TcpListener::bind(HOST).unwrap();
    let file = scratch.file("trace", trace());
    let run = Run::of(amsa().arg("open").arg(file).args(["--no-browser", "--ui", UI]));
    assert_eq!((run.code, &*run.stdout), (Some(2), ""));
    assert!(run.stderr.contains("port 9001 is taken") && run.stderr.contains("-o FILE"), "{run:?}");
}

#[test]
fn with_no_browser_to_start_the_link_is_printed() {
    if !is_linux() {
        return;
    }
    let nothing = Scratch::new();
    let mut session =
        Session::of(&trace(), |it| it.args(["--ui", UI]).env_clear().env("PATH", nothing.path()));
    session.fetch();
    let (code, said) = session.end();
    assert!(code == Some(0) && said.contains("no browser could be started"), "{said}");
}

/// Not by Ctrl-C's signal, which a job in the background ignores, and its children with it.
#[cfg(unix)]
#[test]
fn a_signal_ends_it_and_frees_the_port() {
    use nix::sys::signal::{Signal, kill};
    use std::os::unix::process::ExitStatusExt;

    let mut session = Session::start(&trace(), UI, &[]);
    kill(nix::unistd::Pid::from_raw(session.process.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(session.process.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert!(TcpListener::bind(HOST).is_ok());
}
