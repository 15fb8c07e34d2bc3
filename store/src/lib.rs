//! Where a ratefan run keeps its state: the plan, table schemas, Parquet and the object store.

pub mod plan;
mod receipt;
mod run_key;
mod store;
pub mod tables;

pub use receipt::{Digest, Part, Receipt, Receipts};
pub use run_key::RunKey;
pub use store::{Files, OutputFile, Store, StoreError};
