//! The derivatives of a script's value by the amounts that its events read and deliver.

use serde::{Deserialize, Serialize};

use super::claim::Claim;
use super::programme::{PathDate, Programme};
use super::readings::{CASH, Reading};
use super::sweep::DateSums;
use crate::math::least_squares::dot;
use crate::math::simd::Singles;
use crate::models::lmm::grid::Grid;
use crate::products::{Event, Observable};

/// The model's forwards are held in these derivatives.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AmountGradient(Vec<SourceGradient>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SourceGradient {
    source: Source,
    /// The one in which it is read.
    period: usize,
    /// The date of the grid that `slopes` start with.
    first: usize,
    slopes: Vec<f64>,
}

/// Events and what they observe are given by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Source {
    /// One unit at this time.
    Bond(f64),
    Delivery {
        event: usize,
    },
    /// Payments; or a rate, whose two amounts are its slope in the growth and its value at a growth of one.
    Observed {
        event: usize,
        observable: usize,
    },
}

impl AmountGradient {
    /// `sums` times `scale`, for the programme of these `events` alone.
    pub(super) fn new(programme: &Programme, events: &[Event], sums: &[DateSums], scale: f64) -> AmountGradient {
        let mut all = Vec::new();
        for (PathDate { readings, cues }, sums) in programme.all_dates().zip(sums) {
            // Of each claim, and of each rate. Where several events share one, the first stands for all.
            let (mut claims, mut rates) = (vec![None; readings.claims.len()], vec![None; readings.list.len()]);
            claims[CASH] = Some(Source::Bond(readings.time));
            for cue in cues.iter().rev() {
                let (event, observes) = (cue.event, &events[cue.event].observes);
                if let Reading::Deflated(claim) = readings.list[cue.delivery].0 {
                    claims[claim] = Some(Source::Delivery { event });
                }
                for (observable, &reading) in cue.observes.iter().enumerate() {
                    let source = Some(Source::Observed { event, observable });
                    match (readings.list[reading].0, &observes[observable]) {
                        (Reading::Value(claim), _) => claims[claim] = source,
                        (Reading::TermRate { start, end }, Observable::Rate(period)) => {
                            (claims[start], claims[end]) =
                                (Some(Source::Bond(period.start)), Some(Source::Bond(period.end)));
                            rates[reading] = source;
                        }
                        (Reading::Variance, _) => {}
                        _ => rates[reading] = source,
                    }
                }
            }
            let slopes = |source: Option<Source>, first: usize, sums: &[Singles]| {
                let slopes: Vec<f64> = sums.iter().map(|sum| sum.total() * scale).collect();
                Some(SourceGradient { source: source?, period: readings.period, first, slopes })
            };
            let claims = claims.into_iter().zip(&readings.claims).zip(&sums.by_amount);
            all.extend(claims.filter_map(|((source, claim), sums)| slopes(source, claim.first, sums)));
            all.extend(rates.into_iter().zip(&sums.by_line).filter_map(|(source, sums)| slopes(source, 0, sums)));
        }
        AmountGradient(all)
    }

    /// Returns Σ slope × amount for each of `all`, which are of one script on different paths. The amounts are those of
    /// these `events` on this `grid`. Returns `None` if the events are another script's.
    pub(crate) fn weigh(all: &[&AmountGradient], grid: &Grid, events: &[Event]) -> Option<Vec<f64>> {
        let mut sums = vec![0.0; all.len()];
        for (index, own) in all.first()?.0.iter().enumerate() {
            let sources = || all.iter().map(|gradient| &gradient.0[index]);
            if sources().all(SourceGradient::is_zero) {
                continue;
            }
            let claim = own.claim(grid, events)?;
            for (sum, source) in sums.iter_mut().zip(sources()) {
                *sum += source.weigh(&claim)?;
            }
        }
        Some(sums)
    }

    /// Returns that sum for the observable with this number of one event alone. What an exercise delivers is its first.
    pub(crate) fn weigh_observable(&self, grid: &Grid, events: &[Event], [number, index]: [usize; 2]) -> f64 {
        let is_own = |own: &&SourceGradient| match own.source {
            Source::Observed { event, observable } => [event, observable] == [number, index],
            Source::Delivery { event } => event == number && events[event].is_exercise(),
            Source::Bond(_) => false,
        };
        self.0.iter().filter(is_own).filter_map(|own| own.weigh(&own.claim(grid, events)?)).sum()
    }
}

impl SourceGradient {
    fn is_zero(&self) -> bool {
        self.slopes.iter().all(|&slope| slope == 0.0)
    }

    fn claim(&self, grid: &Grid, events: &[Event]) -> Option<Claim> {
        Some(match self.source {
            Source::Bond(time) => Claim::bond(grid, time, self.period),
            Source::Delivery { event } => Claim::new(grid, &events.get(event)?.delivers.replica, self.period),
            Source::Observed { event, observable } => match events.get(event)?.observes.get(observable)? {
                Observable::Value(cash) => Claim::new(grid, cash, self.period),
                Observable::Rate(rate) => Claim {
                    first: self.first,
                    amounts: vec![rate.factor / rate.accrual, (rate.factor - 1.0) / rate.accrual],
                },
                Observable::Variance => return None,
            },
        })
    }

    fn weigh(&self, claim: &Claim) -> Option<f64> {
        let from = self.first.max(claim.first);
        Some(dot(self.slopes.get(from - self.first..)?, claim.amounts.get(from - claim.first..)?))
    }
}
