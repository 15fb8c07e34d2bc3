//! The same day's market with some of its curves' quotes a little higher or lower.

use std::sync::OnceLock;

use super::bootstrap::{Bootstrap, Pillar};
use super::solver::{Jacobian, solve_with};
use super::{Curve, CurveError, CurveId, CurveKind, Interpolation, Market, MarketError};
use crate::math::spline::Spline;

/// What each rate is raised by, given its curve and its index among that curve's quotes. The quotes of a curve that
/// comes from a history are the tenors of its row.
pub(crate) type Nudges<'a> = &'a dyn Fn(CurveId, usize) -> f64;

/// It keeps each bootstrap's instruments and Jacobian, so that a curve is built again in a few steps. Its methods
/// must all be given the market that it was made for.
pub struct Requoting {
    /// Each curve comes after those that it depends on.
    order: Vec<CurveId>,
    /// There is one for each curve.
    bootstraps: Vec<Kept>,
}

#[derive(Default)]
struct Kept {
    /// There are none unless the curve is built from instruments.
    pillars: Vec<Pillar>,
    dependencies: Vec<CurveId>,
    jacobian: OnceLock<Jacobian>,
}

impl Requoting {
    pub fn new(market: &Market) -> Result<Requoting, MarketError> {
        let (data, mut bootstraps) = (&market.data, Vec::new());
        for (id, curve) in data.numbered() {
            let bootstrap = curve.quotes.as_ref().map(|quotes| Bootstrap::new(data, id, quotes)).transpose()?;
            bootstraps.push(bootstrap.map_or_else(Kept::default, |bootstrap| Kept {
                dependencies: bootstrap.dependencies(),
                pillars: bootstrap.pillars,
                jacobian: OnceLock::new(),
            }));
        }
        let mut requoting = Requoting { order: data.numbered().map(|(id, _)| id).collect(), bootstraps };
        // A curve rests on more curves than any of those does.
        let sizes: Vec<usize> = requoting.order.iter().map(|&id| requoting.beneath(id).len()).collect();
        requoting.order.sort_by_key(|id| sizes[id.index()]);
        Ok(requoting)
    }

    /// The curves whose quotes move `id`, itself among them, in order.
    pub fn beneath(&self, id: CurveId) -> Vec<CurveId> {
        let further = self.bootstraps[id.index()].dependencies.iter().flat_map(|&other| self.beneath(other));
        let mut curves: Vec<CurveId> = further.chain([id]).collect();
        curves.sort_unstable();
        curves.dedup();
        curves
    }

    /// The number and the maturity in years of each quote that the curve is built from.
    pub fn quotes(&self, market: &Market, id: CurveId) -> Vec<(usize, f64)> {
        match &market.data.curve(id).quotes {
            Some(file) if file.kind == CurveKind::Par => {
                let pillars = self.bootstraps[id.index()].pillars.iter();
                pillars.filter_map(|pillar| Some((pillar.number?, pillar.priced.maturity()))).collect()
            }
            Some(file) => file.quotes.iter().map(|quote| quote.tenor.years_after(market.as_of())).enumerate().collect(),
            None => market.pillars(id).map(|(_, time)| time).enumerate().collect(),
        }
    }

    pub fn market(&self, market: &Market, nudges: Nudges) -> Result<Market, MarketError> {
        let (mut curves, mut is_moved) = (market.curves().clone(), vec![false; self.order.len()]);
        for &id in &self.order {
            is_moved[id.index()] = self.bootstraps[id.index()].dependencies.iter().any(|other| is_moved[other.index()])
                || self.quotes(market, id).iter().any(|&(number, _)| nudges(id, number) != 0.0);
            if is_moved[id.index()] {
                curves.by_id[id.index()] = Some(self.curve(market, id, &curves.by_id, &|number| nudges(id, number))?);
            }
        }
        Ok(Market::restore(&market.data, curves))
    }

    fn curve(
        &self,
        market: &Market,
        id: CurveId,
        built: &[Option<Curve>],
        nudge: &dyn Fn(usize) -> f64,
    ) -> Result<Curve, MarketError> {
        let (data, today) = (market.data.curve(id), market.curve(id));
        let curve = match (&data.quotes, &data.history) {
            (Some(file), _) if file.kind == CurveKind::Par => {
                self.bootstraps[id.index()].solve(market, id, built, file.interpolation, nudge)
            }
            (Some(file), _) => Bootstrap::new(&market.data, id, file)?.through_points(nudge),
            (None, Some(history)) => {
                let tenors: Vec<f64> = market.pillars(id).map(|(_, time)| time).collect();
                let quoted = today.yields(history.kind, &tenors).into_iter().enumerate();
                let rates: Vec<f64> = quoted.map(|(number, rate)| rate + nudge(number)).collect();
                Curve::from_yields(history.kind, &tenors, &rates, Interpolation::default())
            }
            (None, None) => Err(CurveError::Empty),
        };
        curve.map_err(|cause| MarketError::Curve { name: data.name.clone(), cause })
    }
}

impl Kept {
    fn solve(
        &self,
        market: &Market,
        id: CurveId,
        built: &[Option<Curve>],
        interpolation: Interpolation,
        nudge: &dyn Fn(usize) -> f64,
    ) -> Result<Curve, CurveError> {
        let times: Vec<f64> = self.pillars.iter().map(|pillar| pillar.priced.maturity()).collect();
        let zeros: Vec<f64> = times.iter().map(|&time| market.curve(id).zero_rate(time)).collect();
        let jacobian = self.jacobian.get_or_init(|| {
            let today = &market.curves().by_id;
            let misses = |own: &Curve| self.pillars.iter().map(|pillar| pillar.miss((id, own), today)).collect();
            Jacobian::at(&times, &zeros, interpolation, &misses)
        });
        let nudges = self.nudges(market, nudge);
        let misses = |own: &Curve| {
            self.pillars.iter().zip(&nudges).map(|(pillar, nudge)| pillar.miss((id, own), built) - nudge).collect()
        };
        let no_fit = |worst: usize| CurveError::Contradictory { quotes: vec![self.pillars[worst].quote.to_string()] };
        solve_with(&times, (&zeros, jacobian), interpolation, misses, no_fit)
    }

    /// Returns the nudge of each pillar. One that is interpolated between quotes takes its share of theirs.
    fn nudges(&self, market: &Market, nudge: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let years = |pillar: &Pillar| pillar.quote.years(market.as_of());
        let outright = self.pillars.iter().filter(|pillar| pillar.quote.is_outright());
        let (knots, nudges) = outright.filter_map(|pillar| Some((years(pillar), nudge(pillar.number?)))).unzip();
        let between = Spline::linear(knots, nudges);
        self.pillars
            .iter()
            .map(|pillar| pillar.number.map_or_else(|| between.clamped_at(years(pillar)), nudge))
            .collect()
    }
}
