//! These tests cover logs from consoles, log viewers and vendors, and lines that cannot be read.

use serde_json::{Value, json};

use crate::support::analyze;

/// The time, the pid, the tag and the message.
type Entry = (&'static str, u32, &'static str, &'static str);

const START: &str = "START u0 {act=android.intent.action.MAIN \
    cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=org.example.maps/.Map} from uid 2000";
const FORK: &str = "Start proc 700:org.example.maps/u0a77 for top-activity {org.example.maps/org.example.maps.Map}";
const ENTRIES: [Entry; 6] = [
    ("08:00:01.000", 500, "ActivityTaskManager", START),
    ("08:00:01.030", 500, "ActivityManager", FORK),
    ("08:00:01.100", 700, "Tiles", "ready [3]"),
    ("08:00:02.250", 500, "ActivityTaskManager", "Displayed org.example.maps/.Map: +1s250ms"),
    ("08:00:31.000", 500, "ActivityTaskManager", START),
    ("08:00:31.300", 500, "ActivityTaskManager", "Displayed org.example.maps/.Map: +300ms"),
];

const THREADTIME: &str = "05-06 TIME   PID   PID I TAG: MESSAGE\n";

fn written(format: &str) -> Vec<String> {
    let line = |(time, pid, tag, message): Entry| {
        let line = format.replace("TIME", time).replace("PID", &pid.to_string());
        line.replace("TAG", tag).replace("MESSAGE", message)
    };
    ENTRIES.map(line).into()
}

#[track_caller]
fn assert_read(log: &str) {
    let analysis = analyze(log);
    let launches = analysis.launches();
    let found: Vec<_> = launches
        .iter()
        .map(|it| json!([it["component"], it["type"], it["displayed_ms"]]))
        .collect();
    let component = "org.example.maps/org.example.maps.Map";
    assert_eq!(found, [json!([component, "cold", 1250]), json!([component, "warm", 300])], "{log}");
    let start = |launch: &Value| launch["start_ns"].as_i64().expect("it has a time");
    assert_eq!(start(&launches[1]) - start(&launches[0]), 30_000_000_000, "{log}");
    assert_eq!(analysis.inputs()[0]["unreadable"], json!({}), "{log}");
}

#[test]
fn the_formats_of_log_viewers() {
    for format in [
        "[05-06 TIME PID:PID I/TAG]\nMESSAGE\n\n",
        "[05-06 TIME 1000:PID:PID I/TAG] MESSAGE\n",
        "[2025-05-06 TIME android.uid.system:PID:PID I/TAG]\nMESSAGE\n",
        "05-06 TIME  PID-PID/? I/TAG\u{fe55} MESSAGE\n",
        "05-06 TIME I/TAG(  PID)\u{ff1a}MESSAGE\n",
        "2025/05/06 TIME PID PID Info TAG MESSAGE\n",
        "05/06 TIME PID PID Info TAG: MESSAGE\n",
    ] {
        assert_read(&written(format).concat());
    }
}

#[test]
fn visual_studios_table_in_either_order() {
    let mut rows = written("05-06 TIME\tPhone 2\tInfo\tPID\tTAG\tMESSAGE\r\n");
    assert_read(&rows.concat());
    rows.reverse();
    assert_read(&rows.concat());
    assert_read(&format!("Time\tDevice Name\tType\tPID\tTag\tMessage\r\n{}", rows.concat()));
}

#[test]
fn appiums_json() {
    let record = |line: &String| json!({"timestamp": 1, "level": "ALL", "message": line.trim()});
    let records: Vec<_> = written(THREADTIME).iter().map(record).collect();
    assert_read(&json!(records).to_string());
    assert_read(&format!("{:#}", json!({"sessionId": null, "value": records})));
    assert_read(&format!("{}\n{}", json!(records[..2]), json!(records[2..])));
    assert_read(&format!("The log:\n```json\n{:#}\n```\n", json!(records)));
}

#[test]
fn a_component_inside_component_info() {
    let wrapped = "cmp=ComponentInfo{org.example.maps/org.example.maps.Map}";
    assert_read(&written(THREADTIME).concat().replace("cmp=org.example.maps/.Map", wrapped));
}

#[test]
fn lines_that_a_console_cut_are_joined() {
    for format in [THREADTIME, "[ 05-06 TIME   PID:  PID I/TAG ]\nMESSAGE\n\n"] {
        let log = written(format).concat();
        for (width, trims) in (40..130).step_by(7).zip([false, true].into_iter().cycle()) {
            let pieces = log.lines().flat_map(|line| {
                let starts = (0..line.len().max(1)).step_by(width);
                starts.map(move |at| &line[at..line.len().min(at + width)])
            });
            let pieces = pieces.map(|piece| if trims { piece.trim_end() } else { piece });
            let end = if width % 3 == 0 { " \r\n" } else { "\r\n" };
            assert_read(&pieces.flat_map(|piece| [piece, end]).collect::<String>());
        }
    }
}

#[test]
fn whole_lines_of_one_length_are_not_joined_to_a_scripts_output() {
    let run = |n| {
        format!(
            "05-06 08:0{n}:00.000 500 501 I ActivityManager: Displayed a.b/.C: +81{n}ms\n{n} done\n"
        )
    };
    let analysis = analyze((1..4).map(run).collect::<String>());
    let times: Vec<_> = analysis.launches().iter().map(|it| &it["displayed_ms"]).collect();
    assert_eq!(times, [811, 812, 813]);
}

#[test]
fn a_bare_message_is_not_the_rest_of_the_longest_line() {
    let analysis = analyze(format!("{START}\nDisplayed org.example.maps/.Map: +300ms\n"));
    assert_eq!(analysis.launches()[0]["displayed_ms"], 300);
}

#[test]
fn a_line_like_ours_that_cannot_be_read_is_counted_and_shown() {
    let with = |line: &str| {
        analyze(format!("{}05-06 08:01:00.000 500 501 I {line}\n", written(THREADTIME).concat()))
    };
    for line in [
        "ActivityTaskManager: Displayed org.example.maps/.Map in 300 ms",
        "ActivityTaskManager: Fully drawn org.example.maps/.Map: soon",
        "ActivityTaskManager: START u0 org.example.maps/.Map",
        "ActivityManager: Start proc #700 for top-activity org.example.maps",
        "wm_create_activity: [org.example.maps/.Map,0,4711]",
    ] {
        let input = with(line).inputs()[0].clone();
        assert_eq!(input["unreadable"], json!({"unknown_messages": 1}), "{line}");
        assert!(input["notes"].to_string().contains(&format!("line 7: {line}")), "{input}");
    }
    for line in [
        "Tiles: Displayed 12 tiles",
        "ActivityManager: Process org.example.maps is cached",
        "ActivityManager: Start proc 800:org.example.sync/u0a78 for service {org.example.sync/.S}",
    ] {
        assert_eq!(with(line).inputs()[0]["unreadable"], json!({}), "{line}");
    }
}

#[test]
fn what_tools_print_around_entries_is_not_unreadable() {
    let indented = format!("{:60}and the rest of it", "");
    let own = [
        "---------------- PROCESS ENDED (700) for package org.example.maps ----------------",
        "------ 0.1s was the duration of 'EVENT LOG' ------",
        "Stopping: org.example.maps",
        &indented,
    ];
    assert_read(&(written(THREADTIME).concat() + &own.join("\n")));
}

#[test]
fn a_viewers_log_gives_its_year_its_buffers_and_its_only_process() {
    const DIVIDER: &str = "--------- beginning of ";
    let unity_divider = format!("0001/01/01 00:00:00.000 -1 -1 Info  {DIVIDER}");
    let as_it_is: fn(String) -> String = |log| log;
    let appium: fn(String) -> String = |log| {
        let record = |line| json!({"timestamp": 1, "level": "ALL", "message": line});
        Value::from_iter(log.lines().map(record)).to_string()
    };
    for (format, divider, wrap) in [
        ("[05-06 TIME PID:PID I/TAG]\nMESSAGE\n\n", DIVIDER, as_it_is),
        ("05-06 TIME\tPhone 2\tInfo\tPID\tTAG\tMESSAGE\n", DIVIDER, as_it_is),
        ("2025/05/06 TIME PID PID Info TAG MESSAGE\n", &unity_divider, as_it_is),
        (THREADTIME, DIVIDER, appium),
    ] {
        let lines = written(format);
        let whole = analyze(wrap(lines.concat()));
        assert_eq!(whole.notes().contains(&"no_year"), !format.starts_with("2025"), "{format}");
        let own = analyze(wrap(format!("{divider}main\n{}", lines[2].repeat(3))));
        assert!(own.inputs()[0]["notes"].to_string().contains("one process, 700"), "{format}");
        let later = lines[2].replace("08:00", "09:00");
        let late = format!("{}{divider}main\n{divider}crash\n{later}", lines[..2].concat());
        let notes = analyze(wrap(late)).launches()[0]["notes"].to_string();
        assert!(notes.contains("before_main_buffer"), "{format}");
    }
}
