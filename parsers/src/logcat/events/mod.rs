//! Parses the event log's entries about activities, tasks and processes.
//!
//! Each entry is a list with no quoting or field names, and a tag's layout has changed over time.
//! The layout is chosen by how many numbers the list starts with, not by version, because vendors
//! add fields and few logs state their release. The layouts are in `layouts.toml`.

mod layout;
mod table;

pub use layout::{EventLayout, LayoutError};
pub use table::EventLayouts;

pub(super) use table::LayoutsInUse;

/// An entry of the event log, with its fields named.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event<'a> {
    name: &'static str,
    fields: Vec<(&'static str, &'a str)>,
}

impl<'a> Event<'a> {
    /// Returns the tag without `am_` or `wm_`, such as `create_activity`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Returns each field's name and value. Names include `user`, `token`, `task` and `component`.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &'a str)> + '_ {
        self.fields.iter().copied()
    }

    /// Returns a field's value, or None if it is missing or null.
    pub fn get(&self, field: &str) -> Option<&'a str> {
        self.fields().find_map(|(name, value)| (name == field).then_some(value))
    }

    /// Returns a field's value as a number.
    pub fn number(&self, field: &str) -> Option<i64> {
        self.get(field)?.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(tag: &str, message: &str) -> String {
        let event = EventLayouts::builtin().read(tag, message).unwrap();
        event.fields().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_builtin_layout_is_valid_and_comes_before_less_strict_ones() {
        let all: Vec<_> = EventLayouts::builtin().iter().collect();
        for (index, layout) in all.iter().enumerate() {
            assert_eq!(layout.validate(), Ok(()), "{layout:?}");
            let mut earlier = all[..index].iter().filter(|it| it.has_tag_of(layout));
            assert!(earlier.all(|it| it.strictness() > layout.strictness()), "{layout:?}");
        }
    }

    #[test]
    fn free_text_takes_the_commas_that_the_other_fields_leave() {
        assert_eq!(
            fields("wm_create_activity", "[0,4711,9,com.example/.A,NULL,NULL,geo:1,2,16]"),
            "user=0 token=4711 task=9 component=com.example/.A uri=geo:1,2 flags=16"
        );
    }

    #[test]
    fn layouts_are_distinguished_by_their_shape() {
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
    fn a_callback_can_have_the_user_before_its_token() {
        for name in ["create", "start", "restart", "resume", "paused", "stop", "destroy"] {
            assert_eq!(
                fields(&format!("wm_on_{name}_called"), "[10,4711,com.example.A,why,3]"),
                "user=10 token=4711 class=com.example.A reason=why millis=3"
            );
        }
    }

    #[test]
    fn an_unknown_layout_is_not_read_as_a_known_one() {
        for (tag, message) in [
            ("wm_on_create_called", "[0,0,4711,com.example.A,why,3]"),
            ("wm_activity_launch_time", "[0,4711,9,com.example/.A,300]"),
            ("wm_restart_activity", "[4711,9,com.example/.A]"),
            ("wm_task_created", "[none]"),
        ] {
            assert_eq!(EventLayouts::builtin().read(tag, message), None, "{tag}");
        }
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
            fields("sysui_multi_action", "[319,757,322,73,757,761,758,9]"),
            "millis=73 category=761 kind=9"
        );
    }
}
