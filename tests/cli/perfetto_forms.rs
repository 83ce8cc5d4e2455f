//! Every way of writing a Perfetto trace gives the same launches.

use amsa_fixtures::{Compression, FtraceClock, Perfetto};

use crate::support::{analyze, every_start_type};

#[track_caller]
fn assert_read_on(levels: &[u32], form: Perfetto) {
    for &api in levels {
        let recording = every_start_type(api).record();
        let analysis = analyze(form.write(&recording)).about(format!("API {api}, {form:?}"));
        analysis.assert_launches(&recording.launches).assert_phases(&recording.launches);
        assert_eq!(analysis.notes(), [""; 0], "API {api}, {form:?}");
    }
}

#[test]
fn ordinary_scheduler_events_and_minimal_lengths() {
    let form = Perfetto { compact_sched: false, padded_lengths: false, ..Perfetto::default() };
    assert_read_on(&[28, 34], form);
}

#[test]
fn framework_slices_as_track_events() {
    assert_read_on(&[35, 36], Perfetto { track_events: true, ..Perfetto::default() });
}

#[test]
fn compressed_packets() {
    for compression in [Some(Compression::Zlib), Some(Compression::Zstd)] {
        assert_read_on(&[34], Perfetto { compression, ..Perfetto::default() });
        assert_read_on(&[36], Perfetto { compression, track_events: true, ..Perfetto::default() });
    }
}

#[test]
fn an_ftrace_clock_other_than_boot_time() {
    for ftrace_clock in [FtraceClock::Global, FtraceClock::MonotonicRaw] {
        assert_read_on(&[30], Perfetto { ftrace_clock, ..Perfetto::default() });
        assert_read_on(&[36], Perfetto { ftrace_clock, track_events: true, ..Perfetto::default() });
    }
}

#[test]
fn no_api_level_stated() {
    let form = Perfetto { system_info: false, ..Perfetto::default() };
    assert_read_on(&[21, 25, 28, 29, 30, 32, 33, 34, 36], form);
}

#[test]
fn no_process_tree() {
    assert_read_on(&[28, 30, 34], Perfetto { process_tree: false, ..Perfetto::default() });
}

#[test]
fn no_package_list_or_frame_timeline() {
    let form = Perfetto { package_list: false, frame_timeline: false, ..Perfetto::default() };
    assert_read_on(&[28, 30, 34], form);
}

#[test]
fn markers_without_kernel_events() {
    let recording = every_start_type(34).record().without_kernel_events();
    analyze(Perfetto::default().write(&recording))
        .assert_launches(&recording.launches)
        .assert_phases(&recording.launches);
}
