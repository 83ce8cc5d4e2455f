//! The answer of `amsa analyze`, from what was read.

use std::collections::BTreeSet;

use amsa_reports::answer::{Analysis, Launch, Note};
use rayon::prelude::*;
use regex::Regex;

use crate::check::{self, Depth};
use crate::diagnose;
use crate::flow::Model;
use crate::inputs::Readings;
use crate::launch::{self, fusion, summary};

/// Picks apps by package name. `*` stands for any text.
#[derive(Debug, Clone, Default)]
pub(crate) struct PackageFilter {
    wanted: Vec<String>,
    pattern: Option<Regex>,
}

impl PackageFilter {
    pub fn new(wanted: &[String]) -> Result<Self, regex::Error> {
        let choices: Vec<_> =
            wanted.iter().map(|it| regex::escape(it).replace(r"\*", ".*")).collect();
        let pattern =
            (!wanted.is_empty()).then(|| Regex::new(&format!("^(?:{})$", choices.join("|"))));
        Ok(Self { wanted: wanted.to_vec(), pattern: pattern.transpose()? })
    }

    pub fn passes(&self, package: Option<&str>) -> bool {
        self.pattern.as_ref().is_none_or(|pattern| package.is_some_and(|it| pattern.is_match(it)))
    }

    /// Names the apps that are there, when none of them is wanted.
    pub fn note_on_misses<'a>(&self, launches: impl Iterator<Item = &'a Launch>) -> Option<Note> {
        let present: BTreeSet<_> =
            launches.filter_map(|launch| launch.package.as_deref()).collect();
        if present.is_empty() || present.iter().any(|package| self.passes(Some(package))) {
            return None;
        }
        let (wanted, present) = (self.wanted.join(" or "), Vec::from_iter(present).join(", "));
        Some(Note::new(
            "package_not_found",
            format!("No launch of {wanted}. There are launches of {present}."),
        ))
    }
}

pub(crate) struct Options<'a> {
    pub model: &'a Model,
    pub filter: &'a PackageFilter,
    /// Takes the place of what the captures say.
    pub api_level: Option<u32>,
    pub depth: Depth,
}

pub(crate) fn analysis<'m>(
    mut readings: Readings<Vec<launch::Launch<'m>>>,
    options: &Options<'m>,
) -> Analysis {
    let Options { model, filter, api_level, depth } = *options;
    let mut analysis = Analysis { skipped: readings.skipped, ..Analysis::default() };
    analysis.notes.extend(readings.note_on_empty_files());
    let sources = readings.all.iter_mut().map(|it| fusion::Source {
        launches: &mut it.content,
        fingerprint: it.input.fingerprint.as_deref(),
    });
    analysis.notes.extend(fusion::tie(&mut sources.collect::<Vec<_>>()));
    for reading in readings.all {
        analysis.inputs.push(reading.input);
        analysis.launches.par_extend(reading.content.into_par_iter().with_min_len(16).map(
            |launch| {
                let conformance = Some(check::launch(model, &launch, api_level, depth));
                let mut answer = Launch { conformance, ..launch.answer };
                diagnose::conclude(&mut answer);
                answer
            },
        ));
    }
    analysis.notes.extend(filter.note_on_misses(analysis.launches.iter()));
    analysis.launches.retain(|launch| filter.passes(launch.package.as_deref()));
    analysis.summary = summary::by_cohort(&analysis.launches);
    analysis
}
