//! Matches START lines and notification taps to the starts that they caused.

use amsa_parsers::Time;

use super::requests::{Request, Requests};
use super::start::{Effect, SAME_REQUEST, Start};
use crate::hierarchy::identity::package_of;

/// How many lines near a start are compared with it. The limit keeps the matching linear.
const MOST_NEARBY: usize = 64;

/// A notification's activity starts within this time of the tap.
const AFTER_TAP: Time = Time::from_secs(1);

/// Gives each start the nearest START line that fits it, and each line to at most one start.
pub(super) fn attach<'a>(starts: &mut [Start<'a>], logs: &[&'a Requests]) {
    let mut lines: Vec<_> = logs.iter().flat_map(|it| &it.lines).collect();
    lines.sort_by_key(|it| it.time);
    let mut taps: Vec<_> = logs.iter().flat_map(|it| &it.taps).collect();
    taps.sort();
    let mut is_taken = vec![false; lines.len()];
    // A task is also raised without a request, so those steps choose last.
    let (raised, placed): (Vec<_>, Vec<_>) =
        starts.iter_mut().partition(|it| it.effect == Effect::Raised);
    for start in placed.into_iter().chain(raised) {
        let Some(time) = start.entry.time else { continue };
        let first = lines.partition_point(|it| it.time < time - SAME_REQUEST);
        let nearby = lines.iter().enumerate().skip(first).take(MOST_NEARBY);
        let best = nearby
            .take_while(|(_, it)| it.time <= time + SAME_REQUEST)
            .filter(|(index, it)| !is_taken[*index] && fits(it, start))
            .min_by_key(|(_, it)| {
                let is_on_wrong_side = if it.has_result { it.time < time } else { it.time > time };
                (is_on_wrong_side, it.time.distance(time))
            });
        if let Some((index, &request)) = best {
            (is_taken[index], start.request) = (true, Some(request));
        }
        let last_tap = taps[..taps.partition_point(|(tapped, _)| *tapped <= time)].last();
        start.follows_notification = last_tap.is_some_and(|(tapped, package)| {
            time - *tapped < AFTER_TAP && start.package() == Some(package)
        });
    }
}

fn fits(request: &Request, start: &Start<'_>) -> bool {
    let threads = request.thread.zip(start.entry.tid);
    let names_it = match (start.effect, &start.component) {
        // The request names the task's root, and the step names its top.
        (Effect::Raised, Some(top)) => {
            let package = package_of(&request.component);
            package == package_of(top) || start.root_package.as_deref() == Some(package)
        }
        (Effect::Raised, None) => threads.is_some(),
        (_, component) => component.as_ref() == Some(&request.component),
    };
    names_it && threads.is_none_or(|(one, other)| one == other)
}
