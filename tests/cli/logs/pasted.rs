//! These tests cover logs that a shell, an editor or a CI system has altered.

use amsa_fixtures::logcat::Format;
use amsa_fixtures::{Logcat, samples};

use super::expected::{Cases, Expected};

/// Each variant is a name and what becomes of the text.
#[track_caller]
fn assert_read(variants: impl Fn(&str) -> Vec<(&'static str, Vec<u8>)>) {
    let (mut cases, recording) = (Cases::default(), samples::three_starts());
    for format in [Format::Threadtime, Format::Time, Format::Brief, Format::Long] {
        for (name, content) in variants(&Logcat { format, ..Logcat::default() }.write(&recording)) {
            cases.read(&format!("{name}, {format:?}"), content, &Expected::logged(&recording));
        }
    }
    cases.assert_right();
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn prefixed(text: &str, prefix: impl Fn(usize) -> String) -> Vec<u8> {
    text.lines()
        .zip(1..)
        .flat_map(|(line, n)| format!("{}{line}\n", prefix(n)).into_bytes())
        .collect()
}

#[test]
fn encodings() {
    assert_read(|text| {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        vec![
            ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
            ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
            ("UTF-16LE without a BOM", utf16(text, u16::to_le_bytes)),
            ("UTF-8 with a BOM", marked.into_bytes()),
        ]
    });
}

#[test]
fn invalid_bytes_inside_and_between_lines() {
    assert_read(|text| {
        let parts: Vec<_> = text.split("android.intent.category").map(str::as_bytes).collect();
        let stray = b"caf\xe9 \xff\xfe\xc3\n";
        vec![
            ("inside", parts.join(&b"caf\xe9\xff"[..])),
            ("between", [stray, text.as_bytes(), stray].concat()),
        ]
    });
}

#[test]
fn line_ends() {
    assert_read(|text| {
        vec![
            ("CRLF", text.replace('\n', "\r\n").into()),
            ("CR CR LF", text.replace('\n', "\r\r\n").into()),
            ("some CRLF", text.replacen('\n', "\r\n", 20).into()),
            ("none at the end", text.trim_end().into()),
        ]
    });
}

#[test]
fn prefixes() {
    assert_read(|text| {
        vec![
            ("grep", prefixed(text, |_| "logs/run 1/logcat.txt:".into())),
            ("grep -n", prefixed(text, |n| format!("{n}:"))),
            ("grep -rn", prefixed(text, |n| format!("./logcat.txt:{n}:"))),
            ("Select-String", prefixed(text, |n| if n % 3 == 0 { "> " } else { "  " }.into())),
            ("Select-String -Path", prefixed(text, |n| format!(r"C:\logs\logcat.txt:{n}:"))),
            ("CI, dated", prefixed(text, |n| format!("2025-06-07T08:09:10.{n:07}Z "))),
            ("CI, named", prefixed(text, |_| "[08:09:10] [emulator] ".into())),
        ]
    });
}

#[test]
fn markdown() {
    assert_read(|text| {
        let report =
            format!("# Slow start\n\nIt is *Displayed* late:\n\n```text\n{text}```\n\nWhy?\n");
        vec![
            ("fenced", report.into()),
            ("quoted", prefixed(text, |_| "> ".into())),
            ("indented", prefixed(text, |_| "    ".into())),
        ]
    });
}
