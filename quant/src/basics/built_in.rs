//! The indices that need no description in a run file.

use std::num::NonZeroU16;

use super::Centre::{London, NewYork, Sofr, Target, Tokyo, Zurich};
use super::DayCount::{Actual360, Actual365, Thirty360};
use super::{Calendar, Centre, Currency, DayCount, Index};

const YEARLY: NonZeroU16 = NonZeroU16::new(12).unwrap();
const HALF_YEARLY: NonZeroU16 = NonZeroU16::new(6).unwrap();
const TERM_MONTHS: [u16; 6] = [1, 2, 3, 6, 9, 12];

/// Each currency's current overnight index comes before its other indices.
pub fn built_in_indices() -> Vec<Index> {
    let mut indices = vec![
        // Name, currency, calendar, day count, spot lag and payment lag.
        overnight("ESTR", Currency::EUR, Target, Actual360, [2, 1]),
        overnight("EONIA", Currency::EUR, Target, Actual360, [2, 1]),
        overnight("SOFR", Currency::USD, Sofr, Actual360, [2, 2]),
        overnight("FEDFUNDS", Currency::USD, NewYork, Actual360, [2, 2]),
        overnight("SONIA", Currency::GBP, London, Actual365, [0, 0]),
        overnight("SARON", Currency::CHF, Zurich, Actual360, [2, 2]),
        overnight("TONA", Currency::JPY, Tokyo, Actual365, [2, 2]),
    ];
    for months in TERM_MONTHS {
        let sterling_fixed = if months == 6 { HALF_YEARLY } else { YEARLY };
        indices.extend([
            // The centre that fixes it comes first. Then the day count, the spot lag, and the swaps' fixed leg.
            term("EURIBOR", months, Currency::EUR, &[Target], Actual360, 2, (YEARLY, Thirty360)),
            term("LIBOR", months, Currency::USD, &[London, NewYork], Actual360, 2, (HALF_YEARLY, Thirty360)),
            term("LIBOR", months, Currency::GBP, &[London], Actual365, 0, (sterling_fixed, Actual365)),
            term("LIBOR", months, Currency::CHF, &[London, Zurich], Actual360, 2, (YEARLY, Thirty360)),
            term("LIBOR", months, Currency::JPY, &[London, Tokyo], Actual360, 2, (HALF_YEARLY, Actual365)),
        ]);
    }
    indices
}

fn overnight(name: &str, currency: Currency, centre: Centre, day_count: DayCount, lags: [u8; 2]) -> Index {
    let calendar = Some(Calendar::of(&[centre]));
    Index {
        name: format!("{currency}-{name}"),
        currency,
        tenor_months: None,
        tenor_days: None,
        day_count,
        fixing_calendar: calendar.clone(),
        calendar,
        spot_lag: lags[0],
        pay_lag: lags[1],
        fixed_months: YEARLY,
        fixed_day_count: day_count,
        end_of_month: true,
        fx_spot_rule: None,
    }
}

fn term(
    family: &str,
    months: u16,
    currency: Currency,
    centres: &[Centre],
    day_count: DayCount,
    spot_lag: u8,
    (fixed_months, fixed_day_count): (NonZeroU16, DayCount),
) -> Index {
    Index {
        name: format!("{currency}-{family}-{months}M"),
        currency,
        tenor_months: NonZeroU16::new(months),
        tenor_days: None,
        day_count,
        calendar: Some(Calendar::of(centres)),
        fixing_calendar: Some(Calendar::of(&centres[..1])),
        spot_lag,
        pay_lag: 0,
        fixed_months,
        fixed_day_count,
        end_of_month: false,
        fx_spot_rule: None,
    }
}
