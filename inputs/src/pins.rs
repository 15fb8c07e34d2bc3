//! `RUN.toml.pins`, which `ratefan inputs` writes beside a run file. It holds what a run was told from outside that
//! file, so that the file itself can come back exactly as it was.

use std::path::{Path, PathBuf};

use jiff::civil::Date;
use ratefan_tabular::error::{InputError, Place};
use serde::{Deserialize, Serialize};

use crate::problem::Problem;

const HEADING: &str = "# Written by `ratefan inputs`. The run file beside this takes its date, its night before and these paths from here.\n";

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pins {
    pub(crate) as_of: Option<Date>,
    /// Without one the run has no night before, whatever its store holds.
    pub(crate) previous: Option<PinnedNight>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) file: Vec<PinnedFile>,
}

/// Paths start from the run file's folder.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinnedNight {
    pub(crate) run_id: String,
    pub(crate) run_file: String,
}

/// The file that the key `input` names as `path` is now at `kept`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinnedFile {
    pub(crate) input: String,
    pub(crate) path: String,
    pub(crate) kept: String,
}

impl Pins {
    pub(crate) fn path_beside(run_file: &Path) -> PathBuf {
        run_file.with_added_extension("pins")
    }

    pub(crate) fn beside(run_file: &Path) -> Result<Option<Pins>, InputError> {
        let path = Pins::path_beside(run_file);
        if !path.is_file() {
            return Ok(None);
        }
        let fault = |cause: String| Place::file(&path.display().to_string()).error(Problem::DamagedFile(cause));
        let text = std::fs::read_to_string(&path).map_err(|cause| fault(cause.to_string()))?;
        toml::from_str(&text).map(Some).map_err(|cause| fault(cause.message().to_owned()))
    }

    pub(crate) fn text(&self) -> String {
        HEADING.to_owned() + &toml::to_string(self).expect("pins are text and a date")
    }
}
