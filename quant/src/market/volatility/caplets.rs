//! Caplet volatilities by expiry and strike, stripped from caps so that each is returned.
//!
//! The caplets that a cap adds to the one before it share a smile, which is solved for strike by strike.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::arbitrage::{self, Arbitrage, ArbitrageKind, NEGLIGIBLE};
use super::smile::Smile;
use crate::basics::Tenor;
use crate::market::{ByShape, CapInterpolation, CapQuotes, Notch, Projection, current};
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::math::roots::rising_root_near;
use crate::math::spline::{Spline, between};

#[derive(Clone, Debug)]
pub(crate) struct CapletSurface {
    pub(crate) kind: QuoteKind,
    caplets: Arc<[Caplet]>,
    /// The start of each caplet that has a smile.
    starts: Vec<f64>,
    smiles: Vec<Arc<Smile>>,
    /// Each quoted cap has the number of its caplets, and its notch. There are none if no cap has several strikes.
    notches: Arc<[(usize, Notch)]>,
    /// Each cap is under the number of its caplets.
    caps: Arc<BTreeMap<usize, Cap>>,
    /// These are the caps with one quote that gave caplets their volatility, be they quoted or interpolated.
    stripped: Vec<StrippedCap>,
    pub(super) left_out: Vec<Arbitrage>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StrippedCap {
    /// The number of its caplets.
    pub(crate) count: usize,
    /// Without one it is at the money.
    pub(crate) strike: Option<f64>,
    pub(crate) flat_vol: f64,
    /// That of the caplets which it adds.
    pub(crate) vol: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Caplet {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) pay: f64,
    pub(crate) accrual: f64,
    pub(crate) forward: f64,
    pub(crate) annuity: f64,
    /// The square root of its variance time.
    pub(crate) root_time: f64,
}

#[derive(Clone, Debug, Default)]
struct Cap {
    years: f64,
    /// Each quote has its index in the file, its strike unless it is at the money, and its volatility.
    quotes: Vec<(usize, Option<f64>, f64)>,
}

fn at_the_money(caplets: &[Caplet]) -> f64 {
    caplets.iter().map(|caplet| caplet.annuity * caplet.forward).sum::<f64>() / annuity(caplets)
}

fn annuity(caplets: &[Caplet]) -> f64 {
    caplets.iter().map(|caplet| caplet.annuity).sum()
}

impl CapletSurface {
    /// Returns `None` if no quote is current and usable.
    pub(super) fn new(projection: &Projection, file: &CapQuotes) -> Option<CapletSurface> {
        let surface = CapletSurface::unstripped(projection, file)?.stripped(file.interpolation);
        (!surface.smiles.is_empty()).then_some(surface)
    }

    /// Lays out the caps and their caplets. A quoted cap on a term rate leaves out its first period.
    pub(super) fn unstripped(projection: &Projection, file: &CapQuotes) -> Option<CapletSurface> {
        let (index, discount) = (projection.index, projection.discount());
        let (months, skipped) = (index.months_or(file.period_months.get()), u16::from(!index.is_overnight()));
        let mut caps: BTreeMap<usize, Cap> = BTreeMap::new();
        let quotes = current(&file.quotes, projection.market.as_of(), projection.market.data.quoted_on);
        for (number, quote) in quotes.into_iter().enumerate() {
            let maturity = quote.instrument.maturity;
            if maturity.days() == 0 && maturity.months().is_multiple_of(months) && maturity.months() / months > skipped
            {
                let cap = caps.entry((maturity.months() / months - skipped).into()).or_default();
                cap.years = maturity.years();
                cap.quotes.push((number, quote.instrument.strike, quote.vol));
            }
        }
        let longest = Tenor::from_months((*caps.last_key_value()?.0 as u16 + skipped) * months);
        let periods = projection.quoted_dates(Tenor::default(), longest).floating_periods(Some(months));
        let caplet = |period| {
            let rate = projection.rate(period).ok()?;
            let annuity = period.accrual * discount.discount(period.pay.time);
            Some(Caplet {
                start: rate.start,
                end: rate.end,
                pay: period.pay.time,
                accrual: rate.accrual,
                forward: rate.forward(discount),
                annuity,
                root_time: rate.variance_time(0.0).sqrt(),
            })
        };
        let caplets: Vec<Caplet> = periods.iter().skip(skipped.into()).map_while(caplet).collect();
        caps.retain(|&count, _| count <= caplets.len());
        let (starts, smiles, stripped, left_out) = Default::default();
        let notch = |(&count, cap): (&usize, &Cap)| {
            let strikes = cap.quotes.iter().filter_map(|quote| quote.1);
            let is_quoted = cap.quotes.iter().any(|quote| quote.1.is_none());
            (count, if is_quoted { Notch::among(at_the_money(&caplets[..count]), strikes) } else { Notch::NONE })
        };
        let has_smiles = caps.values().any(|cap| cap.quotes.len() > 1);
        let notches = caps.iter().filter(|_| has_smiles).map(notch).collect();
        let (kind, caplets, caps) = (file.kind, caplets.into(), caps.into());
        Some(CapletSurface { kind, caplets, starts, smiles, notches, caps, stripped, left_out })
    }

    /// Returns the number of each quote, with the factor on its flat volatility when the curves become those of `moved`.
    /// Each smile moves with its forward, and `change` then takes a caplet's start, volatility and loadings.
    pub(super) fn gains_on(
        &self,
        moved: &CapletSurface,
        change: impl Fn(f64, f64, ByShape<f64>) -> f64,
    ) -> Vec<(usize, f64)> {
        let mut gains = Vec::new();
        for (&count, cap) in self.caps.range(..=moved.caplets.len()) {
            let (before, after) = (&self.caplets[..count], &moved.caplets[..count]);
            for &(number, strike, flat) in &cap.quotes {
                let [earlier, later] = [before, after].map(|caplets| strike.unwrap_or_else(|| at_the_money(caplets)));
                let moved_vol = |(was, is): (&Caplet, &Caplet)| {
                    let offset = later - is.forward;
                    let notch = self.notch(was.start).unwrap_or(Notch::NONE).seen_from(was.forward);
                    change(was.start, self.vol(was.start, was.forward + offset), notch.loadings_at(offset))
                };
                let unmoved =
                    self.flat_vol(before, earlier, before.iter().map(|one| self.vol(one.start, earlier)), flat);
                gains.push((
                    number,
                    self.flat_vol(after, later, before.iter().zip(after).map(moved_vol), flat) / unmoved,
                ));
            }
        }
        gains
    }

    /// The one volatility that gives `caplets` the price that they have at their own `vols`. Far from the money only the
    /// last has a price, and so the cap has its volatility.
    fn flat_vol(&self, caplets: &[Caplet], strike: f64, vols: impl Iterator<Item = f64>, guess: f64) -> f64 {
        let (mut price, mut last) = (0.0, guess);
        for (caplet, vol) in caplets.chunks(1).zip(vols) {
            (price, last) = (price + self.time_value(caplet, strike, vol), vol);
        }
        let implied = || implied_near(price, guess, |vol| self.time_value(caplets, strike, vol));
        price.is_normal().then(implied).flatten().unwrap_or(last)
    }

    /// Returns the notch of the cap that adds the caplet with this start, by strike. There is none if no cap is quoted
    /// at several strikes.
    pub(crate) fn notch(&self, start: f64) -> Option<Notch> {
        let (neighbours, share) = between(&self.starts, start);
        let cap = self.notches.partition_point(|&(count, _)| count <= neighbours[usize::from(share > 0.5)]);
        self.notches.get(cap).map(|&(_, notch)| notch)
    }

    /// Stripped again, with the quote of this number higher `by` so much.
    pub(super) fn nudged(&self, number: usize, by: f64, interpolation: CapInterpolation) -> CapletSurface {
        let mut caps = BTreeMap::clone(&self.caps);
        caps.values_mut()
            .flat_map(|cap| &mut cap.quotes)
            .filter(|quote| quote.0 == number)
            .for_each(|quote| quote.2 += by);
        let (starts, smiles, stripped, left_out) = Default::default();
        CapletSurface { caps: caps.into(), starts, smiles, stripped, left_out, ..self.clone() }.stripped(interpolation)
    }

    /// The numbers of its caps' quotes.
    pub(super) fn quotes(&self) -> Vec<usize> {
        self.caps.values().flat_map(|cap| &cap.quotes).map(|quote| quote.0).collect()
    }

    /// Interpolation can spread one odd quote so that others cannot be met, and is then not used.
    fn stripped(mut self, interpolation: CapInterpolation) -> CapletSurface {
        let mut interpolated = (interpolation != CapInterpolation::Constant).then(|| self.clone());
        interpolated.iter_mut().for_each(|surface| surface.strip_between(interpolation));
        if let Some(surface) = interpolated.take_if(|surface| surface.left_out.is_empty()) {
            return surface;
        }
        for (&count, cap) in Arc::clone(&self.caps).iter() {
            self.add_cap(count, &self.quotes_of(count, cap), Some(cap.years));
        }
        interpolated.filter(|surface| surface.left_out.len() <= self.left_out.len()).unwrap_or(self)
    }

    /// Strips a cap for every caplet, with flat volatilities that are interpolated between the quoted ones.
    fn strip_between(&mut self, interpolation: CapInterpolation) {
        let caps = Arc::clone(&self.caps);
        let flat = |(&count, cap)| {
            Smile::through(self.kind, at_the_money(&self.caplets[..count]), &self.quotes_of(count, cap))
        };
        let (counts, flat): (Vec<f64>, Vec<Smile>) =
            (caps.keys().map(|&count| count as f64).collect(), caps.iter().map(flat).collect());
        let spline = if interpolation == CapInterpolation::Spline { Spline::not_a_knot } else { Spline::linear };
        for (&quoted, cap) in caps.iter() {
            for count in self.smiles.len() + 1..quoted {
                let between = |(strike, _): (f64, f64)| {
                    let vols = spline(counts.clone(), flat.iter().map(|smile| smile.vol(strike)).collect());
                    (strike, vols.clamped_at(count as f64))
                };
                self.add_cap(count, &self.quotes_of(count, cap).into_iter().map(between).collect::<Vec<_>>(), None);
            }
            self.add_cap(quoted, &self.quotes_of(quoted, cap), Some(cap.years));
        }
    }

    /// Strikes and flat volatilities, for a cap of `count` caplets.
    fn quotes_of(&self, count: usize, cap: &Cap) -> Vec<(f64, f64)> {
        cap.quotes
            .iter()
            .map(|&(_, strike, vol)| (strike.unwrap_or_else(|| at_the_money(&self.caplets[..count])), vol))
            .collect()
    }

    fn time_value(&self, caplets: &[Caplet], strike: f64, vol: f64) -> f64 {
        caplets.iter().map(|one| one.annuity * self.kind.time_value(one.forward, strike, vol * one.root_time)).sum()
    }

    /// Gives its new caplets a smile, if any of `quotes` can be met. It has `years` if it is quoted.
    fn add_cap(&mut self, count: usize, quotes: &[(f64, f64)], years: Option<f64>) {
        let caplets = Arc::clone(&self.caplets);
        let (whole, (earlier, new)) = (&caplets[..count], caplets[..count].split_at(self.smiles.len()));
        let mut solved = Vec::new();
        for &(strike, flat) in quotes {
            let (mut left, mut first) = (self.time_value(whole, strike, flat), 0);
            for shared in self.smiles.chunk_by(Arc::ptr_eq) {
                left -= self.time_value(&earlier[first..first + shared.len()], strike, shared[0].vol(strike));
                first += shared.len();
            }
            let miss = |vol: f64| self.time_value(new, strike, vol) - left;
            // A strike that is out of all reach has the same price at any volatility nearby.
            let vol = if earlier.is_empty() || miss(flat) == 0.0 { Some(flat) } else { rising_root_near(flat, miss) };
            match (vol, years) {
                (Some(vol), _) => solved.push((strike, vol)),
                (None, Some(tenor_years)) if left.abs() > NEGLIGIBLE * NEGLIGIBLE => self.left_out.push(Arbitrage {
                    expiry_years: 0.0,
                    tenor_years,
                    strike,
                    kind: ArbitrageKind::Calendar,
                    gain: left.abs() / annuity(whole),
                }),
                (None, _) => {}
            }
        }
        if let (&[(strike, flat_vol)], &[(_, vol)]) = (quotes, &solved[..]) {
            let strike = (strike != at_the_money(whole)).then_some(strike);
            self.stripped.push(StrippedCap { count, strike, flat_vol, vol });
        }
        if !solved.is_empty() {
            self.smiles.resize(count, Arc::new(Smile::through(self.kind, at_the_money(new), &solved)));
            self.starts.extend(new.iter().map(|caplet| caplet.start));
        }
    }

    /// Returns the caps in the order in which they were stripped, and their caplets, if a move of the curves alone changes
    /// the caplets' volatilities. It does not if all quotes are equal, or if there are smiles, which move with their forwards.
    pub(crate) fn restripped_by_curves(&self) -> Option<(&[StrippedCap], &[Caplet])> {
        let differ = self.stripped.iter().any(|cap| cap.flat_vol != self.stripped[0].flat_vol);
        (differ && self.notches.is_empty()).then_some((&self.stripped, &self.caplets))
    }

    /// Returns the indices of the two caplets that a rate with this start lies between, and its share of the way.
    pub(crate) fn neighbours(&self, start: f64) -> ([usize; 2], f64) {
        between(&self.starts, start)
    }

    pub(crate) fn is_flat(&self, start: f64) -> bool {
        between(&self.starts, start).0.iter().all(|&caplet| self.smiles[caplet].is_flat())
    }

    /// Returns the volatility of a rate whose period starts at that time. It is linear between the quoted caps'
    /// caplets, and level beyond them.
    pub(crate) fn vol(&self, start: f64, strike: f64) -> f64 {
        let (neighbours, share) = between(&self.starts, start);
        match neighbours.map(|caplet| &self.smiles[caplet]) {
            [before, after] if share == 1.0 || Arc::ptr_eq(before, after) => after.vol(strike),
            [before, after] => (1.0 - share) * before.vol(strike) + share * after.vol(strike),
        }
    }

    pub(super) fn arbitrage(&self) -> Vec<Arbitrage> {
        let of_cap = |(&count, cap): (&usize, &Cap)| {
            let caplets = &self.caplets[..count];
            let call = |(strike, vol): (f64, f64)| {
                let sure: f64 = caplets.iter().map(|caplet| caplet.annuity * (caplet.forward - strike).max(0.0)).sum();
                (strike, (sure + self.time_value(caplets, strike, vol)) / annuity(caplets))
            };
            arbitrage::by_strike([0.0, cap.years], self.quotes_of(count, cap).into_iter().map(call).collect())
        };
        self.caps.iter().flat_map(of_cap).chain(self.left_out.iter().cloned()).collect()
    }
}
