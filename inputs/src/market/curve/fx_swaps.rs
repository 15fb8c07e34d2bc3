//! The FX swaps among a curve's instruments: their pair, and the size of their points.

use ratefan_quant::basics::{Currency, CurrencyPair};
use ratefan_quant::market::{CurveQuote, Instrument};
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::{Cell, Row};
use ratefan_tabular::values::says;
use ratefan_tabular::values::unit::Unit;

use super::columns::PAIR;
use super::instruments::{Kind, Reader};
use super::wanted::FxQuote;
use crate::keywords::Keyword;
use crate::market::exchange_rates::{Label, Pair};
use crate::problem::Problem;

impl<'a> Reader<'a> {
    pub(super) fn fx_swap(&self, row: &'a Row) -> Result<Instrument, InputError> {
        let usual = || {
            let currencies = [self.wanted.currency, self.collateral()?];
            let described = self.wanted.conventions.pair(currencies).map(|pair| [pair.base, pair.quote]);
            described.or_else(|| CurrencyPair::market_order(currencies))
        };
        let [base, quote] = match self.cell(row, PAIR).map(|cell| (cell, Label::parse(cell.text()))) {
            Some((_, Some(Label::Pair(Pair { currencies, .. })))) => currencies,
            Some((cell, _)) => return Err(cell.is_not("a pair such as EURUSD")),
            None => usual().ok_or_else(|| self.lacks(Kind::FxSwap, row, "its `pair`, such as EURUSD"))?,
        };
        Ok(Instrument::FxSwap { base, quote })
    }

    /// Points grow with the term, so several that all lie at the spot rate are outright rates.
    pub(super) fn check_fx_quotes(&self, quotes: &[CurveQuote], rows: &[(Kind, &'a Row)]) -> Result<(), InputError> {
        let (sheet, column) = (self.table.sheet, &self.columns.value);
        let near_spot = |(quote, &(_, row)): (&CurveQuote, &(Kind, &'a Row))| {
            let Instrument::FxSwap { base, quote } = quote.instrument else { return None };
            let spot = self.wanted.exchange_rates.rate(base, quote, self.wanted.as_of).ok()?;
            let cell = sheet.cell(row, column);
            Some((cell, (self.numbers.small(cell, Unit::Decimal).ok()? / spot - 1.0).abs() < 0.1))
        };
        let swaps: Vec<(Cell<'_>, bool)> = quotes.iter().zip(rows).filter_map(near_spot).collect();
        let is_outright =
            says(&column.heading, &["outright", "outrights"]) || (swaps.len() > 1 && swaps.iter().all(|swap| swap.1));
        match swaps.first().filter(|_| is_outright && self.wanted.instruments.fx_quote == Some(FxQuote::Points)) {
            Some((cell, _)) => Err(cell.is_not(format!("points, or set {}.fx_swaps = \"outright\"", sheet.hints.key))),
            None => Ok(()),
        }
    }

    /// The forward rate less the spot rate, from the `figure` in `cell`.
    pub(super) fn forward_points(
        &self,
        [base, quote]: [Currency; 2],
        figure: f64,
        cell: Cell<'_>,
    ) -> Result<f64, InputError> {
        let spot = self.wanted.exchange_rates.rate(base, quote, self.wanted.as_of);
        let spot = spot.map_err(|cause| cell.error(Problem::Market(cause)))?;
        let points = match self.wanted.instruments.fx_quote {
            Some(FxQuote::Outright) => figure - spot,
            Some(FxQuote::Points) => {
                let described = self.wanted.conventions.pair([base, quote]).filter(|pair| pair.base == base);
                let pip = described.and_then(|pair| pair.pip).or_else(|| CurrencyPair::usual_pip(quote, spot));
                let needed = format!("the size of its points: set `pip` under [pair.{base}{quote}], such as 0.01");
                // Dividing by a whole number gives the nearest decimal.
                figure / (1.0 / pip.ok_or_else(|| self.lacks(Kind::FxSwap, cell.row, needed))?)
            }
            None => {
                let needed = format!("{}.fx_swaps: set it to {}", self.table.sheet.hints.key, FxQuote::choices());
                return Err(self.lacks(Kind::FxSwap, cell.row, needed));
            }
        };
        let is_near = (0.3..3.0).contains(&(1.0 + points / spot));
        let expected = || format!("a quote as `fx_swaps` says, at a {base}/{quote} rate of {spot}");
        is_near.then_some(points).ok_or_else(|| cell.is_not(expected()))
    }
}
