//! `ratefan report`: draws a stored run's report again.

use crate::arguments::Choice;
use crate::choice::choose;
use crate::console::Console;
use crate::failure::Failure;
use crate::nights;
use crate::summary::Summary;

pub(crate) async fn run(out: &str, choice: &Choice, console: Console) -> Result<(), Failure> {
    let store = nights::open_to_read(out).await?;
    Summary::of_run(&store, &choose(&store, choice.run.as_deref(), choice.as_of).await?, true).await?.print(console)
}
