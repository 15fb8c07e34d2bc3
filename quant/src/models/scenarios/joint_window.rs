//! The windows of all the factors that move together, on the same days.

use std::ops::Range;

use super::findings::about;
use super::spreads::Spread;
use super::window::{MIN_CHANGES, length_notes};
use super::{Window, WindowNeeds};
use crate::basics::Date;
use crate::market::{CurveId, FactorLayout, Family, HistoryError, JointHistory, Pillars, is_next_day};
use crate::math::spline::between;

/// Other markets' holidays take less than this share of a history's days.
const HOLIDAY_SHARE: f64 = 0.1;

pub struct JointWindow {
    /// There is one for each family of the layout. All have the same dates and the same daily changes.
    pub(super) members: Vec<Member>,
    layout: FactorLayout,
    pub(super) notes: Vec<String>,
}

/// Factors that belong together.
pub(super) struct Member {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) first_column: usize,
    pub(super) window: Window,
}

/// What a member's window holds, which decides how a model treats it.
pub(super) enum Kind {
    /// The zero rates of a currency's first curve.
    Curve,
    /// Another curve's zero rates, less those of the first.
    Spread(Vec<Spread>),
    /// The zero rates of the curve that some bonds' spreads follow, less those of their own curve.
    BondSpread,
    /// The logarithm of one.
    ExchangeRate,
    /// The logarithms of one file's volatilities, or one shape of its smiles. The window's tenors only number them.
    Volatilities,
}

impl Kind {
    pub(super) fn has_tenors(&self) -> bool {
        matches!(self, Kind::Curve | Kind::Spread(_) | Kind::BondSpread)
    }
}

impl Member {
    pub(super) fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + self.window.tenors.len()
    }

    /// Turns `window` into spreads to this curve, for a member that starts at `first_column`.
    fn subtract_from(&self, window: &mut Window, first_column: usize) -> Kind {
        let brackets = subtract(window, &self.window);
        let spread = |(column, (neighbours, share)): (usize, ([usize; 2], f64))| Spread {
            column,
            base: (neighbours.map(|tenor| self.first_column + tenor), share),
        };
        Kind::Spread((first_column..).zip(brackets).map(spread).collect())
    }
}

/// Takes the rates of `base` off those of `window`, which has the same dates. Returns where each of its tenors lies
/// among those of `base`.
fn subtract(window: &mut Window, base: &Window) -> Vec<([usize; 2], f64)> {
    let brackets: Vec<_> = window.tenors.iter().map(|&tenor| between(&base.tenors, tenor)).collect();
    for (rates, base) in window.rates.chunks_mut(brackets.len()).zip(base.rows()) {
        for (rate, &([left, right], share)) in rates.iter_mut().zip(&brackets) {
            *rate -= base[left] * (1.0 - share) + base[right] * share;
        }
    }
    brackets
}

impl JointWindow {
    pub(super) fn of_curve(curve: CurveId, name: &str, mut window: Window) -> JointWindow {
        let layout = FactorLayout::of_curve(curve, window.tenors.clone());
        let notes = std::mem::take(&mut window.notes);
        let members = vec![Member { name: name.to_owned(), kind: Kind::Curve, first_column: 0, window }];
        JointWindow { members, layout, notes }
    }

    /// Takes the days behind the last `days` changes between shared days up to `as_of`, or all of them. Each curve
    /// chooses its tenors as it would alone, and a day or a change that one of them leaves out is left out for all.
    pub fn new(
        histories: &JointHistory,
        as_of: Date,
        days: Option<usize>,
        needs: impl Fn(CurveId) -> WindowNeeds,
    ) -> Result<JointWindow, HistoryError> {
        if histories.is_one_curve() {
            let (id, history) = histories.curves[0];
            return Ok(JointWindow::of_curve(id, histories.name(id), history.window_for(as_of, days, &needs(id))?));
        }
        let shared = histories.shared_until(as_of, days.map_or(usize::MAX, |days| days.saturating_add(1)));
        let too_few = |changes: usize| {
            let names = histories.lacking(&[]).into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(", ");
            HistoryError::TooFewShared { names, changes, needed: MIN_CHANGES }
        };
        if shared.len() <= MIN_CHANGES {
            return Err(too_few(shared.len().saturating_sub(1)));
        }
        let notes = sharing_notes(histories, &shared, as_of, days);
        let mut joint = JointWindow { members: Vec::new(), layout: FactorLayout::default(), notes };
        let mut windows = Vec::new();
        for &(id, history) in &histories.curves {
            let (name, last) = (histories.name(id), shared[shared.len() - 1]);
            let window = history.on_dates(&shared).window_for(last, None, &needs(id));
            let window = window.map_err(|cause| cause.of(name, true))?;
            joint.notes.extend(window.notes.iter().map(|note| about(name, note)));
            windows.push(window);
        }
        let (dates, change_rows) = common_days(&windows);
        if change_rows.len() < MIN_CHANGES {
            return Err(too_few(change_rows.len()));
        }
        let aligned = |tenors: Vec<f64>, rates: Vec<f64>| Window {
            dates: dates.clone(),
            tenors,
            rates,
            change_rows: change_rows.clone(),
            notes: Vec::new(),
        };
        let zero_rates = |own: &Window| {
            let rows = own.dates.iter().zip(own.rows()).filter(|(date, _)| dates.binary_search(date).is_ok());
            aligned(own.tenors.clone(), rows.flat_map(|(_, row)| row).copied().collect())
        };
        for (own, &(id, _)) in windows.iter().zip(&histories.curves) {
            let mut window = zero_rates(own);
            let leader = histories.leader(id).and_then(|leader| joint.members.get(leader));
            let kind = leader.map_or(Kind::Curve, |leader| leader.subtract_from(&mut window, joint.factor_count()));
            joint.push(histories, (Family::ZeroRates(id), Pillars::of_tenors(own.tenors.clone())), kind, window);
        }
        for &spread in &histories.bond_spreads {
            let Some(curves) = histories.curves_of(spread) else { continue };
            let [mut window, base] = curves.map(|index| zero_rates(&windows[index]));
            subtract(&mut window, &base);
            let factors = (Family::BondSpreads(spread), Pillars::of_tenors(window.tenors.clone()));
            joint.push(histories, factors, Kind::BondSpread, window);
        }
        for &currency in &histories.currencies {
            let log = |&date: &Date| {
                histories.data.log_exchange_rate(currency, date).map_err(|_| HistoryError::NoRow { date })
            };
            let logs = dates.iter().map(log).collect::<Result<_, _>>()?;
            let factors = (Family::ExchangeRate(currency), Pillars::default());
            joint.push(histories, factors, Kind::ExchangeRate, aligned(vec![0.0], logs));
        }
        for series in &histories.vols {
            let numbers = (0..series.pillars.count()).map(|number| number as f64).collect();
            let factors = (series.family(), series.pillars.clone());
            joint.push(histories, factors, Kind::Volatilities, aligned(numbers, series.path(&dates)));
        }
        Ok(joint)
    }

    fn push(&mut self, histories: &JointHistory, (family, pillars): (Family, Pillars), kind: Kind, window: Window) {
        let first_column = self.layout.push(family, pillars);
        self.members.push(Member { name: family.name(histories.data), kind, first_column, window });
    }

    /// The factors that a model of these windows moves.
    pub fn layout(&self) -> &FactorLayout {
        &self.layout
    }

    /// Returns the first curve's window.
    pub fn into_main(mut self) -> Window {
        self.members.swap_remove(0).window
    }

    pub fn with_notes(mut self, notes: impl Iterator<Item = String>) -> JointWindow {
        self.notes.extend(notes);
        self
    }

    /// What was left out, and why.
    pub fn into_notes(self) -> Vec<String> {
        self.notes
    }

    pub fn days(&self) -> usize {
        self.main().dates.len()
    }

    pub(super) fn main(&self) -> &Window {
        &self.members[0].window
    }

    pub(super) fn factor_count(&self) -> usize {
        self.layout.count()
    }

    pub(super) fn spreads(&self) -> Vec<Spread> {
        let own = |member: &Member| if let Kind::Spread(spreads) = &member.kind { spreads.clone() } else { Vec::new() };
        self.members.iter().flat_map(own).collect()
    }

    /// Returns the changes by day, and then by factor.
    pub(super) fn changes(&self) -> Vec<f64> {
        let mut changes = Vec::with_capacity(self.main().change_rows.len() * self.factor_count());
        for &row in &self.main().change_rows {
            for Member { window, .. } in &self.members {
                changes.extend(window.row(row).iter().zip(window.row(row - 1)).map(|(after, before)| after - before));
            }
        }
        changes
    }
}

/// The dates that all `windows` have, and those of their rows that end a daily change in all.
fn common_days(windows: &[Window]) -> (Vec<Date>, Vec<usize>) {
    let in_all = |date: &Date| windows.iter().all(|window| window.dates.binary_search(date).is_ok());
    let dates: Vec<Date> = windows[0].dates.iter().copied().filter(in_all).collect();
    let has_change = |window: &Window, before: Date, after: Date| {
        let row = window.dates.partition_point(|&date| date < after);
        window.change_rows.binary_search(&row).is_ok() && window.dates[row - 1] == before
    };
    let ends_change = |&row: &usize| windows.iter().all(|window| has_change(window, dates[row - 1], dates[row]));
    let change_rows = (1..dates.len()).filter(ends_change).collect();
    (dates, change_rows)
}

/// Which histories cost the others more days than holidays would, and which end the `shared` days early.
fn sharing_notes(histories: &JointHistory, shared: &[Date], as_of: Date, days: Option<usize>) -> Vec<String> {
    let (first, last) = (shared[0], shared[shared.len() - 1]);
    let from = if days.is_some_and(|days| days < shared.len()) { first } else { Date::MIN };
    let offered = histories.curves.iter().map(|(_, history)| {
        let dates = history.dates();
        &dates[dates.partition_point(|&date| date < from)..dates.partition_point(|&date| date <= as_of)]
    });
    let longest = offered.max_by_key(|dates| dates.len()).unwrap_or_default();
    let mut notes: Vec<String> = length_notes(days, shared.len(), last, as_of).collect();
    let is_cut = (shared.len() as f64) < (1.0 - HOLIDAY_SHARE) * longest.len() as f64;
    if is_cut || (!is_next_day(last, as_of) && longest.last() != Some(&last)) {
        let lacking = histories.lacking(longest).into_iter().filter(|(_, dates)| !dates.is_empty());
        let listed: Vec<String> = lacking.map(|(name, dates)| format!("{name} lacks {}", dates.len())).collect();
        notes.push(format!(
            "The model takes only the days that all histories share, which are {} of {} from {first} to {last}: {}.",
            shared.len(),
            longest.len(),
            listed.join(", ")
        ));
    }
    notes
}
