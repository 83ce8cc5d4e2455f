//! What holds for the analysis of any healthy capture.

use amsa_fixtures::{Event, EventKind, FtraceText, Logcat, Perfetto, ms, us};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::Value;

use super::{random, run};
use crate::support::{Run, Scratch, amsa, every_start_type, seeded};

const ANALYZE: &str = "analyze --format json";

/// Several times the largest block that a reader gives to one thread.
const SHARED_BYTES: usize = 768 << 10;

fn nanos(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no time"))
}

#[track_caller]
fn assert_same_at_any_thread_count(folder: &Scratch, input: &str) {
    let [one, two, seven] = ["1", "2", "7"].map(|threads| {
        let mut amsa = amsa();
        amsa.current_dir(folder.path()).env("RAYON_NUM_THREADS", threads);
        Run::of(amsa.args(ANALYZE.split(' ')).arg(input)).text()
    });
    assert!(one.contains("\"phases\""), "{input} has no launch");
    assert!(one == two && one == seven, "the threads change the analysis of {input}");
}

#[test]
fn simultaneous_events_on_two_cpus_are_read_alike_in_either_order() {
    // A coarse clock gives many wake-ups the time of a switch on another CPU.
    let mut recording = every_start_type(34).record();
    let of_kernel = |event: &&mut Event| !matches!(event.kind, EventKind::Marker(..));
    recording.events.iter_mut().filter(of_kernel).for_each(|it| it.time -= it.time % ms(1));
    recording.sort();
    let [rising, falling] = [[0, 1, 2, 3, 4, 5, 6, 7], [7, 6, 5, 4, 3, 2, 1, 0]].map(|order| {
        let trace = Perfetto { cpu_delays: order.map(ms), ..Perfetto::default() }.write(&recording);
        run(ANALYZE, trace).text()
    });
    assert_eq!(rising, falling);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn the_order_of_bundles_across_cpus_and_their_compression_change_nothing(
        script in random::script(), reordered in random::perfetto(),
    ) {
        let recording = script.record();
        let in_order = Perfetto { cpu_delays: [0; 8], compression: None, ..reordered }.write(&recording);
        let reordered = reordered.write(&recording);
        prop_assume!(in_order != reordered);
        prop_assert_eq!(run(ANALYZE, in_order).text(), run(ANALYZE, reordered).text());
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn phases_fill_the_duration_without_gap_or_overlap(
        script in random::script(), form in random::form(),
    ) {
        let analysis = run(ANALYZE, form.write(&script.record())).analysis();
        let timed = analysis.launches().iter().filter(|launch| !launch["duration_ns"].is_null());
        prop_assume!(timed.clone().count() > 0);
        for launch in timed {
            let mut reached = 0;
            for phase in launch["phases"].as_array().expect("it is a list") {
                prop_assert_eq!(nanos(&phase["offset_ns"]), reached, "{}", launch["phases"]);
                reached += nanos(&phase["duration_ns"]);
            }
            prop_assert_eq!(reached, nanos(&launch["duration_ns"]), "{}", launch["phases"]);
        }
    }
}

proptest! {
    // Shrinking would write and read these large files hundreds of times.
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(2) })]

    #[test]
    fn threads_change_nothing_in_a_large_capture(script in random::script(), delays: [u8; 8]) {
        let recording = script.record();
        let length = recording.interval.end - recording.interval.start;
        let busy = |turns: u64| recording.clone().with_background(length, (length / turns).max(us(20)));
        let options =
            Perfetto { cpu_delays: delays.map(|it| ms(it.into())), ..Perfetto::default() };
        // Chatter between the entries spreads each launch over many blocks.
        let log = Logcat::default().write(&recording);
        let chatter = |line: &str| match line.get(..18).filter(|it| it.as_bytes()[2] == b'-') {
            Some(time) => format!("{time}  3100  3100 D Sensors : {}\n", "reading ".repeat(20)),
            None => String::new(),
        };
        let repeats = SHARED_BYTES / 150 / log.lines().count();
        let log: String =
            log.lines().map(|line| format!("{line}\n{}", chatter(line).repeat(repeats))).collect();

        let folder = Scratch::new();
        for (name, file) in [
            ("trace", options.write(&busy(4_000))),
            ("text", FtraceText::default().write(&busy(1_000)).into_bytes()),
            ("log", log.into_bytes()),
        ] {
            prop_assert!(file.len() > SHARED_BYTES, "the {} has {} bytes", name, file.len());
            folder.file(name, file);
            assert_same_at_any_thread_count(&folder, name);
        }
    }

    #[test]
    fn threads_change_nothing_in_a_folder(files in vec((random::script(), random::form()), 12)) {
        let folder = Scratch::new();
        for (index, (script, form)) in files.iter().enumerate() {
            folder.file(&format!("runs/{}/{index}", index % 3), form.write(&script.record()));
        }
        assert_same_at_any_thread_count(&folder, "runs");
    }
}
