//! The derivatives of simulated options, by the adjoint of each pricing path.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{PathBlock, Pricer};
use crate::market::{CurveId, Market, Surfaces, VolKind};
use crate::math::least_squares::dot;
use crate::models::lmm::simulation::{Adjoint, AmountGradient, Programme};
use crate::models::lmm::{FrozenRate, Lmm, Measure, SimulationSettings};
use crate::products::Contract;
use crate::valuation::{Exotic, Portfolio, ValuationError};

/// The trades that go over a block's paths together, and share the making of its draws.
const BATCH: usize = 4;

/// The derivatives of a trade's option, in the run's currency, as means over the paths of one block. The model's other
/// parameters and the exercise rule are held. Lists end with the last forward that the option depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gradient {
    /// The weight of this block among others.
    pub paths: u64,
    /// Any jump in the payoff is smoothed in this value.
    pub value: f64,
    /// The derivative by the log discount factor at each of the grid's times, from the first, which is today. Payments
    /// between those times follow by the model's interpolation.
    pub by_log_discount: Vec<f64>,
    /// The derivative by the log of a scale on the loadings of forward k in period b ≤ k is at `[k][b]`. The
    /// adjusters follow it, so that the vanillas keep their prices.
    pub by_log_volatility: Vec<Vec<f64>>,
    /// The derivative by the logarithm of each adjuster's scale.
    pub(super) by_log_scale: Vec<f64>,
    /// These are in the option's own currency, and to its holder.
    by_amount: AmountGradient,
    /// The sum of those, weighted by today's amounts.
    weighed: f64,
    /// The option's sign, times its currency's exchange rate.
    weight: f64,
}

impl Gradient {
    /// Returns what an option gains to first order when all curves become those of `market`, on which it is booked as
    /// `contract` and has these `surfaces`. There is a gain for each of `all`, which are its gradients on different paths.
    /// `today` has the model. Strikes that a script keeps to itself are held. None if `contract` is not the same trade on
    /// the same date.
    pub fn changes(
        all: &[Gradient],
        today: &Portfolio,
        (market, surfaces): (&Market, &Surfaces),
        contract: &Contract,
    ) -> Option<Vec<f64>> {
        let option = contract.option.as_ref()?;
        let curve = market.reference(option.discounting.curve);
        let (currency, lmm) = (market.currency(curve), today.lmm(market.currency(curve)).ok()?);
        let lmms = BTreeMap::from([(currency, lmm.clone().restarted(market.curve(curve)))]);
        let exotic = Exotic::of(&today.volatilities_on(market, surfaces, &lmms), contract).ok()?;
        let (moved, events) =
            (&lmms[&currency].grid, exotic.map_or_else(|| option.script().events(), |own| own.stretched(1.0)));
        let log_change = |&time: &f64| libm::log(moved.discount(time) / lmm.grid.discount(time));
        let log_changes: Vec<f64> =
            lmm.grid.times.iter().take(all.first()?.by_log_discount.len()).map(log_change).collect();
        let by_amount: Vec<&AmountGradient> = all.iter().map(|own| &own.by_amount).collect();
        let weighed = AmountGradient::weigh(&by_amount, moved, &events)?;
        let change = |(own, weighed): (&Gradient, f64)| {
            dot(&own.by_log_discount, &log_changes) + own.weight * (weighed - own.weighed)
        };
        Some(all.iter().zip(weighed).map(change).collect())
    }

    /// What it gains to first order when the logarithms of the model's volatilities change so, in their own order.
    pub fn by_volatilities(&self, log_changes: &[f32]) -> f64 {
        self.by_log_volatility.iter().flatten().zip(log_changes).map(|(slope, &change)| slope * f64::from(change)).sum()
    }
}

/// An exotic option's vanillas that have quotes, for its vegas.
pub struct Vanillas {
    exotic: Option<Exotic>,
    /// Each has the index of its adjuster, and the derivative of ln α by its normal deviation.
    quoted: Vec<(usize, f64)>,
}

impl Vanillas {
    pub fn of(portfolio: &Portfolio, contract: &Contract) -> Result<Vanillas, ValuationError> {
        let exotic = Exotic::of(&portfolio.volatilities(), contract)?;
        let all = exotic.iter().flat_map(|own| &own.adjusters).enumerate();
        let quoted = all.filter(|(_, own)| own.is_quoted && own.today[1] > 0.0);
        let quoted = quoted.map(|(index, own)| (index, own.slopes()[1] * own.gearing / own.today[1])).collect();
        Ok(Vanillas { exotic, quoted })
    }

    /// Returns the file of each quote that may move them, and its number there.
    pub fn quotes(&self, portfolio: &Portfolio) -> Vec<((CurveId, VolKind), usize)> {
        let (mut all, adjusters) = (Vec::new(), self.exotic.as_ref().map_or(&[][..], |own| &own.adjusters));
        for &(index, _) in &self.quoted {
            let point = portfolio.volatilities().of(&adjusters[index].vanilla.underlying, 0.0).point;
            let file = (point.curve, point.kind);
            let numbers = portfolio.surfaces().quotes_behind(portfolio.market(), file, [point.fixing, point.tenor]);
            all.extend(numbers.into_iter().map(|number| (file, number)));
        }
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Returns what the option gains through its adjusters by each of its `gradients`, when they read other `surfaces`.
    pub fn changes(&self, portfolio: &Portfolio, gradients: &[Gradient], surfaces: &Surfaces) -> Vec<f64> {
        let volatilities = portfolio.volatilities_on(portfolio.market(), surfaces, portfolio.lmms());
        let (mut gains, adjusters) =
            (vec![0.0; gradients.len()], self.exotic.as_ref().map_or(&[][..], |own| &own.adjusters));
        for &(index, slope) in &self.quoted {
            let own = &adjusters[index];
            let change = own.vanilla.normal_deviation(&volatilities, own.today[0]) - own.today[1] / own.gearing;
            gains
                .iter_mut()
                .zip(gradients)
                .for_each(|(gain, gradient)| *gain += gradient.by_log_scale[index] * slope * change);
        }
        gains
    }
}

/// Returns the derivative by each ln α, and takes from `by_volatility` what the adjusters undo of a change in the model.
fn follow_adjusters(
    exotic: &Exotic,
    lmm: &Lmm,
    by_amount: &AmountGradient,
    by_volatility: &mut [Vec<f64>],
) -> Vec<f64> {
    // Amounts are linear in α, so doubling it gives the derivative exactly.
    let [plain, doubled] = [1.0, 2.0].map(|factor| exotic.stretched(factor));
    let mut by_scale = Vec::new();
    for own in &exotic.adjusters {
        let (underlying, place) = (&own.vanilla.underlying, [own.vanilla.event, own.vanilla.observable]);
        let slope = by_amount.weigh_observable(&lmm.grid, &doubled, place)
            - by_amount.weigh_observable(&lmm.grid, &plain, place);
        by_scale.push(slope);
        let undone = if own.is_quoted { slope * own.slopes()[2] } else { continue };
        FrozenRate::of_underlying(lmm, underlying).visit_shares(lmm, underlying.variance_time(), |k, b, share| {
            // A vanilla may end a few days after the option does.
            let last = by_volatility.len() - 1;
            by_volatility[k.min(last)][b.min(last)] += undone * share;
        });
    }
    by_scale
}

impl Pricer {
    /// Returns a gradient for each simulated trade, in the order of the portfolio. The paths are those of the spot
    /// measure.
    pub fn gradients(&self, block: &PathBlock) -> Vec<Gradient> {
        let settings = SimulationSettings { measure: Measure::Spot, ..self.settings };
        let mut gradients = vec![None; self.trades.len()];
        for (lmm, indices) in self.models.iter().flat_map(|model| model.trades.chunks(BATCH).map(|it| (&model.lmm, it)))
        {
            let events: Vec<_> = indices.iter().map(|&index| self.trades[index].option.script().events()).collect();
            let programme = |events| Programme::new(lmm, &settings, events, f64::NEG_INFINITY);
            let (layout, mut programmes) =
                (programme(&events).layout, events.chunks(1).map(programme).collect::<Vec<_>>());
            programmes.iter_mut().for_each(|programme| programme.read_from(&layout));
            let adjoint =
                |(programme, &index): (_, &usize)| Adjoint::new(programme, self.trades[index].option.script());
            let mut adjoints: Vec<Adjoint> = programmes.iter().zip(indices).map(adjoint).collect();

            let mut draws = self.draws(&layout, block);
            for (group, side) in block.groups.clone().flat_map(|group| (0..self.sides()).map(move |side| (group, side)))
            {
                let normals = if side == 0 { draws.of_group(group) } else { draws.mirrored() };
                adjoints.iter_mut().for_each(|adjoint| adjoint.add(normals));
            }
            for ((adjoint, events), &index) in adjoints.iter().zip(&events).zip(indices) {
                let (weight, by_amount) = (self.trades[index].weight, adjoint.by_amount(events));
                let weighted = |slopes: Vec<f64>| slopes.into_iter().map(|slope| slope * weight).collect::<Vec<_>>();
                let (exotic, mut by_volatility) = (self.trades[index].exotic.as_ref(), adjoint.by_volatility());
                let by_scale =
                    exotic.map_or(Vec::new(), |own| follow_adjusters(own, lmm, &by_amount, &mut by_volatility));
                gradients[index] = Some(Gradient {
                    paths: adjoint.paths() as u64,
                    value: adjoint.value() * weight,
                    by_log_discount: weighted(by_log_discount(lmm, &adjoint.by_forward())),
                    by_log_volatility: by_volatility.into_iter().map(weighted).collect(),
                    by_log_scale: weighted(by_scale),
                    weighed: AmountGradient::weigh(&[&by_amount], &lmm.grid, events).map_or(0.0, |sums| sums[0]),
                    by_amount,
                    weight,
                });
            }
        }
        gradients.into_iter().flatten().collect()
    }
}

/// dL_k = (1/δ + L_k) (d ln P_k − d ln P_k+1)
fn by_log_discount(lmm: &Lmm, by_forward: &[f64]) -> Vec<f64> {
    let mut slopes = vec![0.0; by_forward.len() + 1];
    for (k, slope) in by_forward.iter().enumerate() {
        let slope = slope * (1.0 / lmm.grid.accruals[k] + lmm.grid.forwards[k]);
        slopes[k] += slope;
        slopes[k + 1] -= slope;
    }
    slopes
}
