//! What a stored night's figures would be with other trades. Nothing here writes to that night's store.
//!
//! P&L adds up, so trades with closed forms are valued alone on the night's own scenarios, and added to its stored P&L. If
//! they would change those scenarios or need a model, the night is run again with them, somewhere else.

mod answer;
mod error;
mod hedging;
mod lots;
mod question;
mod trial;

pub use answer::WhatIf;
pub use error::WhatIfError;
pub use question::Question;
pub use trial::Trial;
