//! Where a ratefan run keeps its state: the plan, table schemas, Parquet and the object store.
