//! Infers a launch's type, and whether it was restored or is a navigation inside the app.

use amsa_reports::answer::{Launch, LaunchKey, StartType, Trust};

use crate::evidence::Sighting;

pub(super) fn infer_type(launch: &mut Launch, sightings: &[Sighting]) {
    let stated = sightings.iter().find_map(|it| Some((it.stated_type()?, it)));
    let shown = sightings.iter().filter_map(|it| Some((it.row.evidence.shows?, it)));
    let (start_type, trust, reason) = match (stated, shown.min_by_key(|(shown, _)| *shown)) {
        // The system counts a relaunch as hot, except on releases that have a separate type for it.
        (Some((StartType::Hot, _)), Some((StartType::Relaunch, by))) => {
            (StartType::Relaunch, Trust::Derived, format!("a hot start with {}", by.quoted()))
        }
        (Some((stated, by)), _) => (stated, Trust::Stated, by.quoted()),
        (None, Some((shown, by))) => {
            let absent = match shown {
                StartType::Cold => "",
                StartType::Hot => " and no new activity",
                _ => " and no new process",
            };
            (shown, Trust::Derived, format!("the launch has {}{absent}", by.quoted()))
        }
        (None, None) => {
            let reason = "nothing shows whether a process or an activity was created";
            (StartType::Unknown, Trust::Unknown, reason.to_owned())
        }
    };
    launch.start_type = start_type;
    launch.explain(LaunchKey::Type, trust, reason);
}

/// Only a cold start can be restored, and only a log shows whether it was.
pub(super) fn infer_restored_by_type(launch: &mut Launch) {
    if matches!(launch.start_type, StartType::Cold | StartType::Unknown) {
        launch.restored = None;
        launch.explain(
            LaunchKey::Restored,
            Trust::Unknown,
            "only a log's events buffer shows this",
        );
    } else {
        launch.restored = Some(false);
        launch.explain(LaunchKey::Restored, Trust::Derived, "its process was running");
    }
}

pub(super) fn infer_in_app(launch: &mut Launch, sightings: &[Sighting]) {
    match sightings.iter().rev().find(|it| it.row.evidence.in_app.is_some()) {
        Some(by) => {
            launch.in_app = by.row.evidence.in_app;
            let whether = if launch.in_app == Some(true) { "no" } else { "a" };
            launch.explain(
                LaunchKey::InApp,
                Trust::Stated,
                format!("the system saw {whether} process switch ({})", by.quoted()),
            );
        }
        None if launch.start_type == StartType::Cold => {
            launch.in_app = Some(false);
            launch.explain(LaunchKey::InApp, Trust::Derived, "its process was not running");
        }
        None => {
            launch.explain(LaunchKey::InApp, Trust::Unknown, "nothing shows which app was in front")
        }
    }
}

/// Infers `in_app` from the activity that was paused for the launch, unless it is known already.
pub(super) fn infer_in_app_by_pause(launch: &mut Launch, paused_itself: bool) {
    if launch.in_app.is_none() {
        launch.in_app = Some(paused_itself);
        let whose = if paused_itself { "the same" } else { "another" };
        launch.explain(
            LaunchKey::InApp,
            Trust::Derived,
            format!("an activity of {whose} app paused for it"),
        );
    }
}
