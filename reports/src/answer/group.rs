//! The groups of launches that are shown together. Each has one app, start type and variant.

use std::collections::BTreeMap;

use super::{Analysis, Cohort, CohortSummary, GroupSummary, LaunchHandle, LaunchSummary};

/// A group together with its launches, all of which have a duration.
pub struct RunGroup<'g> {
    pub cohort: &'g Cohort,
    /// What distinguishes it from the rest of its cohort, such as "candidate" or "version 12".
    pub variant: Option<&'g str>,
    pub launches: Vec<&'g LaunchHandle>,
    pub summary: &'g GroupSummary,
    pub typical: &'g LaunchHandle,
}

impl RunGroup<'_> {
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
}

pub fn with_variant(text: String, variant: Option<&str>) -> String {
    let Some(variant) = variant else { return text };
    format!("{text} ({variant})")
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
    /// Returns the groups with startups before navigations, and then the largest first.
    pub fn groups(&self) -> Vec<RunGroup<'_>> {
        let groups = self.groups.iter().filter_map(|summary| {
            let typical = self.launches.get(summary.typical)?;
            let launches = summary.members.iter().filter_map(|&at| self.launches.get(at)).collect();
            let LaunchSummary { cohort, variant, .. } = &typical.summary;
            Some(RunGroup { cohort, variant: variant.as_deref(), launches, summary, typical })
        });
        groups.collect()
    }

    /// Returns the rows of `summary`. A row that has variants is replaced by them.
    pub fn summary_by_variant(&self) -> Vec<&CohortSummary> {
        let mut variants = BTreeMap::<_, Vec<_>>::new();
        self.variants.iter().for_each(|row| variants.entry(&row.cohort).or_default().push(row));
        let rows = self.summary.iter();
        rows.flat_map(|row| variants.remove(&row.cohort).unwrap_or_else(|| vec![row])).collect()
    }

    /// Returns None for an unknown app, because several rows can have that cohort.
    pub fn summary_of(&self, group: &RunGroup<'_>) -> Option<&CohortSummary> {
        group.cohort.name()?;
        let mut rows = self.variants.iter().chain(&self.summary);
        rows.find(|row| row.cohort == *group.cohort && row.variant.as_deref() == group.variant)
    }
}
