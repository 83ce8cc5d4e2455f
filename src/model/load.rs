//! Loads the built-in model, and validates and merges a user's model files into it.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use amsa_parsers::logcat::EventLayouts;

use super::causes::CauseRows;
use super::libraries::LibraryRows;
use super::pattern::{InvalidModel, validate_patterns};
use super::table::ModelFile;
use super::{Causes, Libraries, Model, PhaseSpec, Step, events};
use crate::input::settings;

const FORMAT_VERSION: u32 = 1;

#[derive(Debug, thiserror::Error)]
#[error("{}: {message}; see `amsa model --help` for the format", settings::place(file, *line))]
pub(crate) struct ModelError {
    file: PathBuf,
    line: Option<usize>,
    message: String,
}

static BUILTIN: LazyLock<ModelFile> = LazyLock::new(|| {
    toml::from_str(include_str!("android.toml")).expect("a test parses the built-in model")
});

/// Returns the phases, which are the same in every model because a user's file cannot add any.
pub(crate) fn phases() -> &'static [PhaseSpec] {
    &BUILTIN.phase
}

impl Model {
    #[cfg(test)]
    pub fn builtin() -> Self {
        let libraries = Libraries::new(LibraryRows::builtin());
        Self::new(BUILTIN.clone(), Causes::new(CauseRows::builtin()), libraries, None)
    }

    /// Loads the built-in model, and adds the rows of `files` to it.
    pub fn extended(files: &[PathBuf]) -> Result<Self, ModelError> {
        let (mut table, (mut causes, mut libraries)) =
            rayon::join(|| BUILTIN.clone(), || (CauseRows::builtin(), LibraryRows::builtin()));
        let mut layouts = None;
        for file in files {
            let error = |line, message| ModelError { file: file.clone(), line, message };
            let text = settings::read_text(file)
                .map_err(|cause| error(None, format!("cannot be read: {cause}")))?;
            add(&mut table, &mut causes, &mut libraries, &mut layouts, &text).map_err(
                |invalid| {
                    error(invalid.offset.map(|at| settings::line_of(&text, at)), invalid.message)
                },
            )?;
        }
        Ok(Self::new(table, Causes::new(causes), Libraries::new(libraries), layouts.map(Arc::new)))
    }
}

/// Parses and validates the model file `text`, and merges its rows into the other arguments.
fn add(
    table: &mut ModelFile,
    causes: &mut CauseRows,
    libraries: &mut LibraryRows,
    layouts: &mut Option<EventLayouts>,
    text: &str,
) -> Result<(), InvalidModel> {
    let mut more: ModelFile = toml::from_str(text)
        .map_err(|error| InvalidModel::at(error.span().map(|span| span.start), error.message()))?;
    let version = more.version.as_ref().ok_or(InvalidModel::at(0, "missing field `version`"))?;
    if *version.get_ref() != FORMAT_VERSION {
        let message =
            format!("amsa supports only format version {FORMAT_VERSION}; update amsa or the file");
        return Err(InvalidModel::at(version.span().start, message));
    }
    if !(more.phase.is_empty() && more.result.is_empty() && more.lifecycle.is_empty()) {
        let at =
            ["[phase]", "[result]", "[lifecycle]"].iter().find_map(|heading| text.find(heading));
        return Err(InvalidModel::at(at, "a model file cannot add phases, results or a lifecycle"));
    }
    if more.request.is_some() {
        let at = text.find("[request]");
        return Err(InvalidModel::at(at, "a model file cannot change `request`"));
    }
    for row in more.step.iter_mut().chain(&mut more.signal).flat_map(|step| &mut step.evidence) {
        Arc::make_mut(row).is_added = true;
    }
    let rows: Vec<_> = more.evidence().map(|(step, row)| (step.id.clone(), row.clone())).collect();
    rows.iter().try_for_each(|(_, row)| validate_patterns(row.offset, row.patterns()))?;
    for row in more.event {
        let at = row.span().start;
        let layouts = layouts.get_or_insert_with(|| EventLayouts::builtin().clone());
        events::add(layouts, row.into_inner()).map_err(|message| InvalidModel::at(at, message))?;
    }
    for step in more.step {
        add_step(&mut table.step, step, text)?;
    }
    for signal in more.signal {
        match table.signal.iter_mut().rfind(|known| known.id == signal.id) {
            Some(known) if !is_namesake(known, &signal) => known.evidence.extend(signal.evidence),
            _ => table.signal.push(signal),
        }
    }
    for (step, row) in rows.iter().filter(|(_, row)| row.source.is_log()) {
        let layouts = layouts.as_ref().unwrap_or_else(|| EventLayouts::builtin());
        events::validate(row, step, table, layouts)
            .map_err(|message| InvalidModel::at(row.offset, message))?;
    }
    for mut order in more.order {
        order.causes.get_or_insert_with(|| {
            "code that has changed since the model file was written".to_owned()
        });
        if table.order.iter().any(|known| known.id == order.id) {
            let message = format!("the order `{}` already exists", order.id.get_ref());
            return Err(InvalidModel::at(order.id.span().start, message));
        }
        table.order.push(order);
    }
    table.race.extend(more.race);
    libraries.add(more.library)?;
    let ModelFile { cause, sign, work, thread, compiler_filters, .. } = more;
    causes.add(CauseRows {
        cause,
        sign,
        work,
        thread,
        compiler_filters,
        ..CauseRows::default()
    })?;
    validate_orders(table)
}

/// Whether `added` is the user's own signal, whose id the built-in model has since used too.
fn is_namesake(known: &Step, added: &Step) -> bool {
    let is_described = !added.title.is_empty() || added.detour.is_some();
    is_described && known.evidence.first().is_some_and(|row| row.shared)
}

/// Adds the evidence of `step` to the step with the same id, or else inserts it as a new step.
fn add_step(chain: &mut Vec<Step>, mut step: Step, text: &str) -> Result<(), InvalidModel> {
    if let Some(known) = chain.iter_mut().find(|known| known.id == step.id) {
        known.evidence.extend(step.evidence);
        return Ok(());
    }
    let Some(after) = &step.after else {
        let message =
            format!("the new step `{}` needs `after`, the id of the step that it follows", step.id);
        return Err(InvalidModel::at(text.find(&format!("\"{}\"", step.id)), message));
    };
    let position = chain.iter().position(|known| known.id == *after.get_ref());
    let position = position.ok_or_else(|| unknown_step(after.get_ref(), after.span().start))?;
    if step.title.is_empty() {
        step.title.clone_from(&step.id);
    }
    chain.insert(position + 1, step);
    Ok(())
}

fn validate_orders(table: &ModelFile) -> Result<(), InvalidModel> {
    let mut references = table.order.iter().flat_map(|order| order.references());
    let unknown = references.find(|(id, _)| table.step.iter().all(|step| step.id != *id));
    unknown.map_or(Ok(()), |(id, offset)| Err(unknown_step(id, offset)))
}

fn unknown_step(id: &str, offset: usize) -> InvalidModel {
    InvalidModel::at(offset, format!("there is no step `{id}` (`amsa model` lists the steps)"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_builtin_row_for_an_event_can_match() {
        let (table, layouts) = (BUILTIN.clone(), EventLayouts::builtin());
        for (step, row) in table.evidence().filter(|(_, row)| row.source.is_log()) {
            assert_eq!(events::validate(row, &step.id, &table, layouts), Ok(()));
        }
        for api in layouts.iter().filter_map(|layout| layout.api()) {
            assert!(crate::model::ApiRange::try_from(api.to_owned()).is_ok(), "{api}");
        }
    }

    #[test]
    fn a_row_that_can_never_match_is_an_error_at_its_line() {
        let line_of_error = |layout: &str, evidence: &str| {
            let text = format!(
                "version = 1\n[[event]]\nfields = 'user component how'\n{layout}\n\
                 [[signal]]\nid = 'gone'\nevidence = [{{ {evidence} }}]"
            );
            let (causes, libraries) = (&mut CauseRows::builtin(), &mut LibraryRows::builtin());
            let result = add(&mut BUILTIN.clone(), causes, libraries, &mut None, &text);
            result.err().map(|invalid| settings::line_of(&text, invalid.offset.unwrap()))
        };
        let valid = "name = 'gone'\nnumbers = 1";
        for (layout, evidence, line) in [
            (valid, "event = 'gone', when = { user = '1*', how = 'fade' }", None),
            ("name = 'wm_gone'", "event = 'wm_gone'", Some(2)),
            ("name = 'gone'\nnumbers = 2", "event = 'gone'", Some(2)),
            ("name = 'gone'\nvalues = 2", "event = 'gone', when = { how = 'fade' }", Some(8)),
            (valid, "event = 'gone', when = { user = 'abc' }", Some(8)),
            (valid, "log = '[*', tag = 'wm_gone'", Some(8)),
        ] {
            assert_eq!(line_of_error(layout, evidence), line, "{layout} {evidence}");
        }
    }

    #[test]
    fn the_builtin_model_refers_only_to_steps_that_exist() {
        let table = BUILTIN.clone();
        assert_eq!(table.version.as_ref().map(|version| *version.get_ref()), Some(FORMAT_VERSION));
        assert!(table.request.is_some());
        assert_eq!(validate_orders(&table), Ok(()));
        let patterns = table.evidence().flat_map(|(_, row)| row.patterns());
        assert_eq!(validate_patterns(0, patterns), Ok(()));
        let boundaries = table.phase.iter().flat_map(|phase| &phase.from);
        let named = boundaries.flat_map(|it| [&it.begin, &it.end, &it.before, &it.after]).flatten();
        for id in named.chain(table.lifecycle.keys()).chain(table.lifecycle.values().flatten()) {
            assert!(table.step.iter().chain(&table.signal).any(|step| step.id == *id), "{id}");
        }
    }
}
