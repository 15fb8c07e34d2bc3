//! `ratefan calibrate`.

use crate::arguments::Target;
use crate::console::Console;
use crate::failure::Failure;
use crate::summary::Summary;
use crate::{cluster, embedded};

pub(crate) async fn run(target: &Target, console: Console) -> Result<(), Failure> {
    let (request, store) = cluster::open(target).await?;
    Summary::of_models(&store, &embedded::calibrate(&request, &store).await?).await?.print(console)
}
