//! Defines the engine and its options.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::store::LaunchStore;
use crate::check::Depth;
use crate::diagnose::DiagnosisOptions;
use crate::evidence::section_name::SectionPattern;
use crate::model::{Model, ModelError};
use crate::runs::filter::PackageFilter;

/// Selects the work that an [`Engine`] does. The default is what `amsa analyze` prints.
#[derive(Debug, Default)]
pub(crate) struct EngineOptions {
    /// Files that add rows to the built-in model.
    pub model_files: Vec<PathBuf>,
    /// Launches of other apps are found, but neither checked nor diagnosed.
    pub packages: PackageFilter,
    /// Overrides the API level that the captures state.
    pub api_level: Option<u32>,
    /// The section whose next frame ends TTFD, in place of reportFullyDrawn().
    pub ready: Option<SectionPattern>,
    pub check_depth: Depth,
    /// Checks launches and the task hierarchy, and skips diagnosis.
    pub only_checks: bool,
    pub diagnosis: DiagnosisOptions,
    /// Fills [`Contents::outline`](super::Contents::outline).
    pub builds_outlines: bool,
    /// Makes [`Engine::read_hierarchy`] find the launches and crashes that the player marks.
    pub finds_marks: bool,
    /// Never moves launches to a temporary file, so that loading one cannot fail.
    pub stays_in_memory: bool,
}

/// Owns the model, the options and the launch store. Every capture is read through one.
pub(crate) struct Engine {
    pub(super) model: Model,
    pub(super) options: EngineOptions,
    /// The handles keep the store alive, so it is freed when none of its launches is in use.
    store: Mutex<Weak<LaunchStore>>,
}

impl Engine {
    pub fn new(options: EngineOptions) -> Result<Self, ModelError> {
        let model = Model::extended(&options.model_files)?;
        Ok(Self { model, store: Mutex::default(), options })
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn packages(&self) -> &PackageFilter {
        &self.options.packages
    }

    /// An empty pattern selects reportFullyDrawn(), so that a flag can override a settings file.
    pub fn ready(&self) -> Option<&SectionPattern> {
        self.options.ready.as_ref().filter(|pattern| !pattern.as_str().is_empty())
    }

    pub(super) fn store(&self) -> Arc<LaunchStore> {
        let mut current = self.store.lock().unwrap_or_else(PoisonError::into_inner);
        current.upgrade().unwrap_or_else(|| {
            let store = Arc::new(LaunchStore::new(self.options.stays_in_memory));
            *current = Arc::downgrade(&store);
            store
        })
    }
}
