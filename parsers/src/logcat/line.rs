//! Parses one line of a log, in any format that logcat and the tools around it print.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while1};
use nom::character::complete::{alpha1, char, i32 as integer, one_of, space0, space1};
use nom::combinator::{consumed, opt, verify};
use nom::sequence::{delimited, preceded, terminated};

use super::clock::{Stamp, stamp};
use crate::records::Pid;
use crate::text::{self, NomResult, contains, number, rsplit_once};

/// The maximum length of a prefix that grep or a CI server adds to a line.
const LONGEST_PREFIX: usize = 300;

/// The colons that end a tag. Android Studio once printed the small colon, and some viewers print
/// the full-width one. The last two are their GBK encodings, which Chinese Windows uses.
const COLONS: [&[u8]; 5] =
    [b":", "\u{fe55}".as_bytes(), "\u{ff1a}".as_bytes(), b"\xa9\x73", b"\xa3\xba"];

/// The levels as Visual Studio and Unity spell them.
const LEVEL_WORDS: &[&str] =
    &["Verbose", "Debug", "Info", "Information", "Warn", "Warning", "Error", "Fatal", "Assert"];

/// The heading of Visual Studio's Device Log.
const DEVICE_LOG_HEADING: &str = "Time Device Name Type PID Tag Message";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct LogLine<'a> {
    /// The timestamp, as printed and as parsed.
    pub stamp: Option<(&'a [u8], Stamp)>,
    pub pid: Option<Pid>,
    pub tid: Option<Pid>,
    pub tag: &'a [u8],
    pub message: &'a [u8],
    /// Whether the line comes from a viewer that can list the newest entry first.
    pub is_sortable: bool,
}

impl<'a> LogLine<'a> {
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let starts = (0..text.len().min(LONGEST_PREFIX)).filter(|&at| {
            matches!(text[at], b'0'..=b'9' | b'V' | b'D' | b'I' | b'W' | b'E' | b'F' | b'A')
                && (at == 0 || !text[at - 1].is_ascii_alphanumeric() && text[at - 1] != b'.')
        });
        // A prefix can contain its own timestamp. Android Studio's format is loose enough to
        // mistake that for the line's timestamp, so it is tried last.
        let strict = starts.clone().find_map(|at| alt((timed, untimed)).parse(&text[at..]).ok());
        let loose = || {
            starts.filter_map(|at| studio(&text[at..]).ok()).min_by_key(|(_, it)| it.pid.is_none())
        };
        let is_studio =
            |line: &LogLine<'_>| line.stamp.is_none() && studio(text.trim_ascii_start()).is_ok();
        strict.filter(|(_, line)| !is_studio(line)).or_else(loose).map(|(_, line)| line)
    }

    /// Parses `[ 03-25 23:53:32.984   555: 2344 I/Tag ]`, which precedes its message in `-v long`.
    /// Logcat Reader omits the padding, and can begin the message on the same line. Returns any
    /// prefix before the header, and the header.
    pub fn parse_long_header(text: &'a [u8]) -> Option<(&'a [u8], Self)> {
        let text = text.trim_ascii_end();
        let mut header =
            (char('['), space0, consumed(stamp), space1, ids, space1, level, char('/'));
        memchr::memchr_iter(b'[', &text[..text.len().min(LONGEST_PREFIX)]).find_map(|at| {
            let (rest, (_, padding, stamp, _, (pid, tid), ..)) = header.parse(&text[at..]).ok()?;
            // A tag can hold brackets of its own.
            let (tag, message) = match rest.strip_suffix(b" ]").filter(|_| !padding.is_empty()) {
                Some(tag) => (tag, &b""[..]),
                None => {
                    let ends_the_tag =
                        |&at: &usize| matches!(rest.get(at + 1), None | Some(b' ' | b':' | b'\t'));
                    let end = memchr::memchr_iter(b']', rest).find(ends_the_tag)?;
                    (&rest[..end], after_colon(&rest[end + 1..]).unwrap_or(&rest[end + 1..]))
                }
            };
            let tag = split_at_colon(tag).map_or(tag, |(tag, _)| tag).trim_ascii();
            let line = Self { stamp: Some(stamp), pid, tid, tag, message, ..Self::default() };
            // An entry can quote such a header.
            Self::parse(&text[..at]).is_none().then_some((&text[..at], line))
        })
    }
}

/// Returns true if this line begins another buffer, or a log section of a bugreport.
pub(super) fn is_divider(text: &[u8]) -> bool {
    static DASHES: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(b"------ "));
    DASHES.find(text).is_some()
        && (contains(text, b"--------- beginning of ")
            || contains(text, b"--------- switch to ")
            || text.starts_with(b"------ ") && contains(text, b" LOG (logcat"))
}

/// Returns true for the lines that known tools print around entries, which are safe to skip.
pub(super) fn is_tool_output(text: &[u8]) -> bool {
    // Android Studio indents the later lines of a message by the width of its header.
    const NARROWEST_HEADER: usize = 24;
    let bare = text.trim_ascii();
    let is_banner = bare.starts_with(b"------") && bare.ends_with(b"------");
    let is_am_start = [&b"Stopping: "[..], b"Error type "].iter().any(|it| bare.starts_with(it));
    is_banner
        || is_am_start
        || bare == b"EventLog"
        || text.starts_with(&[b' '; NARROWEST_HEADER])
        || text::words(text).eq(DEVICE_LOG_HEADING.split(' ').map(str::as_bytes))
}

/// Removes a prefix of the same form as `prefix`. Its numbers may have different lengths.
pub(super) fn without_prefix_like<'a>(prefix: &[u8], text: &'a [u8]) -> &'a [u8] {
    let pieces = prefix.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    pieces.fold(text, |text, piece| {
        let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        text.get(if piece[0].is_ascii_digit() { digits } else { 1 }..).unwrap_or_default()
    })
}

fn level(input: &[u8]) -> NomResult<'_, char> {
    one_of("VDIWEFA").parse(input)
}

fn level_word(input: &[u8]) -> NomResult<'_, &[u8]> {
    let is_level =
        |word: &[u8]| LEVEL_WORDS.iter().any(|it| word.eq_ignore_ascii_case(it.as_bytes()));
    verify(alpha1, is_level).parse(input)
}

fn word(input: &[u8]) -> NomResult<'_, &[u8]> {
    take_while1(|byte: u8| byte.is_ascii_alphanumeric() || byte == b'_').parse(input)
}

/// `[uid:]pid:tid`. Old releases print the tid in hex.
fn ids(input: &[u8]) -> NomResult<'_, (Option<Pid>, Option<Pid>)> {
    let next = || preceded((char(':'), space0), word);
    // Logcat Reader can name the uid by its package, and newer releases print `Uid(value=1000)`.
    let name = take_while1(|byte: u8| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
    let owner =
        alt((delimited(tag("Uid(value="), take_till(|byte| byte == b')'), char(')')), name));
    let (rest, (first, second, third)) =
        (preceded(space0, owner), next(), opt(next())).parse(input)?;
    let (pid, tid) = third.map_or((first, second), |third| (second, third));
    Ok((rest, (number(pid), number(tid))))
}

fn after_colon(text: &[u8]) -> Option<&[u8]> {
    COLONS.iter().find_map(|colon| text.strip_prefix(*colon))
}

/// Splits at the colon that ends a tag. An ASCII colon must be followed by a space.
pub(super) fn split_at_colon(text: &[u8]) -> Option<(&[u8], &[u8])> {
    (0..text.len()).filter(|&at| text[at] == b':' || !text[at].is_ascii()).find_map(|at| {
        let after = after_colon(&text[at..])?;
        (text[at] != b':' || matches!(after, [] | [b' ', ..])).then_some((&text[..at], after))
    })
}

/// `Tag     : message`
fn tag_and_message(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let (tag, message) = split_at_colon(input).ok_or(nom::Err::Error(()))?;
    Ok((b"", LogLine { tag: tag.trim_ascii(), message, ..LogLine::default() }))
}

fn timed(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let time = terminated(consumed(stamp), (opt(char(':')), space1));
    let columns = alt((threadtime, brief, unity, visual_studio, old_studio));
    let (rest, (stamp, line)) = (time, columns).parse(input)?;
    Ok((rest, LogLine { stamp: Some(stamp), ..line }))
}

fn untimed(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    alt((brief, thread, process, threadtime)).parse(input)
}

/// `[uid] 366   423 I Tag: message`
fn threadtime(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let plain = || (terminated(integer, space1), terminated(integer, space1), level, char(' '));
    let with_uid = preceded((word, opt(char(':')), space0), plain());
    let (rest, ((pid, tid, ..), line)) =
        (alt((plain(), with_uid)), tag_and_message).parse(input)?;
    Ok((rest, LogLine { pid: Some(pid), tid: Some(tid), ..line }))
}

/// `I/Tag([uid:]  533): message`, or without the parentheses as `-v tag` prints it.
fn brief(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let (after_level, _) = (level, char('/')).parse(input)?;
    let with_pid = memchr::memchr_iter(b')', after_level).take(3).find_map(|at| {
        let message = after_colon(&after_level[at + 1..])?;
        let (tag, ids) = rsplit_once(&after_level[..at], b'(')?;
        let pid = number(rsplit_once(ids, b':').map_or(ids, |(_, pid)| pid))?;
        let line = LogLine { pid: Some(pid), tag: tag.trim_ascii(), message, ..LogLine::default() };
        split_at_colon(tag).is_none_or(|(_, after)| after.is_empty()).then_some(line)
    });
    with_pid.map_or_else(|| tag_and_message(after_level), |line| Ok((&b""[..], line)))
}

/// `I(  188:  190) message`. A uid and a pid look the same, but that format ends with a tag.
fn thread(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let (message, (pid, tid)) = delimited((level, char('(')), ids, tag(") ")).parse(input)?;
    match trailing_tag(message) {
        Some(_) => Err(nom::Err::Error(())),
        None => Ok((b"", LogLine { pid, tid, message, ..LogLine::default() })),
    }
}

/// `I([uid:]  188) message  (Tag)`
fn process(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let uid = opt((space0, word, char(':')));
    let (rest, pid) =
        delimited((level, char('('), uid, space0), integer, tag(") ")).parse(input)?;
    let (message, tag) = trailing_tag(rest).unwrap_or((rest, b""));
    Ok((b"", LogLine { pid: Some(pid), tag, message, ..LogLine::default() }))
}

fn trailing_tag(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (message, tag) = rsplit_once(text.trim_ascii_end().strip_suffix(b")")?, b'(')?;
    Some((message.strip_suffix(b"  ")?, tag))
}

/// `1180 1911 Info Tag message`. The tid's column can be hidden, and some releases add a colon.
fn unity(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let id = || terminated(integer, space1);
    let (rest, (pid, tid, ..)) = (id(), opt(id()), level_word, one_of(" \t")).parse(input)?;
    let (message, tag) = take_till(|byte: u8| byte.is_ascii_whitespace()).parse(rest)?;
    let tag = split_at_colon(tag).map_or(tag, |(tag, _)| tag);
    Ok((b"", LogLine { pid: Some(pid), tid, tag, message, ..LogLine::default() }))
}

/// Parses a table cell and the tab after it. Pasting may have turned the tab into spaces.
fn cell(input: &[u8]) -> NomResult<'_, &[u8]> {
    let end = memchr::memchr(b'\t', input).or_else(|| memchr::memmem::find(input, b"  "));
    let (cell, rest) = input.split_at(end.unwrap_or(input.len()));
    Ok((rest.strip_prefix(b"\t").unwrap_or(rest.trim_ascii_start()), cell.trim_ascii()))
}

/// `Device name⇥Info⇥1180⇥Tag⇥message`. The device's cell can be blank.
fn visual_studio(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let columns = || (level_word, space1, integer, one_of(" \t"), cell);
    let (message, (_, _, pid, _, tag)) =
        alt((columns(), preceded(cell, columns()))).parse(input)?;
    let (message, tag) =
        if tag.is_empty() && !input.contains(&b'\t') { cell(message)? } else { (message, tag) };
    let tag = split_at_colon(tag).map_or(tag, |(tag, _)| tag);
    let line = LogLine { pid: Some(pid), tag, message, is_sortable: true, ..LogLine::default() };
    if message.is_empty() && !input.contains(&b'\t') {
        Err(nom::Err::Error(()))
    } else {
        Ok((b"", line))
    }
}

fn pid_dash_tid(input: &[u8]) -> NomResult<'_, (Pid, Pid)> {
    (terminated(integer, char('-')), integer).parse(input)
}

/// `573-589/system_process I/Tag: message`, or `system_process I/Tag: message`.
fn old_studio(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let owner = (opt(pid_dash_tid), take_till(|byte| byte == b' '), space1);
    let (rest, ((ids, ..), line)) = (owner, brief).parse(input)?;
    let (pid, tid) = ids.unzip();
    Ok((rest, LogLine { pid, tid, ..line }))
}

/// `2025-08-04 18:58:23.341  1415-1503  Tag   package   I  message`. Only the time is required.
fn studio(input: &[u8]) -> NomResult<'_, LogLine<'_>> {
    let (mut rest, (stamp, _, ids)) =
        (consumed(stamp), space1, opt(terminated(pid_dash_tid, space1))).parse(input)?;
    let (pid, tid) = ids.unzip();
    let mut first_column = None;
    for _ in 0..6 {
        if let Ok((message, _)) = (level, tag("  ")).parse(rest) {
            // If the tag column is hidden or blank, the first column is a package.
            let is_tag =
                |column: &&[u8]| *column != b"system_server" && !column.starts_with(b"pid-");
            let tag = first_column.filter(is_tag).unwrap_or_default();
            let line = LogLine { stamp: Some(stamp), pid, tid, tag, message, ..LogLine::default() };
            return Ok((b"", line));
        }
        let column;
        (rest, column) = terminated(take_till1(|byte| byte == b' '), space1).parse(rest)?;
        first_column.get_or_insert(column);
    }
    Err(nom::Err::Error(()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_read(text: &str, stamp: &str, pid: Option<Pid>, tid: Option<Pid>, tag: &str) {
        let line = LogLine::parse(text.as_bytes()).expect(text);
        let printed = line.stamp.map_or(&b""[..], |(printed, _)| printed);
        assert_eq!((printed, line.pid, line.tid), (stamp.as_bytes(), pid, tid), "{text}");
        assert_eq!(
            (line.tag, line.message.trim_ascii()),
            (tag.as_bytes(), &b"said: it (7): so"[..]),
            "{text}"
        );
    }

    #[test]
    fn every_format_with_every_time() {
        for stamp in [
            "03-01 12:35:27.609",
            "2025-03-01 12:35:27.609123 -0800",
            "1670594369.104005057",
            "12.345",
            "2025/03/01 12:35:27.609",
        ] {
            for (columns, tid) in [
                ("  366   423 I Tag     : ", Some(423)),
                (" wifi   366   423 I Tag: ", Some(423)),
                (" 1000   366   423 I Tag: ", Some(423)),
                ("I/Tag     (  366): ", None),
                ("I/Tag( 1000:  366): ", None),
                ("366-423/? I/Tag: ", Some(423)),
                ("366-423/? I/Tag\u{fe55} ", Some(423)),
                ("  366   423 I Tag\u{ff1a}", Some(423)),
                ("I/Tag(  366)\u{fe55} ", None),
                ("366 423 Info Tag ", Some(423)),
                ("366 423 Warn Tag: ", Some(423)),
                ("\tPhone 7\tWarning\t366\tTag\t", None),
                ("\t\tInfo\t366\tTag\t", None),
                ("   Phone 7    Info    366    Tag    ", None),
                (" 366-423  Tag     com.example.notes      I  ", Some(423)),
            ] {
                let text = format!("{stamp} {columns}said: it (7): so");
                assert_read(&text, stamp, Some(366), tid, "Tag");
            }
        }
    }

    #[test]
    fn formats_without_a_time() {
        assert_read("I/Tag(  366): said: it (7): so", "", Some(366), None, "Tag");
        assert_read("I/Tag     : said: it (7): so", "", None, None, "Tag");
        assert_read("I(  366) said: it (7): so  (Tag)", "", Some(366), None, "Tag");
        assert_read("I( 1000:  366) said: it (7): so  (Tag)", "", Some(366), None, "Tag");
        assert_read("I(  366:  423) said: it (7): so", "", Some(366), Some(423), "");
        assert_read("  366   423 I Tag: said: it (7): so", "", Some(366), Some(423), "Tag");
        assert_read("wifi  366 423 I Tag: said: it (7): so", "", Some(366), Some(423), "Tag");
    }

    #[test]
    fn a_wide_colon_in_gbk_ends_a_tag() {
        let line = LogLine::parse(b"I/Tag\xa9\x73 said: it").unwrap();
        assert_eq!((line.tag, line.message), (&b"Tag"[..], &b" said: it"[..]));
    }

    #[test]
    fn prefixes_are_skipped() {
        let stamp = "03-01 12:35:27.609";
        for prefix in [
            "> ",
            "logs/run-2.txt:18:",
            "1234-",
            "2025-01-01T10:00:00.1234567Z ",
            "[10:00:00] ",
            "10:00:00  ",
        ] {
            let text = format!("{prefix}{stamp}   366   423 I Tag: said: it (7): so");
            assert_read(&text, stamp, Some(366), Some(423), "Tag");
        }
    }

    #[test]
    fn a_long_header_has_no_message() {
        let (_, line) =
            LogLine::parse_long_header(b"[ 03-25 23:53:32.984  1000:  555: 2344 I/Tag      ]")
                .unwrap();
        assert_eq!((line.pid, line.tid, line.tag), (Some(555), Some(2344), &b"Tag"[..]));
    }
}
