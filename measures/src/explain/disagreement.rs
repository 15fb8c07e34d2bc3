//! `explain.previous` names files that a feed may have overwritten since. The store shows whether it has.

use ratefan_nights::official_run;
use ratefan_report::format::Money;
use ratefan_report::{ReportError, Stored};
use ratefan_store::tables::{ALL, PreviousNightRow};

use super::tables::BookExplainRow;
use crate::prices::tables::BookPriceRow;

/// Sums of the same figures in another order agree to this share of their sizes.
const ROUNDING: f64 = 1e-9;

async fn whole(stored: Stored<'_>) -> Result<Option<BookPriceRow>, ReportError> {
    Ok(stored.table::<BookPriceRow>().await?.into_iter().find(|row| row.book == ALL))
}

/// Says so if the change in value that was `explained` is not that since the official run of the earlier date.
pub(super) async fn with_stored_night(
    stored: Stored<'_>,
    explained: &[BookExplainRow],
) -> Result<Option<String>, ReportError> {
    let mut bases = stored.table::<PreviousNightRow>().await?.into_iter();
    let Some(date) = bases.find_map(|row| row.previous_as_of.filter(|_| row.previous_run_id.is_none())) else {
        return Ok(None);
    };
    let Some(run) = &official_run(stored.store, date).await?.filter(|_| date < stored.run.as_of) else {
        return Ok(None);
    };
    let Some((then, now)) = whole(Stored { run, ..stored }).await?.zip(whole(stored).await?) else { return Ok(None) };

    let causes = explained.iter().filter(|row| row.book == ALL && row.cause != "cash");
    let start = now.pv - causes.map(|row| row.pnl).sum::<f64>();
    let sizes = then.pv.abs() + now.pv.abs() + explained.iter().map(|row| row.pnl.abs()).sum::<f64>();
    let money = Money::fitting([start, then.pv]);
    Ok(((start - then.pv).abs() > ROUNDING * sizes + 3.0 * (then.std_error + now.std_error) + 0.01).then(|| {
        format!(
            "`explain.previous` no longer gives the run that this store has for {date}: it is worth {}, and run {} was worth {}. If its files have been overwritten, remove that key, and the stored night is explained.",
            money.show(start),
            run.run_id,
            money.show(then.pv)
        )
    }))
}
