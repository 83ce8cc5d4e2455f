//! Reads the built-in table, and a user's additions to it.

use std::path::PathBuf;
use std::sync::LazyLock;

use amsa_parsers::logcat::EventLayouts;

use super::causes::CauseRows;
use super::table::ModelFile;
use super::{Causes, Model, PhaseSpec, Step, events};
use crate::input::settings;

const FORMAT_VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
#[error("{}: {message}; `amsa model --help` shows the format", settings::place(file, *line))]
pub(crate) struct ModelError {
    file: PathBuf,
    line: Option<usize>,
    message: String,
}

/// What is wrong, and at which byte of the file.
type Fault = (Option<usize>, String);

fn builtin_table() -> ModelFile {
    let packed = include_bytes!(concat!(env!("OUT_DIR"), "/android.msgpack"));
    rmp_serde::from_slice(packed).expect("the built-in table is checked by a test")
}

/// The phases of every model, since a user's file cannot add any.
pub(crate) fn phases() -> &'static [PhaseSpec] {
    static PHASES: LazyLock<Vec<PhaseSpec>> = LazyLock::new(|| builtin_table().phase);
    &PHASES
}

impl Model {
    pub fn builtin() -> Self {
        Self::new(builtin_table(), None, None)
    }

    /// The built-in model with the rows of these files added.
    pub fn extended(files: &[PathBuf]) -> Result<Self, ModelError> {
        let (mut table, mut causes, mut layouts) = (builtin_table(), None, None);
        for file in files {
            let error = |line, message| ModelError { file: file.clone(), line, message };
            let text = settings::read_text(file)
                .map_err(|cause| error(None, format!("cannot be read: {cause}")))?;
            add(&mut table, causes.get_or_insert_with(CauseRows::builtin), &mut layouts, &text)
                .map_err(|(offset, message)| {
                    error(offset.map(|at| settings::line_of(&text, at)), message)
                })?;
        }
        // Events borrow their names from the layouts, and a command loads one model.
        let layouts = layouts.map(|layouts| &*Box::leak(Box::new(layouts)));
        Ok(Self::new(table, causes.map(Causes::new), layouts))
    }
}

fn add(
    table: &mut ModelFile,
    causes: &mut CauseRows,
    layouts: &mut Option<EventLayouts>,
    text: &str,
) -> Result<(), Fault> {
    let more: ModelFile = toml::from_str(text)
        .map_err(|error| (error.span().map(|span| span.start), error.message().to_owned()))?;
    if *more.version != FORMAT_VERSION {
        let message = format!(
            "this amsa reads version {FORMAT_VERSION} of the format, so update it or the file"
        );
        return Err((Some(more.version.offset), message));
    }
    if !(more.phase.is_empty() && more.result.is_empty() && more.lifecycle.is_empty()) {
        let at =
            ["[phase]", "[result]", "[lifecycle]"].iter().find_map(|heading| text.find(heading));
        return Err((at, "a model file cannot add phases, results or the lifecycle".to_owned()));
    }
    if more.request.is_some() {
        return Err((text.find("[request]"), "a model file cannot change `request`".to_owned()));
    }
    validate_patterns(&more)?;
    for row in more.event {
        let at = row.offset;
        let layouts = layouts.get_or_insert_with(|| EventLayouts::builtin().clone());
        events::add(layouts, row.value).map_err(|fault| (Some(at), fault))?;
    }
    let event_rows = events::rows_of(more.step.iter().chain(&more.signal));
    for step in more.step {
        add_step(&mut table.step, step, text)?;
    }
    for signal in more.signal {
        match table.signal.iter_mut().find(|known| known.id == signal.id) {
            Some(known) => known.evidence.extend(signal.evidence),
            None => table.signal.push(signal),
        }
    }
    for (step, row) in &event_rows {
        let layouts = layouts.as_ref().unwrap_or_else(|| EventLayouts::builtin());
        events::validate(row, step, table, layouts).map_err(|fault| (Some(row.offset), fault))?;
    }
    for mut order in more.order {
        order.causes.get_or_insert_with(|| {
            "code that has changed since the model file was written".to_owned()
        });
        if table.order.iter().any(|known| *known.id == *order.id) {
            return Err((
                Some(order.id.offset),
                format!("there is an order `{}` already", *order.id),
            ));
        }
        table.order.push(order);
    }
    table.race.extend(more.race);
    let ModelFile { cause, sign, work, thread, compiler_filters, .. } = more;
    causes
        .add(CauseRows { cause, sign, work, thread, compiler_filters, ..CauseRows::default() })
        .map_err(|(at, fault)| (Some(at), fault))?;
    validate_orders(table)
}

/// A known id adds evidence to that step. A new one needs its place in the chain.
fn add_step(chain: &mut Vec<Step>, mut step: Step, text: &str) -> Result<(), Fault> {
    if let Some(known) = chain.iter_mut().find(|known| known.id == step.id) {
        known.evidence.extend(step.evidence);
        return Ok(());
    }
    let Some(after) = &step.after else {
        let message =
            format!("the new step `{}` needs `after`, the id of the step that it follows", step.id);
        return Err((text.find(&format!("\"{}\"", step.id)), message));
    };
    let position = chain.iter().position(|known| known.id == **after);
    let position = position.ok_or_else(|| unknown_step(after, after.offset))?;
    if step.title.is_empty() {
        step.title.clone_from(&step.id);
    }
    chain.insert(position + 1, step);
    Ok(())
}

fn validate_patterns(table: &ModelFile) -> Result<(), Fault> {
    let mut evidence = table.step.iter().chain(&table.signal).flat_map(|step| &step.evidence);
    evidence.try_for_each(|row| {
        let mut patterns = [&row.pattern].into_iter().chain(&row.tag).chain(row.when.values());
        patterns
            .try_for_each(|pattern| pattern.validate())
            .map_err(|cause| (Some(row.offset), cause))
    })
}

fn validate_orders(table: &ModelFile) -> Result<(), Fault> {
    let mut references = table.order.iter().flat_map(|order| order.references());
    let unknown = references.find(|(id, _)| table.step.iter().all(|step| step.id != *id));
    unknown.map_or(Ok(()), |(id, offset)| Err(unknown_step(id, offset)))
}

fn unknown_step(id: &str, offset: usize) -> Fault {
    (Some(offset), format!("there is no step `{id}` (`amsa model` lists them)"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_builtin_row_for_an_event_can_match() {
        let (table, layouts) = (builtin_table(), EventLayouts::builtin());
        for (step, row) in events::rows_of(table.step.iter().chain(&table.signal)) {
            assert_eq!(events::validate(&row, &step, &table, layouts), Ok(()));
        }
        for api in layouts.iter().filter_map(|layout| layout.api()) {
            assert!(crate::model::ApiRange::try_from(api.to_owned()).is_ok(), "{api}");
        }
    }

    #[test]
    fn a_row_that_can_never_match_is_an_error_at_its_line() {
        let line_of_fault = |layout: &str, evidence: &str| {
            let text = format!(
                "version = 1\n[[event]]\nfields = 'user component how'\n{layout}\n\
                 [[signal]]\nid = 'gone'\nevidence = [{{ {evidence} }}]"
            );
            let fault = add(&mut builtin_table(), &mut CauseRows::builtin(), &mut None, &text);
            fault.err().map(|(at, _)| settings::line_of(&text, at.unwrap()))
        };
        let sound = "name = 'gone'\nnumbers = 1";
        for (layout, evidence, line) in [
            (sound, "event = 'gone', when = { user = '1*', how = 'fade' }", None),
            ("name = 'wm_gone'", "event = 'wm_gone'", Some(2)),
            ("name = 'gone'\nnumbers = 2", "event = 'gone'", Some(2)),
            ("name = 'gone'\nvalues = 2", "event = 'gone', when = { how = 'fade' }", Some(8)),
            (sound, "event = 'gone', when = { user = 'abc' }", Some(8)),
            (sound, "log = '[*', tag = 'wm_gone'", Some(8)),
        ] {
            assert_eq!(line_of_fault(layout, evidence), line, "{layout} {evidence}");
        }
    }

    #[test]
    fn the_builtin_table_names_only_steps_that_it_has() {
        let table = builtin_table();
        assert_eq!(*table.version, FORMAT_VERSION);
        assert!(table.request.is_some());
        assert_eq!((validate_patterns(&table), validate_orders(&table)), (Ok(()), Ok(())));
        let boundaries = table.phase.iter().flat_map(|phase| &phase.from);
        let named = boundaries.flat_map(|it| [&it.begin, &it.end, &it.before, &it.after]).flatten();
        for id in named.chain(table.lifecycle.keys()).chain(table.lifecycle.values().flatten()) {
            assert!(table.step.iter().chain(&table.signal).any(|step| step.id == *id), "{id}");
        }
    }
}
