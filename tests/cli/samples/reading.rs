//! Samples are read as the script made them, and as Perfetto reads them.

use std::collections::BTreeMap;
use std::fs;

use amsa_fixtures::Work::Run;
use amsa_fixtures::{Compression, Perfetto, Recording, Sampling, Work, deobfuscation_packet, ms};
use amsa_parsers::trace::Trace;
use amsa_parsers::{Span, input};

use super::{running, sampled};
use crate::support::path::cold_start_with;
use crate::support::{NOTES, PerfettoQuery, analyze, prerequisites};

const TROUBLED: Sampling = Sampling { hertz: 500, is_troubled: true };

/// Each sample, with its frames as `function@file`. Commas would end a cell.
const SAMPLES: &str = "
WITH RECURSIVE frames AS (
  SELECT c.id, c.parent_id, replace(ifnull(f.name, '') || '@' || m.name, ',', '') AS text
  FROM stack_profile_callsite c JOIN stack_profile_frame f ON f.id = c.frame_id
  JOIN stack_profile_mapping m ON m.id = f.mapping
), stacks(id, parent_id, text) AS (
  SELECT * FROM frames WHERE id IN (SELECT callsite_id FROM perf_sample)
  UNION ALL
  SELECT s.id, f.parent_id, f.text || ';' || s.text FROM stacks s JOIN frames f ON f.id = s.parent_id
)
SELECT ts, tid, unwind_error IS NOT NULL AS partial, ifnull(text, '') AS stack
FROM perf_sample JOIN thread USING (utid)
LEFT JOIN stacks ON stacks.id = callsite_id AND stacks.parent_id IS NULL";

fn script() -> Recording {
    let inner = Work::method("com.example.notes.Database.open", [Run(ms(90))]);
    cold_start_with([
        Work::method("com.example.notes.App.onCreate", [Run(ms(30)), inner]),
        Work::on_worker("loader", [Work::method("decode", [Run(ms(40))])]),
    ])
}

fn survey(bytes: &[u8]) -> Option<Trace> {
    let mut trace = None;
    input::unwrap(bytes.to_vec().into(), &mut |_, capture| {
        trace = capture.ok().and_then(|it| Trace::survey(&it, &|_| false).ok());
    });
    trace
}

/// Returns how many samples there are, and how many have a stack.
#[track_caller]
fn assert_read_alike(perfetto: &PerfettoQuery, bytes: &[u8]) -> (usize, usize) {
    let trace = survey(bytes).expect("it is a trace");
    let samples = trace.samples(Span::ALL);
    let ours = samples.iter().map(|it| {
        let frames = it.stack.into_iter().flat_map(|stack| trace.frames(stack));
        let stack = Vec::from_iter(frames.map(|it| format!("{}@{}", it.function, it.file)));
        let partial = u8::from(it.is_partial);
        format!("{} {} {partial} {}", it.time.0, it.tid, stack.join(";").replace(',', ""))
    });
    let theirs = perfetto.rows(bytes, SAMPLES);
    let theirs =
        theirs.iter().map(|row| ["ts", "tid", "partial", "stack"].map(|it| &*row[it]).join(" "));
    let [mut ours, mut theirs] = [Vec::from_iter(ours), Vec::from_iter(theirs)];
    ours.sort();
    theirs.sort();
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs));

    let stats = perfetto.rows(
        bytes,
        "SELECT name, sum(value) AS count FROM stats WHERE value > 0 AND name GLOB 'perf_*' GROUP BY 1",
    );
    let counted = BTreeMap::from_iter(trace.info().unreadable.iter());
    for (ours, theirs) in [
        ("stack_samples_skipped", "perf_samples_skipped"),
        ("stack_samples_lost", "perf_cpu_lost_records"),
    ] {
        let count = stats.iter().find(|it| it["name"] == theirs).map(|it| it["count"].clone());
        assert_eq!(counted.get(ours).map(u64::to_string), count, "{ours}");
    }
    (samples.len(), samples.iter().filter(|it| it.stack.is_some()).count())
}

#[test]
fn samples_are_those_of_the_script_in_every_form() {
    let (recording, sampling) = (script(), Sampling::at(500));
    let truth = recording.stack_samples(sampling.period());
    assert!(truth.len() > 80);
    for compression in [None, Some(Compression::Zlib), Some(Compression::Zstd)] {
        let form = Perfetto { sampling: Some(sampling), compression, ..Perfetto::default() };
        let trace = survey(&form.write(&recording)).unwrap();
        let samples = trace.samples(Span::ALL);
        assert_eq!(samples.len(), truth.len());
        for (read, truth) in samples.iter().zip(&truth) {
            assert_eq!(
                (read.time.0 as u64, read.tid as u32),
                (truth.time, recording[truth.thread].tid)
            );
            let functions = trace.frames(read.stack.unwrap()).map(|it| it.function);
            assert_eq!(Vec::from_iter(functions), truth.functions);
        }
    }
}

#[test]
fn perfetto_reads_our_samples_as_we_do() {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let (all, with_stack) = assert_read_alike(&perfetto, &sampled(&script(), TROUBLED));
    assert!(with_stack > 70 && all > with_stack);
}

#[test]
fn perfetto_reads_a_real_traces_samples_as_we_do() {
    let file =
        prerequisites::shared("corpus/cases/trace/api31_emulator_hot_starts_log_only.pftrace");
    let Some((perfetto, file)) = PerfettoQuery::find().zip(file) else { return };
    assert_eq!(assert_read_alike(&perfetto, &fs::read(file).unwrap()), (742, 684));
}

#[test]
fn perfetto_undoes_the_renaming_as_we_do() {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let original = "com.example.notes.Cart.total";
    let mapping = deobfuscation_packet(NOTES, &[(original, "a.b.c")]);
    let bytes = [running(&[("a.b.c", 20)]), mapping].concat();
    let sql =
        "SELECT DISTINCT deobfuscated_name AS name FROM stack_profile_frame WHERE name = 'a.b.c'";
    assert_eq!(perfetto.rows(&bytes, sql)[0]["name"], original);
    let ours = survey(&bytes).unwrap().renaming(NOTES).unwrap().original("a.b.c").unwrap();
    assert_eq!(ours.names, [original]);
}

#[test]
fn what_the_profiler_lost_is_counted() {
    let analysis = analyze(sampled(&script(), TROUBLED));
    let (unreadable, sampling) =
        (&analysis.inputs()[0]["unreadable"], &analysis.launches()[0]["sampling"]);
    let tenth = sampling["samples"].as_u64().unwrap() / 10;
    for count in [&sampling["without_stack"], &sampling["partial"]] {
        assert!(count.as_u64().unwrap().abs_diff(tenth) <= 1, "{sampling}");
    }
    assert!(unreadable["stack_samples_skipped"].as_u64() >= Some(tenth), "{unreadable}");
    assert!(unreadable["stack_samples_lost"].as_u64() >= Some(2 * tenth), "{unreadable}");
}

#[test]
fn damage_leaves_the_samples_in_order_and_their_stacks_within_bounds() {
    let recording = cold_start_with([Work::method("a.b.c", [Run(ms(60))])]).without_atrace();
    let mapping = deobfuscation_packet(NOTES, &[("com.example.notes.Cart.total", "a.b.c")]);
    let whole = [sampled(&recording, TROUBLED), mapping].concat();
    let mut stacks = 0;
    for at in (0..whole.len()).step_by(whole.len() / 300) {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        let Some(trace) = survey(&bytes) else { continue };
        assert!(trace.samples(Span::ALL).is_sorted_by_key(|it| it.time));
        for stack in trace.samples(Span::ALL).iter().filter_map(|it| it.stack) {
            assert!(trace.frames(stack).count() <= amsa_parsers::limits::STACK_DEPTH);
            stacks += 1;
        }
    }
    assert!(stacks > 1000);
}
