//! Parses `linux.perf` stack samples, and the interned call stacks that they refer to.

use foldhash::HashMap;

use super::wire::Value;
use crate::records::stacks::StackTable;
use crate::records::{Info, NameId, StackId, StackSample, Survey};
use crate::{Counters, Time, limits};

// The fields of `InternedData`.
const FUNCTION_NAMES: u32 = 5;
const FRAMES: u32 = 6;
const CALLSTACKS: u32 = 7;
const MAPPING_PATHS: u32 = 17;
const MAPPINGS: u32 = 19;

const OVER_LIMIT: &str = "stack_samples_over_the_limit";

/// A sequence's incremental state for samples. It is reset when the state is cleared.
#[derive(Default)]
pub(super) struct SampleState {
    period: Option<Time>,
    /// None for most sequences, which have no samples.
    tables: Option<Box<InternedStacks>>,
}

#[derive(Default)]
struct InternedStacks {
    functions: HashMap<u64, NameId>,
    path_parts: HashMap<u64, NameId>,
    files: HashMap<u64, NameId>,
    frames: HashMap<u64, [NameId; 2]>,
    stacks: HashMap<u64, StackId>,
}

/// Returns the sampling period of a `Timebase`, or None if sampling is not driven by time.
fn period(timebase: Value<'_>) -> Option<Time> {
    // Unset, `SW_CPU_CLOCK` and `SW_TASK_CLOCK`; `HW_CPU_CYCLES`.
    const CLOCKS: [u64; 3] = [0, 1, 3];
    const CYCLES: u64 = 10;
    const SECOND: u64 = 1_000_000_000;
    let [_, period, hertz, tracepoint, counter, raw_event] = timebase.fields().table();
    let is_clock = CLOCKS.contains(&counter.number());
    let nanos = match SECOND.checked_div(hertz.number()) {
        _ if [tracepoint, raw_event].iter().any(|it| matches!(it, Value::Bytes(_))) => return None,
        Some(nanos) if is_clock || counter.number() == CYCLES => nanos,
        None if is_clock => period.number(),
        _ => return None,
    };
    (1..=SECOND).contains(&nanos).then_some(Time(nanos as i64))
}

impl SampleState {
    pub fn read_defaults(&mut self, defaults: Value<'_>, info: &mut Info) {
        let of_samples = defaults.fields().get(12);
        info.is_sampled |= of_samples.is_some();
        self.period = of_samples.and_then(|it| it.fields().get(1)).and_then(period);
    }

    /// Call this after packet loss, because a lost packet may have redefined the interned ids.
    pub fn forget_stacks(&mut self) {
        self.tables = None;
    }

    pub fn read_interned(&mut self, interned: Value<'_>, survey: &mut Survey) {
        let is_of_stacks = |number| {
            matches!(number, FUNCTION_NAMES | FRAMES | CALLSTACKS | MAPPING_PATHS | MAPPINGS)
        };
        if interned.fields().any(|(number, _)| is_of_stacks(number)) {
            let tables = self.tables.get_or_insert_default();
            tables.read(interned, &mut survey.stacks, &mut survey.info.unreadable);
        }
    }

    pub fn read_sample(&self, sample: Value<'_>, time: Option<Time>, survey: &mut Survey) {
        const NOT_IN_SCOPE: u64 = 4;
        let (unreadable, samples) = (&mut survey.info.unreadable, &mut survey.stacks.samples);
        let [_, _, pid, tid, stack, .., unwind_error, lost, skipped, event] =
            sample.fields().table::<20>();
        if lost.number() > 0 {
            return unreadable.add("stack_samples_lost", lost.number());
        } else if matches!(event, Value::Bytes(_)) {
            return unreadable.bump("stack_sampling_stopped_early");
        } else if skipped.number() == NOT_IN_SCOPE {
            return;
        }
        let Some(time) = time else { return unreadable.bump("stack_samples_without_time") };
        if samples.len() >= limits::STACK_SAMPLES {
            return unreadable.bump(OVER_LIMIT);
        }
        let known = self.tables.as_ref().and_then(|it| it.stacks.get(&stack.number())).copied();
        if skipped.number() != 0 {
            unreadable.bump("stack_samples_skipped");
        } else if known.is_none() && stack.number() != 0 {
            unreadable.bump("stack_samples_of_unknown_stacks");
        }
        samples.push(StackSample {
            time,
            pid: pid.int32(),
            tid: tid.int32(),
            period: self.period,
            stack: known.filter(|_| skipped.number() == 0),
            // Zero is unset, and one is `UNWIND_ERROR_NONE`.
            is_partial: unwind_error.number() > 1,
        });
    }
}

impl InternedStacks {
    /// Reads the tables in dependency order, whatever their order in the message.
    fn read(&mut self, interned: Value<'_>, stacks: &mut StackTable, unreadable: &mut Counters) {
        let all = |field| {
            let entries = interned.fields().all(field);
            entries.map(|it| (it.fields().get(1).map_or(0, Value::number), it))
        };
        let name = |names: &HashMap<u64, NameId>, id| names.get(&id).copied().unwrap_or_default();
        for (field, names) in
            [(FUNCTION_NAMES, &mut self.functions), (MAPPING_PATHS, &mut self.path_parts)]
        {
            for (id, entry) in all(field) {
                let text = entry.fields().get(2).map_or(&[][..], Value::bytes);
                let text = &text[..text.len().min(limits::SYMBOL_BYTES)];
                names.insert(id, stacks.names.intern(text));
            }
        }
        for (id, mapping) in all(MAPPINGS) {
            let mut path = String::new();
            for part in mapping.numbers(7).map(|it| stacks.names.get(name(&self.path_parts, it))) {
                if path.len() + part.len() >= limits::SYMBOL_BYTES {
                    break;
                }
                path.extend(["/", part.trim_start_matches('/')]);
            }
            // A few bytes can refer to a long path, so the file's size does not bound the paths.
            let has_room = stacks.names.bytes() < limits::STACK_NAME_BYTES;
            self.files
                .insert(id, stacks.names.intern(if has_room { path.as_bytes() } else { &[] }));
        }
        for (id, frame) in all(FRAMES) {
            let [_, _, function, file] = frame.fields().table().map(Value::number);
            self.frames.insert(id, [name(&self.functions, function), name(&self.files, file)]);
        }
        for (id, stack) in all(CALLSTACKS) {
            self.stacks.remove(&id);
            if stacks.frame_count() >= limits::STACK_FRAMES {
                unreadable.bump(OVER_LIMIT);
                continue;
            }
            let outer = stack.numbers(2).count().saturating_sub(limits::STACK_DEPTH);
            let frames = stack.numbers(2).skip(outer).map(|it| self.frames.get(&it).copied());
            if let Some(frames) = frames.collect::<Option<Vec<_>>>() {
                self.stacks.insert(id, stacks.add_stack(&frames));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::perfetto::wire::push_varint;

    fn nested(field: u8, body: &[u8]) -> Vec<u8> {
        let mut bytes = vec![field << 3 | 2];
        push_varint(&mut bytes, body.len() as u64);
        [&bytes, body].concat()
    }

    #[test]
    fn only_time_based_samples_have_a_period() {
        let of = |timebase: &[u8]| period(Value::Bytes(timebase));
        assert_eq!(of(&[0x10, 100]), Some(Time::from_millis(10)));
        assert_eq!(of(&[0x08, 100, 0x20, 1]), Some(Time(100)));
        // Page faults, a count of cycles, a tracepoint, and nothing.
        for other in [&[0x10, 100, 0x20, 2][..], &[0x08, 100, 0x20, 10], &[0x08, 1, 0x1a, 0], &[]] {
            assert_eq!(of(other), None, "{other:?}");
        }
    }

    #[test]
    fn a_stack_is_cut_to_the_limit_and_means_nothing_after_a_loss() {
        let (mut state, mut survey) = (SampleState::default(), Survey::default());
        let stack = [vec![0x08, 1], nested(2, &[1; 100_000])].concat();
        let interned = [nested(7, &stack), nested(6, &[0x08, 1])].concat();
        state.read_interned(Value::Bytes(&interned), &mut survey);
        for _ in 0..2 {
            state.read_sample(Value::Bytes(&[0x20, 1]), Some(Time(5)), &mut survey);
            state.forget_stacks();
        }
        let depth = |it: &StackSample| it.stack.map(|it| survey.stacks.frames(it).count());
        let depths: Vec<_> = survey.stacks.samples.iter().map(depth).collect();
        assert_eq!(depths, [Some(limits::STACK_DEPTH), None]);
        assert!(survey.info.unreadable.iter().eq([("stack_samples_of_unknown_stacks", 1)]));
    }
}
