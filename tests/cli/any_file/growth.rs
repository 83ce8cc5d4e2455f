//! Tests large inputs under a cap on memory.

use amsa_fixtures::{Device, Launch, Logcat, Perfetto, Sampling, Work, ms, seconds};

use super::{amsa_after, run_as};
use crate::support::{NOTES, is_linux};

/// Returns the output of a command that may allocate only so much, its threads' stacks included.
fn within(mebibytes: usize, command_line: &str, content: impl AsRef<[u8]>) -> String {
    let mut amsa = amsa_after(&format!("ulimit -d {}", mebibytes << 10));
    amsa.env("RAYON_NUM_THREADS", "2");
    run_as(amsa, command_line, content).text()
}

#[test]
fn a_long_log_is_not_copied_into_its_sightings() {
    if !is_linux() {
        return;
    }
    let logcat = Logcat { dividers: false, ..Logcat::default() };
    let launch = |number: u64| {
        let device = Device::new(34).uptime(seconds(1000 + 5 * number));
        logcat.write(&device.launch(Launch::cold(NOTES)).record())
    };
    let text = within(54, "analyze", String::from_iter((0..2000).map(launch)));
    assert!(text.starts_with("2000 launches in"), "{:?}", text.lines().next());
}

#[test]
fn sampled_stacks_share_the_names_of_their_frames() {
    if !is_linux() {
        return;
    }
    let name = |kind: &str, number: usize| format!("{NOTES}.{}.{kind}{number}", "Long".repeat(50));
    let leaves = (0..1500).map(|it| Work::method(&name("leaf", it), [Work::Run(ms(1))]));
    let work = (0..50).fold(Vec::from_iter(leaves), |inner, depth| {
        vec![Work::method(&name("caller", depth), inner)]
    });
    let recording =
        Device::new(34).launch(Launch::cold(NOTES).on_application_create(work)).record();
    let form = Perfetto { sampling: Some(Sampling::at(1000)), ..Perfetto::default() };
    let page = within(40, "analyze -f html", form.write(&recording));
    assert!(page.contains("caller49") && page.contains("Sampled method, estimated"));
}
