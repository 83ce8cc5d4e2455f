//! The launches that are shown together: one app and type, and one build or benchmark.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Analysis, Cohort, CohortSummary, LaunchHandle, LaunchSummary};

/// Launches that are alike, and have a duration.
pub struct Group<'g> {
    pub cohort: &'g Cohort,
    /// What sets it apart from the rest of its cohort, such as "candidate" or "version 12".
    pub variant: Option<&'g str>,
    pub launches: Vec<&'g LaunchHandle>,
}

impl<'g> Group<'g> {
    /// Such as "com.example.notes, cold start (candidate)".
    pub fn label(&self) -> String {
        format!("{}, {}", self.cohort.app(), self.kind())
    }

    /// Such as "cold start (candidate)".
    pub fn kind(&self) -> String {
        with_variant(self.cohort.kind(), self.variant)
    }

    /// Such as "Cold start (candidate)".
    pub fn title(&self) -> String {
        with_variant(self.cohort.title(), self.variant)
    }

    pub fn typical(&self) -> Option<&'g LaunchHandle> {
        LaunchHandle::nearest_median(&self.launches)
    }
}

pub fn with_variant(text: String, variant: Option<&str>) -> String {
    match variant {
        Some(variant) => format!("{text} ({variant})"),
        None => text,
    }
}

impl LaunchSummary {
    pub fn kind(&self) -> String {
        with_variant(self.cohort.kind(), self.variant.as_deref())
    }
}

impl CohortSummary {
    pub fn kind(&self) -> String {
        with_variant(self.cohort.kind(), self.variant.as_deref())
    }
}

impl Analysis {
    /// Start-ups come before navigations, and then the largest group first.
    pub fn groups(&self) -> Vec<Group<'_>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        let timed = self.launches.iter().filter(|launch| launch.summary.duration_ns.is_some());
        for (position, launch) in timed.enumerate() {
            let LaunchSummary { cohort, variant, .. } = &launch.summary;
            groups.entry((cohort.group(position), variant.as_deref())).or_default().push(launch);
        }
        let mut groups: Vec<_> = groups
            .into_iter()
            .map(|(((cohort, _), variant), launches)| Group { cohort, variant, launches })
            .collect();
        groups
            .sort_by_key(|it| (it.cohort.in_app, Reverse(it.launches.len()), it.cohort.start_type));
        groups
    }

    /// The rows of `summary`, with its variants in the place of a row that has some.
    pub fn summary_by_variant(&self) -> Vec<&CohortSummary> {
        let mut variants = BTreeMap::<_, Vec<_>>::new();
        self.variants.iter().for_each(|it| variants.entry(&it.cohort).or_default().push(it));
        let rows = self.summary.iter();
        rows.flat_map(|row| variants.remove(&row.cohort).unwrap_or_else(|| vec![row])).collect()
    }

    /// None for a launch of an unknown app, whose row cannot be told from another's.
    pub fn summary_of(&self, group: &Group<'_>) -> Option<&CohortSummary> {
        group.cohort.name()?;
        let mut rows = self.variants.iter().chain(&self.summary);
        rows.find(|it| it.cohort == *group.cohort && it.variant.as_deref() == group.variant)
    }
}
