//! Tests of the order of the stages, and of what a launch holds that no JSON shows.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use amsa_fixtures::Work::Run;
use amsa_fixtures::{
    Device, Launch, Logcat, Perfetto, Recording, Sampling, Work, gzip, ms, seconds, us, zip,
};
use amsa_reports::answer::{self, Nanos, SampledStack};

use super::{Engine, EngineOptions};
use crate::diagnose::DiagnosisOptions;
use crate::input::{Inputs, Observer};
use crate::runs::filter::PackageFilter;

const NOTES: &str = "com.example.notes";
const MAPS: &str = "com.example.maps";

/// Returns every launch that the engine finds in these files, selected or not.
pub(crate) fn launches_in(
    files: &[(impl AsRef<Path>, impl AsRef<[u8]>)],
    options: EngineOptions,
) -> Vec<answer::Launch> {
    let folder = write_all(files);
    let paths = [folder.path().to_owned()];
    let readings = Engine::new(options).unwrap().read(&Inputs::new(&paths, &())).unwrap();
    assert_eq!(readings.errors(), [""; 0]);
    readings.all.iter().flat_map(|it| &it.content.launches).map(|it| it.load().unwrap()).collect()
}

#[test]
fn the_timelines_stacks_fit_their_segments_and_add_up_to_the_causes_estimates() {
    let native = Work::method("_ZN5codec6decodeEv", [Run(us(730))]);
    let turn = Work::method("com.example.notes.Row.bind", [native, Work::Sleep(us(100))]);
    let launch = Launch::cold("com.example.notes").on_application_create(vec![turn; 100]);
    let recording = Device::new(34).launch(launch.fully_drawn_after(ms(50))).record();
    let form = Perfetto { sampling: Some(Sampling::at(100)), ..Perfetto::default() };
    let diagnosis = DiagnosisOptions { builds_timelines: true, ..DiagnosisOptions::default() };
    let options = EngineOptions { diagnosis, ..EngineOptions::default() };
    let launch = launches_in(&[("trace", &form.write(&recording))], options).remove(0);
    let timeline = launch.timeline.unwrap();

    let total = |stacks: &[SampledStack]| stacks.iter().map(|it| it.duration_ns).sum::<Nanos>();
    for segment in timeline.path() {
        let room = if segment.is_running { segment.duration_ns } else { Nanos(0) };
        assert!(total(&segment.stacks) <= room, "{segment:?}");
    }
    let segments = timeline.until_drawn.iter().filter(|it| it.cause == "app_code");
    let stacks: Vec<_> = segments.flat_map(|it| it.stacks.clone()).collect();
    let cause = launch.critical_path.unwrap().causes.into_iter().find(|it| it.id == "app_code");
    let sampled = cause.unwrap().sampled.unwrap();
    assert_eq!(total(&stacks), sampled.estimated_ns);
    assert_eq!(stacks.iter().map(|it| it.samples).sum::<u32>(), sampled.samples);
    let frames = [
        "android.app.ActivityThread$H.handleMessage",
        "com.example.notes.Row.bind",
        "codec::decode",
    ];
    let matching = stacks.iter().filter(|it| timeline.methods_of(it).eq(frames));
    assert!(matching.count() > 50, "{stacks:?}");
    assert_eq!(timeline.methods.iter().filter(|it| *it == frames[1]).count(), 1);
}

fn write_all(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

/// Returns more runs than there are traces that stay open for the join. Their work differs.
fn runs() -> Vec<Recording> {
    let run = |number: u64| {
        let launch = Launch::cold(NOTES).on_activity_create([Run(ms(10 * number))]);
        Device::new(34).uptime(seconds(100 * number)).launch(launch).record()
    };
    (1..=6).map(run).collect()
}

/// Returns a folder with a trace and a log for each run.
fn files_of(runs: &[Recording], wrap: fn(&[u8]) -> Vec<u8>) -> Vec<(String, Vec<u8>)> {
    let files = runs.iter().enumerate().flat_map(|(number, run)| {
        let (trace, log) = (Perfetto::default().write(run), Logcat::default().write(run));
        [(format!("{number}/trace"), wrap(&trace)), (format!("{number}/log"), log.into())]
    });
    files.collect()
}

#[test]
fn only_the_selected_apps_are_checked_and_diagnosed() {
    let recording = Device::new(34).launch(Launch::cold(NOTES)).launch(Launch::cold(MAPS)).record();
    let trace = ("trace", Perfetto::default().write(&recording));
    let log = ("log", Logcat::default().write(&recording).into());
    for files in [vec![trace.clone()], vec![trace, log]] {
        for (name, selected) in [(MAPS, [false, true]), ("com.example.absent", [false, false])] {
            let packages = PackageFilter::new(&[name.to_owned()]).unwrap();
            let launches = launches_in(&files, EngineOptions { packages, ..Default::default() });
            let stages =
                |it: &answer::Launch| [it.conformance.is_some(), it.critical_path.is_some()];
            assert_eq!(Vec::from_iter(launches.iter().map(stages)), selected.map(|it| [it; 2]));
            assert!(launches.iter().all(|launch| launch.ttid_ns.is_some()));
        }
    }
}

#[test]
fn a_launch_that_waited_for_its_log_is_diagnosed_as_it_is_alone() {
    let runs = runs();
    let plain = files_of(&runs, <[u8]>::to_vec);
    let traces: Vec<_> = plain.iter().step_by(2).cloned().collect();
    let alone = launches_in(&traces, EngineOptions::default());
    let members: Vec<_> = plain.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
    let archive = vec![("runs.zip".to_owned(), zip(&members))];
    for files in [&plain, &files_of(&runs, gzip), &archive] {
        let joined = launches_in(files, EngineOptions::default());
        assert_eq!(joined.len(), runs.len());
        for (joined, alone) in joined.iter().zip(&alone) {
            assert!(joined.displayed_ms.is_some() && joined.critical_path.is_some());
            assert_eq!(joined.critical_path, alone.critical_path);
            assert_eq!((&joined.breakdown, &joined.findings), (&alone.breakdown, &alone.findings));
        }
    }
}

#[test]
fn a_trace_that_changes_before_its_join_is_an_error() {
    /// Empties every trace as soon as the last file has been read.
    struct Overwriter(Vec<PathBuf>, AtomicUsize);
    impl Observer for Overwriter {
        fn file_read(&self, total: usize) {
            if self.1.fetch_add(1, Ordering::SeqCst) + 1 == total {
                for trace in &self.0 {
                    std::fs::remove_file(trace).and_then(|()| std::fs::write(trace, "")).unwrap();
                }
            }
        }
    }
    let runs = runs();
    let folder = write_all(&files_of(&runs, <[u8]>::to_vec));
    let traces = (0..runs.len()).map(|number| folder.path().join(format!("{number}/trace")));
    let (paths, observer) = ([folder.path().to_owned()], Overwriter(traces.collect(), 0.into()));
    let engine = Engine::new(EngineOptions::default()).unwrap();
    let readings = engine.read(&Inputs::new(&paths, &observer)).unwrap();
    let errors = readings.errors();
    assert!(
        !errors.is_empty() && errors.iter().all(|it| it.contains("trace changed")),
        "{errors:?}"
    );
    let launches = engine.analysis([readings]).launches;
    assert_eq!(launches.len() + errors.len(), runs.len());
    assert!(launches.iter().all(|launch| !launch.summary.causes.is_empty()));
}

#[test]
fn the_log_inside_one_trace_is_joined_to_the_launch_in_another() {
    let recording = &runs()[0];
    let with_log = Perfetto { android_log: true, ..Perfetto::default() };
    let files = [
        ("markers", Perfetto::default().write(recording)),
        ("only the log", with_log.write(&recording.clone().without_atrace())),
    ];
    let [launch] = &launches_in(&files, EngineOptions::default())[..] else { panic!("not merged") };
    assert!(launch.displayed_ms.is_some() && launch.critical_path.is_some());
}
