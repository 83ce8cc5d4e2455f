//! What an input holds, as it is read and once its launches are answers.

use amsa_parsers::Error;
use amsa_parsers::input::Capture;
use amsa_reports::answer::{Input, LaunchHandle, LoadedAnalysis};

use crate::input::results::{self, Stored};
use crate::launch::{self, LaunchStore, StoredLaunch};

/// What an input of any kind holds.
#[derive(Default)]
pub(crate) struct Content<'m> {
    /// Those of a capture.
    pub launches: Vec<StoredLaunch<'m>>,
    /// Those of a saved analysis, which are moved out of it.
    pub saved_launches: Vec<LaunchHandle>,
    pub stored: Option<Stored>,
}

impl<'m> Content<'m> {
    pub fn read(
        store: LaunchStore<'m>,
        capture: &Capture,
        input: &mut Input,
    ) -> Result<Self, Error> {
        let mut content = Self { stored: results::read(capture, input)?, ..Self::default() };
        match &mut content.stored {
            None => content.launches = launch::find(store, capture, input)?,
            Some(Stored::Analysis(saved)) => {
                let lazy = std::mem::take(&mut saved.launches).into_iter().map(|mut launch| {
                    launch.restore_unsaved_fields();
                    LaunchHandle::of(launch)
                });
                content.saved_launches = lazy.collect();
            }
            Some(_) => {}
        }
        Ok(content)
    }
}

/// One input, with its launches as answers.
pub(crate) struct Part {
    pub input: Input,
    pub launches: Vec<LaunchHandle>,
    /// What else a file of results holds.
    pub stored: Option<Stored>,
}

impl Part {
    /// A saved analysis, less the launches that were moved out of it.
    pub fn saved(&self) -> Option<&LoadedAnalysis> {
        match &self.stored {
            Some(Stored::Analysis(saved)) => Some(saved),
            _ => None,
        }
    }
}
