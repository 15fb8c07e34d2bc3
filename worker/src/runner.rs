//! What the pull loop needs to know about the work itself.

use ratefan_store::{EarlierBlocks, OutputFile};

/// Turns block numbers into files. The pull loop is tested with a toy in the engine's place.
pub trait BlockRunner: Send + Sync + Sized + 'static {
    /// An error that any worker would meet, so that trying again is of no use, unless it came of a read of
    /// [`EarlierBlocks`].
    type Error: std::error::Error + Send + 'static;

    /// Gets ready to run the blocks of an encoded plan.
    fn load(plan: &[u8]) -> Result<Self, Self::Error>;

    /// Runs one block on the calling thread. The same block always gives the same bytes.
    fn run_block(&self, block: u32, earlier: &EarlierBlocks) -> Result<Vec<OutputFile>, Self::Error>;
}
