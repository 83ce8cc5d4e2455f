//! Tests the public Rust API against the truth of scripted launches.

use std::time::Duration;

use amsa::{Owner, StartType};
use amsa_fixtures::{Device, Ending, Launch, Perfetto, Work, ms};

use crate::support::{MAPS, NOTES, Run, Scratch};

#[test]
fn every_accessor_agrees_with_the_script() {
    let slow_start = Launch::cold(NOTES)
        .on_application_create([Work::section("Database.open", [Work::Sleep(ms(300))])])
        .fully_drawn_after(ms(50));
    let recording = Device::new(34)
        .launch(slow_start)
        .launch(Launch::cold(MAPS).ending(Ending::Crashes))
        .record();
    let scratch = Scratch::new();
    let analysis = amsa::analyze([scratch.file("trace", Perfetto::default().write(&recording))]);
    let [drawn, crashed] = analysis.launches().collect::<Vec<_>>()[..] else {
        panic!("{analysis:?}")
    };

    let (truth, time) =
        (&recording.launches[0], |nanos: Option<u64>| nanos.map(Duration::from_nanos));
    assert_eq!((drawn.package(), drawn.component()), (Some(NOTES), Some(&*truth.component)));
    assert_eq!((drawn.start_type(), drawn.is_in_app()), (Some(StartType::Cold), Some(false)));
    assert!(drawn.is_displayed());
    assert_eq!(
        [drawn.duration(), drawn.ttid(), drawn.ttfd()],
        [truth.duration, truth.ttid, truth.ttfd].map(time)
    );
    assert_eq!(Some(drawn.phases().map(|(_, time)| time).sum()), drawn.duration());
    let after_first_frame: Duration = drawn.to_fully_drawn().unwrap().map(|it| it.duration()).sum();
    assert_eq!(Some(drawn.ttid().unwrap() + after_first_frame), drawn.ttfd());

    let top = drawn.critical_path().unwrap().next().unwrap();
    assert_eq!((top.id(), top.owner()), ("sleep", Some(Owner::App)));
    assert_eq!(top.sections().next(), Some(("Database.open", top.duration())));
    assert!(!top.advice().is_empty());
    assert!(drawn.findings().any(|(_, message)| message.contains("Database.open")));

    let fix = drawn.fixes().next().unwrap();
    assert_eq!((fix.id(), fix.thread(), fix.runs()), ("section", None, 1));
    assert_eq!(Vec::from_iter(fix.sections()), ["Database.open"]);
    assert!(fix.title().contains("Database.open") && !fix.action().is_empty());
    assert_eq!(fix.duration().unwrap().as_millis(), 300);
    let saving = fix.ttid_saving().unwrap();
    let all = [saving.low, saving.expected.unwrap(), saving.high];
    assert_eq!(all.map(|it| it.as_millis()), [300; 3]);
    assert!(fix.ttfd_saving().is_some());

    let summary = analysis.summaries().find(|it| it.package() == Some(NOTES)).unwrap();
    assert_eq!((summary.start_type(), summary.is_in_app()), (Some(StartType::Cold), false));
    assert_eq!((summary.count(), summary.traced_count()), (1, 1));
    assert_eq!(summary.fixes().next().unwrap().ttid_saving(), Some(saving));

    assert_eq!(crashed.fixes().len(), 0);
    assert_eq!((crashed.package(), crashed.is_displayed()), (Some(MAPS), false));
    assert!(crashed.duration().is_none() && crashed.critical_path().is_none());
}

#[test]
fn the_json_is_the_commands_and_a_bad_input_does_not_stop_the_others() {
    let scratch = Scratch::new();
    let recording = Device::new(34).launch(Launch::cold(NOTES)).record();
    let trace = scratch.file("trace", Perfetto::default().write(&recording));
    assert_eq!(amsa::analyze([&trace]).to_json(), Run::analyze(&trace, &["-f", "json"]).text());

    let analysis = amsa::analyze([scratch.path().join("absent"), trace]);
    let errors: Vec<_> = analysis.errors().collect();
    assert!(matches!(&errors[..], [only] if only.contains("absent")), "{errors:?}");
    assert_eq!(analysis.launches().len(), 1);
}
