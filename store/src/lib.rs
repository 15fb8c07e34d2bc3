//! Where a ratefan run keeps its state: files in a folder or a bucket, their receipts, and tables as Parquet.

mod digest;
mod earlier;
mod error;
mod lock;
mod receipt;
mod run_key;
pub mod scratch;
mod store;
pub mod tables;

pub use digest::Digest;
pub use earlier::{EarlierBlocks, ReadFailures};
pub use error::StoreError;
pub use receipt::{Part, Receipt, Receipts};
pub use run_key::{RunKey, TableFolder, WORK_FOLDER};
pub use store::{CONCURRENT_READS, Files, Listed, OutputFile, Store};
