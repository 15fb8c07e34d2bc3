//! `ratefan calibrate`.

use ratefan_coordinator::planning;

use crate::arguments::Target;
use crate::console::Console;
use crate::failure::Failure;
use crate::{cluster, summary};

pub(crate) async fn run(target: &Target, console: Console) -> Result<(), Failure> {
    let (inputs, store) = cluster::open(target)?;
    let run = planning::run_key(&inputs);
    // A complete run has these tables already, and its `warnings` hold more than the models' own.
    if !store.is_complete(&run).await.map_err(Failure::run)? {
        let plan = planning::make_plan(&inputs).map_err(Failure::bad_input)?;
        for table in planning::model_tables(&inputs, &plan).map_err(Failure::run)? {
            store.put(&table).await.map_err(Failure::run)?;
        }
    }
    summary::models(&store, &run, console.json).await
}
