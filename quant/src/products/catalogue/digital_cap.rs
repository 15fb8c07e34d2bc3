//! A digital cap pays interest at the rate `payout` for each period whose rate ends above the strike.

use serde::{Deserialize, Serialize};

use crate::math::simd::Pack;
use crate::products::Column::Needed;
use crate::products::cap::Caplet;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::index_option::{on_caplets, simulated};
use crate::products::script::{is_positive, is_smoothly_positive};
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Event, Features, OptionTerms, Periods, Script, Start, Strike,
    TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DigitalCap {
    pub strike: Strike,
    pub payout: f64,
}

impl Definition for DigitalCap {
    const DESCRIPTION: Description = Description {
        words: &["digital_cap"],
        own_columns: &["payout"],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Amortising,
        start: Start::FirstCaplet,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (strike, payout) = (row.strike(Needed("strike")), row.rate(Needed("payout")));
        Some(Self { strike: strike?, payout: payout? })
    }

    fn features(&self) -> Features<'_> {
        Features {
            side: None,
            strike: Some(self.strike),
            option: Some(OptionTerms::Cap(self.strike)),
            swap_tenor: None,
        }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        on_caplets(context, |caplets| {
            let unpaid = caplets.from(caplets.paid())?;
            Ok(simulated(Payoff { strike: caplets.strike(self.strike, &unpaid), caplets: unpaid, payout: self.payout }))
        })
    }
}

struct Payoff {
    caplets: Vec<Caplet>,
    strike: f64,
    payout: f64,
}

impl Script for Payoff {
    fn events(&self) -> Vec<Event> {
        self.caplets.iter().map(Caplet::event).collect()
    }

    fn act(&self, _: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        is_positive(seen[0] - self.strike) * self.payout
    }

    /// A step has no slope, so derivatives take a ramp in its place.
    fn act_smoothly(&self, event: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        is_smoothly_positive(seen[0] - self.strike, &self.caplets[event].rate) * self.payout
    }
}
