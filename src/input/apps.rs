//! Reads the APKs and bundles among the inputs, and says which captures each can belong to.

use std::sync::OnceLock;

use amsa_parsers::Error;
use amsa_parsers::apk::{Apk, Role};
use amsa_parsers::input::Capture;
use amsa_reports::answer::{Input, Note, NoteId};

use super::mapping::Mapping;
use super::results::{self, folder_name};

/// An APK or a bundle of an app.
#[derive(Debug)]
pub(crate) struct AppFile {
    pub name: String,
    pub apk: Apk,
    mapping: OnceLock<Option<Mapping>>,
}

impl AppFile {
    /// Returns None, and says why in a note, for a split APK or the APK of a test.
    pub fn read(capture: &Capture, input: &mut Input) -> Result<Option<Self>, Error> {
        let apk = match capture.bytes.starts_with(b"PK") {
            true => Apk::read(&capture.bytes)?,
            false => results::stored_app(capture)?,
        };
        let unused = match apk.manifest.role {
            Role::App => None,
            Role::Split => Some("This is a split APK. Only the base APK or the bundle is used."),
            Role::Test => Some("This is the APK of a test. Only the app's own APK is used."),
        };
        input.notes.extend(unused.map(|message| Note::new(NoteId::ApkUnused, message)));
        if !apk.unreadable.is_empty() {
            let message = format!(
                "Skipped what is damaged or too large: {}. Build or copy the file again.",
                apk.unreadable.join(", ")
            );
            input.notes.push(Note::new(NoteId::Unreadable, message));
        }
        Ok(unused.is_none().then(|| Self {
            name: input.name.clone(),
            apk,
            mapping: OnceLock::new(),
        }))
    }

    pub fn folder(&self) -> &str {
        folder_name(&self.name)
    }

    /// Returns the mapping inside a bundle.
    pub fn own_mapping(&self) -> Option<&Mapping> {
        let parse = || Mapping::parse(self.name.clone(), &self.apk.mapping()?).ok();
        self.mapping.get_or_init(parse).as_ref()
    }
}
