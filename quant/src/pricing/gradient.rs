//! The derivatives of simulated options, by the adjoint of each pricing path.

use serde::{Deserialize, Serialize};

use super::{PathBlock, Pricer};
use crate::market::Market;
use crate::math::least_squares::dot;
use crate::models::lmm::simulation::{Adjoint, AmountGradient, Programme};
use crate::models::lmm::{Lmm, Measure, SimulationSettings};
use crate::products::Contract;
use crate::valuation::Portfolio;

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
    /// The derivative by the log of a scale on the loadings of forward k in period b ≤ k is at `[k][b]`.
    pub by_log_volatility: Vec<Vec<f64>>,
    /// These are in the option's own currency, and to its holder.
    by_amount: AmountGradient,
    /// The sum of those, weighted by today's amounts.
    weighed: f64,
    /// The option's sign, times its currency's exchange rate.
    weight: f64,
}

impl Gradient {
    /// Returns what an option gains to first order when all curves become those of `market`, on which it is booked as
    /// `contract`. There is a gain for each of `all`, which are its gradients on different paths. `today` has the
    /// model. Strikes that a script keeps to itself are held. None if `contract` is not the same trade on the same
    /// date.
    pub fn changes(all: &[Gradient], today: &Portfolio, market: &Market, contract: &Contract) -> Option<Vec<f64>> {
        let option = contract.option.as_ref()?;
        let curve = market.reference(option.discounting.curve);
        let lmm = today.lmm(market.currency(curve)).ok()?;
        let moved = lmm.grid.with_curve(market.curve(curve));
        let log_change = |&time: &f64| libm::log(moved.discount(time) / lmm.grid.discount(time));
        let log_changes: Vec<f64> =
            lmm.grid.times.iter().take(all.first()?.by_log_discount.len()).map(log_change).collect();
        let by_amount: Vec<&AmountGradient> = all.iter().map(|own| &own.by_amount).collect();
        let weighed = AmountGradient::weigh(&by_amount, &moved, &option.script().events())?;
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
                gradients[index] = Some(Gradient {
                    paths: adjoint.paths() as u64,
                    value: adjoint.value() * weight,
                    by_log_discount: weighted(by_log_discount(lmm, &adjoint.by_forward())),
                    by_log_volatility: adjoint.by_volatility().into_iter().map(weighted).collect(),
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
