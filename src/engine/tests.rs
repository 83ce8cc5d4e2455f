//! Tests of the order of the stages, and of what a launch holds that no JSON shows.

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Device, Launch, Perfetto, Sampling, Work, ms, us};
use amsa_reports::answer::{self, Nanos, SampledStack};

use super::{Engine, EngineOptions};
use crate::input::Inputs;

/// Returns every launch that the engine finds in these files, selected or not.
pub(crate) fn launches_in(files: &[(&str, &[u8])], options: EngineOptions) -> Vec<answer::Launch> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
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
    let options = EngineOptions { builds_timelines: true, ..EngineOptions::default() };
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
    assert!(stacks.iter().filter(|it| it.frames == frames).count() > 50, "{stacks:?}");
}
