//! Bad trades that are set aside, so that the rest can be valued.

use std::collections::BTreeMap;

use ratefan_tabular::error::{InputErrors, Place};
use serde::Serialize;

use crate::problem::Problem;

/// How many trades may be set aside.
#[derive(Clone, Copy, Debug)]
pub enum Tolerance {
    Count(usize),
    Share(f64),
}

#[derive(Clone, Debug, Serialize)]
pub struct RejectedTrade {
    pub id: String,
    /// It has each of the trade's problems, without the file's name.
    pub reason: String,
}

/// Turns `errors` into rejected trades, in order of id, if trades are to blame for them all and are few enough. The file
/// has `all` trades, the bad ones among them.
pub(super) fn set_aside(
    mut errors: InputErrors,
    tolerance: Option<Tolerance>,
    all: usize,
    file: Place,
) -> Result<Vec<RejectedTrade>, InputErrors> {
    let Some(tolerance) = tolerance.filter(|_| errors.iter().all(|error| !error.trade_ids.is_empty())) else {
        return errors.or(Vec::new());
    };
    let mut reasons: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for error in errors.iter() {
        let reason = error.within_file();
        error.trade_ids.iter().for_each(|id| reasons.entry(id).or_default().push(reason.clone()));
    }
    let most = match tolerance {
        Tolerance::Count(count) => count,
        // The product may fall just short of a whole number.
        Tolerance::Share(share) => (share * all as f64 + 1e-9) as usize,
    };
    // A night without any trade would have figures of zero.
    let (bad, most) = (reasons.len(), most.min(all.saturating_sub(1)));
    if bad > most {
        errors.push(file.error(Problem::TooManyRejected { bad, all, most }));
        return Err(errors);
    }
    Ok(reasons.into_iter().map(|(id, reasons)| RejectedTrade { id: id.into(), reason: reasons.join("; ") }).collect())
}
