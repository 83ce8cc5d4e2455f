//! Loads the R8 mapping file that `--mapping` names.

use std::path::Path;
use std::{fs, io};

use amsa_parsers::input::decode_text;
use amsa_parsers::r8::{self, MappingError, Renaming};

const WHERE: &str = "R8 writes it to app/build/outputs/mapping/VARIANT/mapping.txt";

#[derive(Debug)]
pub(crate) struct Mapping {
    pub file: String,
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
        match r8::read(&decode_text(&bytes)) {
            Ok(renaming) => Ok(Self { file, renaming }),
            Err(why) => Err(MappingFileError::Malformed(file, why)),
        }
    }
}
