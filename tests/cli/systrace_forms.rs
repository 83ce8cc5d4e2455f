//! Every form of systrace gives the same launches.

use std::num::NonZeroUsize;

use amsa_fixtures::{Device, FtraceText, Recording, systrace};

use crate::support::{analyze, every_start_type};

#[track_caller]
fn assert_read<T: AsRef<[u8]>>(levels: &[u32], write: impl Fn(&Recording) -> T) {
    for &api in levels {
        let recording = every_start_type(api).record();
        analyze(write(&recording))
            .about(format!("API {api}"))
            .assert_launches(&recording.launches)
            .assert_phases(&recording.launches);
    }
}

fn text(recording: &Recording) -> String {
    FtraceText::default().write(recording)
}

#[test]
fn plain_text() {
    assert_read(&[23, 27, 28, 29, 30, 31, 33, 34, 36], text);
}

#[test]
fn text_without_its_optional_columns() {
    for (tgid_column, flags_column) in [(false, true), (true, false), (false, false)] {
        let form = FtraceText { tgid_column, flags_column, ..FtraceText::default() };
        assert_read(&[23, 30], |recording| form.write(recording));
    }
}

#[test]
fn text_with_windows_line_ends() {
    assert_read(&[25, 34], |recording| systrace::atrace(&text(recording)).replace('\n', "\r\n"));
}

#[test]
fn atrace() {
    assert_read(&[30], |recording| systrace::atrace(&text(recording)));
}

#[test]
fn atrace_z() {
    assert_read(&[30], |recording| systrace::atrace_z(&text(recording)));
}

#[test]
fn atrace_z_in_several_streams() {
    let streams = NonZeroUsize::new(5).unwrap();
    assert_read(&[30], |recording| systrace::atrace_z_streams(&text(recording), streams));
}

/// Up to API 22 no marker names the package, so it can come only from the page's process dump.
#[test]
fn html() {
    let levels: Vec<u32> = Device::API_LEVELS.collect();
    assert_read(&levels, |recording| systrace::html(recording, &text(recording)));
}

#[test]
fn html_of_the_old_layout() {
    let old = FtraceText { tgid_column: false, sched_waking: false, ..FtraceText::default() };
    assert_read(&[23], |recording| systrace::legacy_html(&old.write(recording)));
}

#[test]
fn json() {
    assert_read(&[30], |recording| systrace::json(&text(recording)));
}
