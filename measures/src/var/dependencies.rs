//! The curves, exchange rates and volatilities that the trades depend on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ratefan_quant::basics::{Currency, Date};
use ratefan_quant::market::FactorLayout;
use ratefan_quant::market::{BondSpread, CurveId, Family, JointHistory, Market, MarketData, Role, VolRange};
use ratefan_quant::products::{Trade, book};
use ratefan_quant::valuation::Portfolio;
use ratefan_quant::valuation::ValuationError;
use serde::{Deserialize, Serialize};

use super::vol_needs::{VolNeeds, Vols};

/// Each curve, currency and kind of volatility has the numbers of the trades that depend on it. Curves and currencies
/// are empty if the market leaves no choice, so that only options need be booked to find out.
#[derive(Default)]
pub(super) struct Dependencies {
    pub(super) curves: BTreeMap<CurveId, Vec<usize>>,
    /// These are the spreads that bonds state. They are listed whether or not the market leaves a choice.
    pub(super) bond_spreads: BTreeMap<BondSpread, Vec<usize>>,
    /// The run's own currency is left out.
    pub(super) currencies: BTreeMap<Currency, Vec<usize>>,
    pub(super) vols: BTreeMap<Vols, Vec<usize>>,
    vol_needs: VolNeeds,
}

/// What the trades depend on, without saying which trade does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Underlyings {
    curves: BTreeSet<CurveId>,
    bond_spreads: Vec<BondSpread>,
    pub(super) foreign_currencies: Vec<Currency>,
    pub(super) vols: VolNeeds,
}

/// On a backtest's date, a curve without a history is a copy of the one that has.
fn has_one_curve(data: &MarketData, is_from_history: bool) -> bool {
    data.curves.iter().all(|curve| curve.currency == data.currency)
        && data.curves.iter().filter(|curve| curve.history.is_some() || !is_from_history).count() <= 1
}

impl Dependencies {
    pub(super) fn of(market: &Market, trades: &[Trade]) -> Result<Dependencies, ValuationError> {
        let mut found = Dependencies::default();
        let has_choice = !has_one_curve(&market.data, market.is_from_history());
        for (number, trade) in trades.iter().enumerate() {
            let stated =
                trade.terms().filter(|terms| terms.states_a_spread() && trade.longest_term(market.as_of()).is_some());
            let spreads: BTreeSet<BondSpread> = stated.filter_map(|terms| terms.bond_spread(&market.data)).collect();
            spreads.iter().for_each(|&spread| found.bond_spreads.entry(spread).or_default().push(number));
            if !has_choice && !trade.is_option() {
                continue;
            }
            let contract =
                book(market, trade).map_err(|cause| ValuationError::Trade { id: trade.id.clone(), cause })?;
            contract.visit_vol_points(|curve, kind, [expiry, tenor]| {
                found.vol_needs.add((curve, kind), VolRange { last_expiry: expiry, tenors: [tenor; 2] });
                let numbers = found.vols.entry((curve, kind)).or_default();
                numbers.extend((numbers.last() != Some(&number)).then_some(number));
            });
            if let Some(option) = contract.option.as_ref().filter(|_| contract.is_exotic()) {
                found.vol_needs.add_model(&market.data, market.currency(option.discounting.curve));
            }
            if !has_choice {
                continue;
            }
            let mut curves = contract.curves();
            curves.extend(spreads.iter().filter_map(|spread| Some([spread.curve, spread.follows?])).flatten());
            let paid_in = contract.legs.iter().filter(|leg| !leg.flows.is_empty()).map(|leg| leg.currency);
            let currencies: BTreeSet<Currency> = curves.iter().map(|&id| market.currency(id)).chain(paid_in).collect();
            for currency in currencies.into_iter().filter(|&currency| currency != market.data.currency) {
                found.currencies.entry(currency).or_default().push(number);
            }
            curves.into_iter().for_each(|curve| found.curves.entry(curve).or_default().push(number));
        }
        Ok(found)
    }

    pub(super) fn on_past_date(data: &Arc<MarketData>, trades: &[Trade], date: Date) -> Result<Self, ValuationError> {
        if has_one_curve(data, true) && !trades.iter().any(Trade::is_option) {
            return Ok(Dependencies::default());
        }
        Dependencies::of(&Market::from_history(data, date)?, trades)
    }

    pub(super) fn underlyings(&self) -> Underlyings {
        Underlyings {
            curves: self.curves.keys().copied().collect(),
            bond_spreads: self.bond_spreads.keys().copied().filter(|spread| spread.follows.is_some()).collect(),
            foreign_currencies: self.currencies.keys().copied().collect(),
            vols: self.vol_needs.clone(),
        }
    }

    /// Returns the trades on `curve`, which is one of `histories`, and on the curves that follow it.
    pub(super) fn trades_moved_by<'t>(
        &self,
        curve: CurveId,
        histories: &JointHistory,
        trades: &'t [Trade],
    ) -> impl Iterator<Item = &'t Trade> + use<'t> {
        let with_history = || histories.curves.iter().map(|&(id, _)| Family::ZeroRates(id));
        let mover = |id: CurveId| Family::ZeroRates(id).stand_in(histories.data, with_history());
        let mut is_moved = vec![self.curves.is_empty(); trades.len()];
        let moved = self.curves.iter().filter(|&(&id, _)| mover(id) == Some(Family::ZeroRates(curve)));
        moved.flat_map(|(_, numbers)| numbers).for_each(|&number| is_moved[number] = true);
        trades.iter().zip(is_moved).filter_map(|(trade, is_moved)| is_moved.then_some(trade))
    }
}

impl Underlyings {
    /// Returns what either depends on.
    pub(super) fn with(&self, other: Underlyings) -> Underlyings {
        fn union<T: Ord + Copy>(own: &[T], other: Vec<T>) -> Vec<T> {
            Vec::from_iter(own.iter().copied().chain(other).collect::<BTreeSet<T>>())
        }
        Underlyings {
            curves: &self.curves | &other.curves,
            bond_spreads: union(&self.bond_spreads, other.bond_spreads),
            foreign_currencies: union(&self.foreign_currencies, other.foreign_currencies),
            vols: other.vols.with(&self.vols),
        }
    }

    /// Returns all that the data show of them on the portfolio's date, with the layout that holds the whole of each move.
    pub(super) fn all_histories<'a>(
        &self,
        portfolio: &'a Portfolio,
    ) -> Result<(JointHistory<'a>, FactorLayout), ValuationError> {
        let (data, date) = (&portfolio.market().data, portfolio.market().as_of());
        let mut histories = self.histories(data)?;
        histories.vols = self.vols.series(data, date, |_| true);
        let layout = histories.layout_on(date, portfolio.spec().longest_term(date))?;
        Ok((histories, layout))
    }

    /// Returns all that the data show of their curves and exchange rates. The run's currency comes first, and in each
    /// currency the curve that leads it.
    pub(super) fn histories<'a>(&self, data: &'a MarketData) -> Result<JointHistory<'a>, ValuationError> {
        let lacking =
            |currency: Currency| ValuationError::NoHistory { currency, curve: data.usual_index(currency).name.clone() };
        let mut ids = BTreeSet::new();
        for &id in &self.curves {
            let curve = data.curve(id);
            let leading = data.leading_history(curve.currency).ok_or_else(|| lacking(curve.currency))?;
            ids.extend(curve.history.as_ref().map(|_| id));
            // Swap rates and annuities on an index are worked out on the discount curve.
            ids.extend((curve.history.is_none() || curve.role == Role::Index).then_some(leading));
        }
        if ids.is_empty() {
            ids.insert(data.main_history().ok_or_else(|| lacking(data.currency))?.0);
        }
        let mut curves: Vec<_> =
            ids.into_iter().filter_map(|id| Some((id, data.curve(id).history.as_ref()?))).collect();
        curves.sort_by_key(|&(id, _)| {
            let currency = data.curve(id).currency;
            (currency != data.currency, currency, data.leading_history(currency) != Some(id))
        });
        let (bond_spreads, currencies) = (self.bond_spreads.clone(), self.foreign_currencies.clone());
        Ok(JointHistory { data, curves, bond_spreads, currencies, vols: Vec::new() })
    }
}
