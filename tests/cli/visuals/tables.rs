//! Tests the tables: their schema, how DuckDB reads them, and Parquet as an input.

use std::collections::BTreeSet;

use amsa_fixtures::{Device, Ending, Launch, Perfetto, Work, ms, seconds};
use serde_json::{Value, json};

use crate::compare::{Project, assert_refused, cold_starts};
use crate::support::{MAPS, NOTES, busy_cold_start, has_python_package, list};

/// Writes a trace for each launch. Each device has an uptime of its own, since launches that begin at the
/// same nanosecond count as one when results are merged.
fn record(
    project: &Project,
    folder: &str,
    uptime: u64,
    launches: impl IntoIterator<Item = Launch>,
) {
    for (launch, run) in launches.into_iter().zip(1..) {
        let recording = Device::new(34).uptime(seconds(uptime + run)).launch(launch).record();
        project.0.file(&format!("{folder}/{run}"), Perfetto::default().write(&recording));
    }
}

/// A shard with no launch, one from a log whose times are all null, and two from traces.
fn fleet() -> Project {
    let project = Project::new();
    project.traces("1", [Launch::cold(MAPS)]);
    project.log("2/log", [Launch::cold(MAPS).ending(Ending::NeverFinishes)]);
    project.traces("3", cold_starts(5, &[]));
    record(&project, "4", 4000, [busy_cold_start(MAPS), Launch::hot(NOTES)]);
    project.0.file("shards/.keep", "");
    for shard in ["1 --package absent", "2", "3", "4"] {
        project.run(&format!("analyze {shard} -o shards/{}.parquet", &shard[..1])).text();
    }
    project
}

#[test]
fn duckdb_reads_a_folder_of_shards_as_one_table() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = fleet();
    let answer = project.json("analyze 2 3 4", 0);
    let columns = ["input", "package", "type", "outcome", "duration_ns", "ttid_ns", "ttfd_ns"];
    let launches = answer["launches"].as_array().unwrap().iter();
    let expected: Value = launches.map(|it| json!(columns.map(|key| &it[key]))).collect();
    assert_eq!(expected.as_array().unwrap().len(), 8);
    let sql = format!("select {} from 'shards/*.parquet' order by input", columns.join(", "));
    assert_eq!(project.duckdb(&sql), expected);
    let schemas = "select distinct list((name, type, converted_type) order by name)
                   from parquet_schema('shards/*.parquet') group by file_name";
    assert_eq!(project.duckdb(&format!("select count(*) from ({schemas})")), json!([[1]]));
}

#[test]
fn phases_join_their_launches_and_the_summary_is_what_duckdb_computes() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = fleet();
    project.run("analyze shards --tables out").text();
    for kind in ["csv", "parquet"] {
        let whole = format!(
            "select count(*) from 'out/launches.{kind}' l where duration_ns = (select sum(duration_ns)
             from 'out/phases.{kind}' p where (p.input, p.launch) = (l.input, l.launch))"
        );
        assert_eq!(project.duckdb(&whole), json!([[7]]), "{kind}");
        let computed = format!(
            "select package, type, count(*), min(ttid_ns), median(ttid_ns)::bigint,
                    quantile_cont(ttid_ns, 0.9)::bigint, max(ttid_ns), avg(ttid_ns)::bigint,
                    stddev_samp(ttid_ns)::bigint
             from 'out/launches.{kind}' where ttid_ns is not null group by all order by all"
        );
        let stated = format!(
            "select * exclude (schema, in_app, metric) from 'out/summary.{kind}'
             where metric = 'ttid' order by all"
        );
        assert_eq!(project.duckdb(&stated), project.duckdb(&computed), "{kind}");
    }
}

#[test]
fn the_table_of_fixes_has_each_launchs_fixes_in_order() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = Project::new();
    let busy = |name, time| Work::section(name, [Work::Run(ms(time))]);
    project.traces("runs", cold_starts(2, &[busy("Small", 40), busy("=Large", 90)]));
    project.run("analyze runs --table fixes -o fixes.parquet -o fixes.csv").text();
    let answer = project.json("analyze runs", 0);
    let expected = list(&answer["launches"]).iter().flat_map(|launch| {
        (1..).zip(list(&launch["fixes"])).map(move |(position, fix)| {
            let saving = ["low", "expected", "high"].map(|key| &fix["ttid_saving_ns"][key]);
            json!([launch["input"], position, fix["id"], fix["title"], saving])
        })
    });
    let columns = "input, position, fix, title, \
                   [ttid_saving_low_ns, ttid_saving_ns, ttid_saving_high_ns]";
    let rows = project.duckdb(&format!("select {columns} from 'fixes.parquet'"));
    assert_eq!(rows, Value::from_iter(expected));
    let top = "select top_section, ttid_saving_ns // 1000000 from 'fixes.csv' where position = 1";
    assert_eq!(project.duckdb(top), json!([["'=Large", 90], ["'=Large", 90]]));
}

#[test]
fn the_schema_is_the_documented_one() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = fleet();
    project.run("analyze 2 --tables out").text();
    let manual = include_str!("../../../docs/reference/tables.md");
    for table in ["launches", "phases", "fixes", "summary"] {
        let rows = manual.lines().filter_map(|line| line.strip_prefix("| ")?.split_once(" | "));
        let mut documented = BTreeSet::new();
        for (tables, cell) in rows.filter(|(tables, _)| tables.contains(table)) {
            let (columns, kind) = cell.split_once(" | ").expect(tables);
            let kind = kind.split(' ').next().unwrap().to_uppercase();
            documented.extend(
                columns.split('`').skip(1).step_by(2).map(|it| (it.to_owned(), kind.clone())),
            );
        }
        let sql = format!("select column_name, column_type from (describe 'out/{table}.parquet')");
        let written: BTreeSet<(String, String)> =
            serde_json::from_value(project.duckdb(&sql)).unwrap();
        assert_eq!(written, documented, "{table}");
        let csv = project.read(&format!("out/{table}.csv"));
        let in_csv: BTreeSet<_> = csv.lines().next().unwrap().split(',').collect();
        let names = written.iter().map(|(name, _)| name.as_str());
        assert_eq!(in_csv, names.filter(|name| !name.ends_with("_json")).collect(), "{table}");
    }
}

#[test]
fn rows_that_duckdb_picked_can_be_read_back() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = fleet();
    project.duckdb("copy (from 'shards/*.parquet' where input like '4%') to 'picked.parquet'");
    assert_eq!(
        project.json("analyze picked.parquet", 0)["launches"],
        project.json("analyze 4", 0)["launches"]
    );
}

#[test]
fn parquet_keeps_all_that_json_does() {
    let project = fleet();
    project.log("2/idle", []);
    for inputs in ["2 3 4", "1 --package absent"] {
        let [json, parquet] = ["json", "parquet"].map(|format| {
            project.run(&format!("analyze {inputs} -f {format} -o saved")).text();
            project.json("analyze saved", 0)
        });
        assert_eq!(json, parquet, "{inputs}");
    }
}

#[test]
fn every_command_answers_from_saved_results_as_from_their_captures() {
    let project = Project::new();
    for (build, time) in [("a", 10), ("b", 11), ("c", 50), ("d", 51)] {
        record(
            &project,
            build,
            100 * time,
            cold_starts(6, &[Work::section("Ads.init", [Work::Run(ms(time))])]),
        );
        for format in ["json", "parquet"] {
            project.run(&format!("analyze {build} -o {build}.{format}")).text();
        }
    }
    let commands = [
        ("analyze a* c*", 0, "launches"),
        ("compare --baseline a* --candidate c*", 0, "comparisons"),
        ("gate --baseline a* --candidate c*", 1, "checks"),
        ("trend a* b* c* d*", 0, "series"),
    ];
    for (command, code, key) in commands {
        let answer = |extension| project.json(&command.replace('*', extension), code)[key].take();
        let direct = answer("");
        assert!(!direct[0].is_null(), "{command}");
        assert_eq!([&answer(".json"), &answer(".parquet")], [&direct; 2], "{command}");
    }
}

#[test]
fn a_damaged_table_is_refused_and_never_misread() {
    let project = fleet();
    let whole = project.bytes("shards/4.parquet");
    let places: Vec<_> = (4..whole.len() - 4).step_by(whole.len() / 100).collect();
    let mut command = "analyze".to_owned();
    for &at in &places {
        let mut damaged = whole.clone();
        damaged[at] ^= 0xff;
        project.0.file(&format!("at{at}"), damaged);
        command += &format!(" at{at}");
    }
    let run = project.run(&command);
    // Damage to the checksum's own mark leaves a good table, and the mark is shorter than a stride.
    assert!(run.stderr.matches("its data is damaged").count() >= places.len() - 1, "{run:?}");

    project.0.file("cut", &whole[..whole.len() / 2]);
    assert_refused(project.run("analyze cut"), &["cut is"]);
    project.run("analyze 3 --table phases -o phases.parquet").text();
    assert_refused(project.run("analyze phases.parquet"), &["not amsa's table of launches"]);
}
