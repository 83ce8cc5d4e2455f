//! Random scripts of a healthy device, and the forms in which they are captured.

use amsa_fixtures::hierarchy::{Action, Phone};
use amsa_fixtures::logcat::Header;
use amsa_fixtures::{
    Compression, Device, Ending, FtraceText, Launch, Logcat, Nanos, Perfetto, Recording, Work,
    gzip, ms, seconds, systrace, us, zip,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::hierarchy::{self, random_scripts};
use crate::support::{MAPS, NOTES};

fn work() -> impl Strategy<Value = Vec<Work>> {
    let kinds: [fn(Nanos) -> Work; 6] =
        [Work::Run, Work::Sleep, Work::WaitForIo, Work::Preempted, Work::BinderCall, |time| {
            Work::section("Config.load", [Work::Run(time)])
        }];
    vec((select(kinds.to_vec()), us(100)..ms(60)).prop_map(|(kind, time)| kind(time)), 0..3)
}

fn launch() -> impl Strategy<Value = Launch> {
    let kinds: [fn(&str) -> Launch; 12] = [
        Launch::cold,
        Launch::warm,
        Launch::hot,
        Launch::in_app,
        |app| Launch::cold(app).fully_drawn_after(ms(80)),
        |app| Launch::cold(app).process(":remote"),
        |app| Launch::cold(app).via_trampoline(app, ".SplashActivity"),
        |app| Launch::warm(app).via_trampoline(app, ".SplashActivity"),
        |app| Launch::warm(app).after_pause_timeout(),
        |app| Launch::cold(app).ending(Ending::ProcessRestarts),
        |app| Launch::cold(app).ending(Ending::Crashes),
        |app| Launch::warm(app).ending(Ending::Cancelled),
    ];
    (select(kinds.to_vec()), select(vec![NOTES, MAPS]), work(), work()).prop_map(
        |(kind, app, application, activity)| {
            kind(app).on_application_create(application).on_activity_create(activity)
        },
    )
}

#[derive(Clone, Debug)]
pub struct Script {
    api: u32,
    launches: Vec<Launch>,
}

pub fn script() -> impl Strategy<Value = Script> {
    (23..=36_u32, vec(launch(), 1..4)).prop_map(|(api, launches)| Script { api, launches })
}

impl Script {
    pub fn record(&self) -> Recording {
        self.launches.iter().cloned().fold(Device::new(self.api), Device::launch).record()
    }
}

/// A way to write a trace, with each CPU's bundles late by a time of their own.
pub fn perfetto() -> impl Strategy<Value = Perfetto> {
    let compression = select(vec![None, None, Some(Compression::Zlib), Some(Compression::Zstd)]);
    (any::<[bool; 3]>(), compression, prop::array::uniform8(0..seconds(2))).prop_map(
        |([compact_sched, track_events, android_log], compression, cpu_delays)| Perfetto {
            compact_sched,
            track_events,
            android_log,
            compression,
            cpu_delays,
            ..Perfetto::default()
        },
    )
}

#[derive(Clone, Debug)]
pub enum Form {
    Perfetto(Perfetto),
    Systrace,
    SystracePage,
    CompressedAtrace,
    Logcat,
    BinaryLogcat,
    StudioExport,
}

pub fn form() -> impl Strategy<Value = Form> {
    prop_oneof![
        4 => perfetto().prop_map(Form::Perfetto),
        4 => select(vec![Form::Systrace, Form::Logcat]),
        2 => select(vec![
            Form::SystracePage,
            Form::CompressedAtrace,
            Form::BinaryLogcat,
            Form::StudioExport,
        ]),
    ]
}

impl Form {
    pub fn write(&self, recording: &Recording) -> Vec<u8> {
        let (text, log) = (|| FtraceText::default().write(recording), Logcat::default());
        match self {
            Self::Perfetto(options) => options.write(recording),
            Self::Systrace => text().into_bytes(),
            Self::SystracePage => systrace::html(recording, &text()).into_bytes(),
            Self::CompressedAtrace => systrace::atrace_z(&text()),
            Self::Logcat => log.write(recording).into_bytes(),
            Self::BinaryLogcat => log.write_binary(recording, Header::V4),
            Self::StudioExport => log.write_studio_json(recording).into_bytes(),
        }
    }
}

/// A file of any kind. It is kept as its recipe, which is what a failure prints.
#[derive(Clone, Debug)]
pub enum Capture {
    Launches(Script, Form),
    Dump(u32, Vec<Action>),
    Events(u32, Vec<Action>),
    Gzip(Box<Capture>),
    Zip(Box<Capture>),
}

pub fn capture() -> impl Strategy<Value = Capture> {
    let levels = &Phone::API_LEVELS[..];
    let tasks = || (select(levels), random_scripts::script());
    let plain = prop_oneof![
        6 => (script(), form()).prop_map(|(script, form)| Capture::Launches(script, form)),
        2 => tasks().prop_map(|(api, actions)| Capture::Dump(api, actions)),
        1 => tasks().prop_map(|(api, actions)| Capture::Events(api, actions)),
    ];
    (plain, 0..8).prop_map(|(plain, wrapper)| match wrapper {
        0 => Capture::Gzip(plain.into()),
        1 => Capture::Zip(plain.into()),
        _ => plain,
    })
}

impl Capture {
    pub fn write(&self) -> Vec<u8> {
        match self {
            Self::Launches(script, form) => form.write(&script.record()),
            Self::Dump(api, actions) => hierarchy::phone(*api, actions).dump().into_bytes(),
            Self::Events(api, actions) => hierarchy::phone(*api, actions).event_log().into_bytes(),
            Self::Gzip(inner) => gzip(&inner.write()),
            Self::Zip(inner) => zip(&[("member", &inner.write())]),
        }
    }
}
