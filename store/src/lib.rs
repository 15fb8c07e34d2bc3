//! Where a ratefan run keeps its state: the plan, table schemas, Parquet and the object store.

mod run_key;
mod store;

pub use run_key::RunKey;
pub use store::{Files, OutputFile, Store, StoreError};
