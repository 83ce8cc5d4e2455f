//! Scripts that many tests play.

use amsa_fixtures::Work::{BinderCall, Preempted, Run, Sleep, WaitForIo};
use amsa_fixtures::{Device, Launch, Work, ms};
use proptest::test_runner::{Config, RngSeed};

pub const NOTES: &str = "com.example.notes";
pub const MAPS: &str = "com.example.maps";

/// For properties over random scripts, which are the same ones in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2025), failure_persistence: None, ..Config::default() }
}

/// A cold start whose main thread passes through every state, and which reports fully drawn.
pub fn busy_cold_start(package: &str) -> Launch {
    let query = Work::section("Database|query", [WaitForIo(ms(9)), Preempted(ms(4))]);
    Launch::cold(package)
        .on_application_create([Work::section("Database.open", [Run(ms(6)), query])])
        .on_activity_create([BinderCall(ms(7)), Sleep(ms(5))])
        .fully_drawn_after(ms(80))
}

/// A cold, a warm and a hot start, and a navigation inside the app.
pub fn every_start_type(api: u32) -> Device {
    Device::new(api)
        .launch(busy_cold_start(NOTES))
        .launch(Launch::warm(NOTES))
        .launch(Launch::hot(NOTES))
        .launch(Launch::in_app(NOTES))
}
