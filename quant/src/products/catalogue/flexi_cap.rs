//! In a flexi cap, only the first `exercises` caplets that end in the money pay.

use serde::{Deserialize, Serialize};

use crate::math::simd::{Pack, Vector};
use crate::products::Column::Needed;
use crate::products::cap::Caplet;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::index_option::{on_caplets, simulated};
use crate::products::script::{is_positive, is_smoothly_positive, positive_part};
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Event, Features, OptionTerms, Periods, Script, Start, Strike,
    TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FlexiCap {
    pub strike: Strike,
    pub exercises: u16,
}

impl Definition for FlexiCap {
    const DESCRIPTION: Description = Description {
        words: &["flexi_cap"],
        own_columns: &["exercises"],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Level,
        start: Start::FirstCaplet,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (strike, exercises) = (row.strike(Needed("strike")), row.count(Needed("exercises")));
        Some(Self { strike: strike?, exercises: exercises? })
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
            let all = caplets.from(0)?;
            Ok(simulated(Payoff { strike: caplets.strike(self.strike, &all), caplets: all, exercises: self.exercises }))
        })
    }
}

struct Payoff {
    /// Past ones are included, because they may have used up rights.
    caplets: Vec<Caplet>,
    strike: f64,
    exercises: u16,
}

impl Script for Payoff {
    fn events(&self) -> Vec<Event> {
        self.caplets.iter().map(Caplet::event).collect()
    }

    fn initial_state(&self) -> f64 {
        self.exercises.into()
    }

    fn fixed_strike(&self) -> Option<f64> {
        Some(self.strike)
    }

    fn counts_rights(&self) -> bool {
        true
    }

    fn act(&self, _: usize, seen: &[Pack], rights: &mut Pack) -> Pack {
        let excess = seen[0] - self.strike;
        let exercised = is_positive(excess) * is_positive(*rights);
        *rights = *rights - exercised;
        excess * exercised
    }

    /// A part of a right buys that part of a caplet, so the value is linear between whole numbers of rights.
    fn act_smoothly(&self, event: usize, seen: &[Pack], rights: &mut Pack) -> Pack {
        let (excess, usable) = (seen[0] - self.strike, rights.min(Pack::ONE));
        *rights = *rights - is_smoothly_positive(excess, &self.caplets[event].rate) * usable;
        positive_part(excess) * usable
    }
}
