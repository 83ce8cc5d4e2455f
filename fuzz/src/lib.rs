//! Runs every parser on an input, for the fuzz targets to share.

use amsa_parsers::Span;
use amsa_parsers::apk::Apk;
use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::{self, Capture, Kind};
use amsa_parsers::logcat::{self, Log, Selection};
use amsa_parsers::macrobenchmark::Results;
use amsa_parsers::profile::Profile;
use amsa_parsers::starts::ProcessRecords;
use amsa_parsers::trace::{Detail, Trace};
use amsa_parsers::window::WindowTrace;

/// Parses `data` in full. `opening` is prepended, so that it is always detected as one format.
pub fn read(opening: &[u8], data: &[u8]) {
    input::unwrap([opening, data].concat().into(), &mut |_, capture| {
        if let Ok(capture) = capture {
            read_capture(&capture);
        }
    });
}

fn read_capture(capture: &Capture) {
    let selection = Selection::new(vec!["START ", "Displayed ", "TotalTime"], &|_, _| true);
    let selection = selection.for_rereading();
    let log = match capture.kind {
        Kind::Perfetto | Kind::Systrace => {
            Trace::survey(capture, &|_| true).ok().and_then(|trace| {
                for slice in trace.window(Span::ALL, Detail::Everything).slices() {
                    trace.processes().name(slice.pid, slice.begin);
                    trace.info().wall_clock(slice.begin);
                }
                for stack in trace.samples(Span::ALL).iter().filter_map(|it| it.stack) {
                    for frame in trace.frames(stack) {
                        let renaming = trace.renaming("").or(trace.renaming("com.example.notes"));
                        renaming.and_then(|it| it.original(frame.function));
                    }
                }
                trace.annotated(&[]);
                drop(WindowTrace::read(capture, Some(trace.info())));
                trace.log(&selection)
            })
        }
        Kind::App => return drop(Apk::read(&capture.bytes)),
        Kind::MethodTrace | Kind::Simpleperf => {
            if let Ok(profile) = Profile::read(capture) {
                let frames = Vec::from_iter(profile.frames());
                profile.replay(&mut |it| {
                    it.stack[it.kept..].iter().for_each(|id| _ = frames[id.index()])
                });
            }
            return;
        }
        Kind::Window => {
            let trace = WindowTrace::read(capture, None).ok().flatten();
            trace.map(|it| it.count_until(&it.states[0].stamp()));
            return;
        }
        Kind::Macrobenchmark => return drop(Results::read(capture)),
        _ => {
            Dump::read_all(capture);
            ProcessRecords::read(capture);
            Log::read(capture, &selection).ok()
        }
    };
    if let Some(report) = log.as_ref().and_then(|log| log.bugreport.as_ref()) {
        let packages = report.packages();
        for api_level in [24, 28, 34] {
            packages.state("app", api_level);
        }
        report.anr_stacks().for_each(drop);
    }
    for entry in log.iter().flat_map(|log| &log.entries) {
        entry.event();
        logcat::duration_millis(&entry.message);
        logcat::intent_part(&entry.message, "cmp");
    }
    if let Some((log, entry)) = log.as_ref().and_then(|log| Some((log, log.entries.first()?))) {
        log.time_of(&entry.stamp);
    }
}
