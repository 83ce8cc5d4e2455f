//! These tests cover failed launches. A retry follows each, and the two must not be merged.

use amsa_fixtures::{Ending, Launch};

use super::GENERATIONS;
use super::expected::assert_logged;
use crate::support::{MAPS, NOTES};

fn twice(launch: Launch, ending: Ending) -> [Launch; 2] {
    [launch.ending(ending), Launch::cold(NOTES)]
}

#[test]
fn a_crash_before_the_first_frame() {
    assert_logged(GENERATIONS, &twice(Launch::cold(NOTES), Ending::Crashes));
    assert_logged(GENERATIONS, &twice(Launch::warm(NOTES), Ending::Crashes));
}

#[test]
fn an_anr_before_the_first_frame() {
    assert_logged(GENERATIONS, &twice(Launch::cold(NOTES), Ending::Hangs));
}

#[test]
fn a_start_from_the_background_is_blocked() {
    assert_logged(29..=36, &twice(Launch::warm(NOTES), Ending::Blocked));
}

#[test]
fn an_activity_that_finishes_before_it_draws_is_aborted() {
    assert_logged(GENERATIONS, &twice(Launch::cold(NOTES), Ending::Cancelled));
}

#[test]
fn a_launch_that_never_draws_is_unfinished() {
    let stuck = Launch::cold(NOTES).ending(Ending::NeverFinishes);
    assert_logged(GENERATIONS, &[stuck, Launch::cold(MAPS)]);
}

#[test]
fn a_crash_of_the_next_attempt_is_not_that_of_a_displayed_launch() {
    assert_logged(GENERATIONS, &[Launch::cold(NOTES), Launch::warm(NOTES).ending(Ending::Crashes)]);
}

#[test]
fn a_process_that_dies_and_is_started_again_makes_one_launch() {
    assert_logged(GENERATIONS, &twice(Launch::cold(NOTES), Ending::ProcessRestarts));
}

#[test]
fn a_launch_goes_on_after_a_pause_timeout() {
    let script = [Launch::cold(NOTES), Launch::warm(NOTES), Launch::hot(NOTES)];
    assert_logged(GENERATIONS, &script.map(Launch::after_pause_timeout));
}
