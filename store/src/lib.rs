//! Where a ratefan run keeps its state: the plan, table schemas, Parquet and the object store.

mod block;
mod earlier;
pub mod plan;
mod receipt;
mod run_key;
pub mod scratch;
mod store;
pub mod tables;

pub use earlier::{CONCURRENT_READS, EarlierBlocks, Mishaps};
pub use receipt::{Digest, Part, Receipt, Receipts};
pub use run_key::RunKey;
pub use store::{Files, OutputFile, Store, StoreError};
