//! Where sixteen paths begin, and where they are.

use super::kernel::Rate;
use super::steps::Steps;
use crate::math::simd::{Mixed, Pack, Singles};

/// How far above zero a forward is shifted when the model's own shift does not get it there.
const LEAST_SHIFTED_RATE: f64 = 1e-8;

/// The curve of sixteen paths at one time. Worths are in units of the bond that ends the running period.
#[derive(Clone)]
pub(super) struct CurveState {
    pub(super) rates: Vec<Rate>,
    /// The running period: the time is after its start, and not after its end.
    pub(super) period: usize,
    /// That bond over the spot numeraire.
    pub(super) spot_deflator: Pack,
    /// The overnight account.
    pub(super) account: Pack,
}

#[derive(Clone)]
pub(crate) struct Start {
    /// The X = L + shift that each rate's ratio is to.
    pub(super) origins: Vec<Pack>,
    /// 1/δ − shift, so that 1 + δL = δ (X + offset).
    pub(super) offsets: Vec<Pack>,
    pub(super) curve: CurveState,
    /// The stochastic V.
    pub(super) variance: Pack,
}

impl Start {
    pub(crate) fn today(steps: &Steps) -> Start {
        Start::new(steps, steps.grid.forwards.iter().map(|&forward| Pack::splat(forward)))
    }

    /// A forward at or below minus the shift, as a real-world scenario may have, keeps its value and all but stands
    /// still, as it would at the shift itself.
    pub(crate) fn new(steps: &Steps, forwards: impl Iterator<Item = Pack>) -> Start {
        let split = |(forward, accrual): (Pack, &f64)| {
            let shift = forward.map(|forward| steps.shift.max(LEAST_SHIFTED_RATE - forward));
            (forward + shift, Pack::splat(1.0 / accrual) - shift)
        };
        let (origins, offsets): (Vec<Pack>, Vec<Pack>) =
            forwards.zip(&steps.grid.accruals).take(steps.forwards).map(split).unzip();
        let rate = |(origin, offset): (&Pack, &Pack)| Rate::new(Singles::ONE, (*offset / *origin).narrow());
        let (rates, account) =
            (origins.iter().zip(&offsets).map(rate).collect(), (origins[0] + offsets[0]) * steps.grid.accruals[0]);
        let curve = CurveState { rates, period: 0, spot_deflator: Pack::ONE / account, account };
        Start { origins, offsets, curve, variance: Pack::ONE }
    }

    /// Returns that lane's start in all lanes.
    pub(super) fn spread(&self, lane: usize) -> Start {
        let (spread, curve) = (|pack: &Pack| Pack::splat(pack.0[lane]), &self.curve);
        let rates =
            curve.rates.iter().map(|rate| Rate::new(rate.ratio.spread(lane), rate.offset.spread(lane))).collect();
        let (spot_deflator, account) = (spread(&curve.spot_deflator), spread(&curve.account));
        Start {
            origins: self.origins.iter().map(spread).collect(),
            offsets: self.offsets.iter().map(spread).collect(),
            curve: CurveState { rates, period: curve.period, spot_deflator, account },
            variance: spread(&self.variance),
        }
    }
}
