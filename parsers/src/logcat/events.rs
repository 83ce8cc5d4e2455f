//! The entries of the event log that are about activities, tasks and processes.
//!
//! They are lists with no quoting and no names, and the same tag has had several layouts. A layout
//! is told by how many numbers the list starts with, not by a version, since vendors add fields.

use super::Entry;

/// What the tags of these entries begin with.
pub(super) const TAG_BEGINNINGS: [&str; 4] = ["am_", "wm_", METRICS, UNPREFIXED];

/// Before API 17 this tag had no `am_`.
const UNPREFIXED: &str = "activity_launch_time";

const METRICS: &str = "sysui_multi_action";
const METRICS_ID: i32 = 524_292;

/// The keys of `sysui_multi_action`, which is a list of keys and values.
const METRICS_KEYS: [(&str, &str); 8] = [
    ("757", "category"),
    ("758", "kind"),
    ("806", "package"),
    ("871", "class"),
    ("904", "caller"),
    ("322", "millis"),
    ("1091", "millis"),
    ("945", "bind_millis"),
];

/// A launch finished, an app reported fully drawn, a launch was cancelled.
const METRICS_CATEGORIES: [&str; 3] = ["757,761,", "757,1090,", "757,1144,"];

/// Its id, its name after `am_` or `wm_`, the fewest numbers that it starts with, and its fields.
/// A field that ends in `*` is free text, which takes what the others leave.
const LAYOUTS: &[(i32, &str, usize, &str)] = &[
    (30001, "finish_activity", 3, "user token task component reason*"),
    (30002, "task_to_front", 2, "user task display"),
    (30003, "new_intent", 3, "user token task component action mime uri* flags"),
    (30004, "create_task", 2, "user task root_task display"),
    (30005, "create_activity", 3, "user token task component action mime uri* flags"),
    (30006, "restart_activity", 3, "user token task component"),
    (30007, "resume_activity", 3, "user token task component"),
    (30008, "anr", 2, "user pid process app_flags reason*"),
    (30009, "activity_launch_time", 2, "user token component millis total"),
    (30010, "proc_bound", 2, "user pid process"),
    (30011, "proc_died", 2, "user pid process"),
    (30012, "failed_to_pause", 2, "user token component"),
    (30013, "pause_activity", 2, "user token component leaving reason*"),
    (30014, "proc_start", 3, "user pid uid process hosting component"),
    (30018, "destroy_activity", 3, "user token task component reason*"),
    (30019, "relaunch_resume_activity", 3, "user token task component"),
    (30020, "relaunch_activity", 3, "user token task component"),
    (30021, "on_paused_called", 1, CALLBACK),
    (30022, "on_resume_called", 1, CALLBACK),
    (30023, "kill", 2, "user pid process adj reason*"),
    (30037, "process_start_timeout", 3, "user pid uid process"),
    // Its definition says user first, but the code writes the pid first.
    (30039, "crash", 2, "pid user process app_flags reason"),
    (30042, "activity_fully_drawn_time", 2, "user token component millis total"),
    (30043, "set_resumed_activity", 1, "user component reason*"),
    (30043, "focused_activity", 1, "user component reason*"),
    (30044, "focused_root_task", 4, "user display root_task last_root_task reason*"),
    (30044, "focused_stack", 4, "user display root_task last_root_task reason*"),
    (30044, "focused_stack", 3, "user root_task last_root_task reason*"),
    (30048, "stop_activity", 2, "user token component"),
    (30049, "on_stop_called", 1, CALLBACK),
    (30057, "on_create_called", 1, CALLBACK),
    (30058, "on_restart_called", 1, CALLBACK),
    (30059, "on_start_called", 1, CALLBACK),
    (30060, "on_destroy_called", 1, CALLBACK),
    (30061, "remove_task", 1, "task root_task"),
    (30064, "on_top_resumed_gained_called", 1, CALLBACK),
    (30066, "add_to_stopping", 2, "user token component reason*"),
    (31001, "task_created", 1, "task root_task"),
    (31002, "task_moved", 5, "task root_task display to_top index"),
    (31002, "task_moved", 3, "task to_top index"),
    (31003, "task_removed", 3, "task root_task display reason*"),
    (31003, "task_removed", 1, "task reason*"),
];

const CALLBACK: &str = "token class reason millis";

/// To API 29 a callback's first field is the user, where later it is the token.
const LARGEST_USER: i64 = 999;

/// An entry of the event log, with its fields named.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event<'a> {
    name: &'static str,
    fields: Vec<(&'static str, &'a str)>,
}

impl<'a> Event<'a> {
    /// Its tag without `am_` or `wm_`, such as `create_activity`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its fields, such as `user`, `token`, `task`, `component`, `pid`, `process` and `reason`.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &'a str)> + '_ {
        self.fields.iter().copied()
    }

    /// One field, unless it is absent or null.
    pub fn get(&self, field: &str) -> Option<&'a str> {
        self.fields().find_map(|(name, value)| (name == field).then_some(value))
    }

    /// One field as a number.
    pub fn number(&self, field: &str) -> Option<i64> {
        self.get(field)?.parse().ok()
    }
}

impl Entry {
    /// The event that it holds, if it is one about activities, tasks or processes.
    pub fn event(&self) -> Option<Event<'_>> {
        let mut layouts = layouts(&self.tag).peekable();
        if layouts.peek().is_none() && self.tag != METRICS {
            return None;
        }
        let list = self.message.strip_prefix('[').unwrap_or(&self.message);
        let list = list.strip_suffix(']').unwrap_or(list);
        if self.tag == METRICS {
            return Some(metrics(list));
        }
        // `-v descriptive` prints `Name=value`, with a unit after some numbers.
        let is_descriptive = list.split(',').next().is_some_and(|first| first.contains('='));
        let plain = |value| if is_descriptive { without_description(value) } else { value };
        let numbers =
            list.split(',').take_while(|value| plain(value).parse::<i64>().is_ok()).count();
        let with_user = layouts.clone().find(|(_, _, fewest, _)| numbers >= *fewest);
        // Before API 17 there were no users, and so one number fewer.
        let &(_, name, _, layout) =
            with_user.or(layouts.find(|(_, _, fewest, _)| numbers + 1 == *fewest))?;
        let absent = if layout == CALLBACK { "token" } else { "user" };

        let (mut fields, mut rest) = (Vec::with_capacity(8), Some(list));
        let mut names = layout.split(' ').filter(|name| with_user.is_some() || *name != absent);
        while let (Some(name), Some(text)) = (names.next(), rest) {
            let split = match (name.ends_with('*'), names.clone().next()) {
                (false, _) => text.split_once(','),
                (true, Some(_)) => text.rsplit_once(','),
                (true, None) => None,
            };
            let value;
            (value, rest) = split.map_or((text, None), |(value, rest)| (value, Some(rest)));
            let value = plain(value);
            let is_user = layout == CALLBACK
                && name == "token"
                && value.parse().is_ok_and(|it: i64| it <= LARGEST_USER);
            if !matches!(value, "" | "NULL") {
                fields.push((if is_user { "user" } else { name.trim_end_matches('*') }, value));
            }
        }
        Some(Event { name, fields })
    }
}

fn layouts(
    tag: &str,
) -> impl Iterator<Item = &'static (i32, &'static str, usize, &'static str)> + Clone {
    let name =
        tag.strip_prefix("am_").or(tag.strip_prefix("wm_")).or((tag == UNPREFIXED).then_some(tag));
    // Android Studio shortens long tags in the middle.
    let shortened = name.and_then(|name| name.split_once("..."));
    let candidates = if name.is_some() { LAYOUTS } else { &[] };
    candidates.iter().filter(move |(_, known, ..)| match shortened {
        Some((head, tail)) => known.starts_with(head) && known.ends_with(tail),
        None => Some(*known) == name,
    })
}

fn without_description(value: &str) -> &str {
    let value = value.split_once('=').map_or(value, |(_, value)| value);
    value.strip_suffix("ms").filter(|digits| digits.parse::<i64>().is_ok()).unwrap_or(value)
}

fn metrics(list: &str) -> Event<'_> {
    let list = list.trim_start_matches("content=").trim_matches(['[', ']']);
    let values: Vec<_> = list.split(',').collect();
    let named = values.as_chunks::<2>().0.iter().filter_map(|&[key, value]| {
        METRICS_KEYS.iter().find(|(known, _)| *known == key).map(|&(_, name)| (name, value))
    });
    Event { name: METRICS, fields: named.collect() }
}

pub(super) fn is_kept(tag: &str, message: &str) -> bool {
    match tag {
        METRICS => METRICS_CATEGORIES.iter().any(|category| message.contains(category)),
        _ => layouts(tag).next().is_some(),
    }
}

/// The tag for an id in a binary log. The id does not tell `am_` from `wm_`.
pub(super) fn tag_of(id: i32) -> Option<String> {
    if id == METRICS_ID {
        return Some(METRICS.to_owned());
    }
    let (_, name, ..) = LAYOUTS.iter().find(|(known, ..)| *known == id)?;
    Some(format!("{}_{name}", if id > 31_000 { "wm" } else { "am" }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(tag: &str, message: &str) -> String {
        let entry = Entry { tag: tag.to_owned(), message: message.to_owned(), ..Entry::default() };
        let event = entry.event().unwrap();
        event.fields().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn free_text_takes_the_commas_that_the_other_fields_leave() {
        assert_eq!(
            fields("wm_create_activity", "[0,4711,9,com.example/.A,NULL,NULL,geo:1,2,16]"),
            "user=0 token=4711 task=9 component=com.example/.A uri=geo:1,2 flags=16"
        );
    }

    #[test]
    fn layouts_are_told_by_their_shape() {
        assert_eq!(fields("wm_task_removed", "[4,gone, at last]"), "task=4 reason=gone, at last");
        assert_eq!(
            fields("wm_task_removed", "[4,3,0,gone]"),
            "task=4 root_task=3 display=0 reason=gone"
        );
        assert_eq!(fields("wm_task_created", "12"), "task=12");
        assert_eq!(
            fields("am_on_resume_called", "[0,com.example.A]"),
            "user=0 class=com.example.A"
        );
    }

    #[test]
    fn descriptions_and_units_are_dropped() {
        assert_eq!(
            fields(
                "wm_on_resume_called",
                "[Token=4711,Component Name=com.example.A,Reason=R,time=3ms]"
            ),
            "token=4711 class=com.example.A reason=R millis=3"
        );
    }

    #[test]
    fn metrics_are_keys_and_values() {
        assert_eq!(
            fields(METRICS, "[319,757,322,73,757,761,758,9]"),
            "millis=73 category=761 kind=9"
        );
    }
}
