//! Loads the R8 mapping file that `--mapping` names.

use std::path::Path;
use std::{fs, io};

use amsa_parsers::input::decode_text;
use amsa_parsers::r8::{self, MappingError, Renaming};

const WHERE: &str = "R8 writes it to app/build/outputs/mapping/VARIANT/mapping.txt";

#[derive(Debug)]
pub(crate) struct Mapping {
    pub file: String,
    /// Identifies the build that it belongs to.
    pub id: Option<String>,
    pub renaming: Renaming,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum MappingFileError {
    #[error("cannot read the mapping {0}: {1}; {WHERE}")]
    Unreadable(String, io::Error),
    #[error("{0} is not a valid R8 mapping: {1}; {WHERE}")]
    Malformed(String, MappingError),
}

impl Mapping {
    pub fn load(path: &Path) -> Result<Self, MappingFileError> {
        let file = path.display().to_string();
        let bytes =
            fs::read(path).map_err(|why| MappingFileError::Unreadable(file.clone(), why))?;
        Self::parse(file, &bytes)
    }

    pub fn parse(file: String, bytes: &[u8]) -> Result<Self, MappingFileError> {
        let text = decode_text(bytes);
        match r8::read(&text) {
            Ok(renaming) => Ok(Self { file, id: r8::map_id(&text).map(str::to_owned), renaming }),
            Err(why) => Err(MappingFileError::Malformed(file, why)),
        }
    }
}
