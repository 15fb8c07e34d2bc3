//! Why a night cannot be read or changed.

use ratefan_store::StoreError;
use ratefan_store::tables::TableError;

#[derive(Debug, thiserror::Error)]
pub enum NightError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(
        "{path} is no Delta log that ratefan wrote ({cause}): delete that table's folder, and give `ratefan current`"
    )]
    Log { path: String, cause: Box<dyn std::error::Error + Send + Sync> },
    #[error("run {0} has been pruned meanwhile: give its command again")]
    Pruned(String),
}
