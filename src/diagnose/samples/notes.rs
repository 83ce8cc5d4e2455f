//! Writes the notes that explain why samples name no methods, or may name the wrong ones.

use amsa_reports::answer::{Note, NoteId, Sampling};

use super::stacks::NameCounts;

pub(super) fn unused_mapping() -> Note {
    let message = "The mapping is unused because the trace has no stack samples. Record them with \
                   `amsa record --sample`.";
    Note::new(NoteId::MappingUnused, message)
}

pub(super) fn about_samples(sampling: &Sampling) -> Option<Note> {
    let Sampling { samples, without_stack, partial, .. } = *sampling;
    let poor = without_stack + partial;
    Some(if samples == without_stack {
        let message = "The trace has no stack samples of the app during this launch. The app must \
                       be profileable or debuggable. If it is, either the launch was too short, or \
                       the sampler met the new process under Zygote's name, which `target_cmdline` \
                       must also list, as it does in `amsa record --sample`.";
        Note::new(NoteId::NoSamples, message)
    } else if sampling.period_ns.is_none() {
        let message = "The samples are not timer-based, so they cannot show where the time went. \
                       Sample with `timebase { frequency: 100 }`.";
        Note::new(NoteId::SamplesNotTimed, message)
    } else if poor > samples / 4 {
        let message = format!(
            "{poor} of the app's {samples} samples have no stack, or only part of one, so methods \
             may be missing. A lower sampling rate gives the profiler more time."
        );
        Note::new(NoteId::PoorSamples, message)
    } else {
        return None;
    })
}

/// `mapping` names the mapping that was passed or that the trace contains.
pub(super) fn about_names(counts: &NameCounts, mapping: Option<&str>) -> Option<Note> {
    let NameCounts { all, mapped, obfuscated, unmapped, .. } = *counts;
    let Some(mapping) = mapping else {
        let example = counts.unmapped_example.as_ref().filter(|_| 5 * unmapped >= all)?;
        let message = format!(
            "Methods such as `{example}` look obfuscated by R8. Pass this build's mapping.txt with \
             --mapping."
        );
        return Some(Note::new(NoteId::ObfuscatedNames, message));
    };
    let problem = if all > 0 && mapped == 0 {
        "matches none of the sampled methods".to_owned()
    } else if 4 * unmapped > obfuscated {
        format!(
            "is missing {unmapped} of the {obfuscated} obfuscated methods, and may misname the rest"
        )
    } else {
        return None;
    };
    let message =
        format!("The mapping ({mapping}) {problem}. Pass the mapping.txt of this exact build.");
    Some(Note::new(NoteId::MappingMismatch, message))
}
