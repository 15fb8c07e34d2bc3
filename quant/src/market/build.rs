//! Building all curves of a date, each after those that it depends on.

use std::sync::Arc;

use super::bootstrap::Bootstrap;
use super::{Curve, CurveFit, CurveId, Curves, HistoryError, Interpolation, Market, MarketData, MarketError};
use crate::basics::Date;

struct Builder<'a> {
    data: &'a MarketData,
    curves: Vec<Option<Curve>>,
    fits: Vec<CurveFit>,
    /// The curves that are waiting, each for the next.
    waiting: Vec<CurveId>,
}

impl Builder<'_> {
    fn build(&mut self, id: CurveId) -> Result<(), MarketError> {
        let data = self.data;
        if self.curves[id.index()].is_some() {
            return Ok(());
        }
        if let Some(first) = self.waiting.iter().position(|&waiting| waiting == id) {
            let names = self.waiting[first..].iter().chain([&id]).map(|&id| data.curve(id).name.clone()).collect();
            return Err(MarketError::Circle { names });
        }
        let Some(quotes) = &data.curve(id).quotes else {
            self.curves[id.index()] = Some(history_curve(data, id, data.quoted_on)?);
            return Ok(());
        };
        let bootstrap = Bootstrap::new(data, id, quotes)?;
        self.waiting.push(id);
        bootstrap.dependencies().into_iter().try_for_each(|needed| self.build(needed))?;
        self.waiting.pop();
        let (curve, fit) = bootstrap.solve(&self.curves)?;
        (self.curves[id.index()], self.fits[id.index()]) = (Some(curve), fit);
        Ok(())
    }
}

fn history_curve(data: &MarketData, id: CurveId, date: Date) -> Result<Curve, MarketError> {
    let name = || data.curve(id).name.clone();
    let history = data.curve(id).history.as_ref().ok_or_else(|| MarketError::NoCurve { name: name() })?;
    history.curve(date, Interpolation::default()).map_err(|cause| MarketError::History { name: name(), cause })
}

impl Market {
    /// Builds the market on the day of the quotes, and returns it with each curve's fit. A curve without quotes is its
    /// history's row for that day.
    pub fn from_quotes(data: &Arc<MarketData>) -> Result<(Market, Vec<CurveFit>), MarketError> {
        let count = data.curves.len();
        let mut builder =
            Builder { data, curves: vec![None; count], fits: vec![CurveFit::default(); count], waiting: Vec::new() };
        data.numbered().try_for_each(|(id, _)| builder.build(id))?;
        let curves = Curves::new(data.quoted_on, builder.curves, false);
        Ok((Market::restore(data, curves), builder.fits))
    }

    /// Builds the market on a date of a backtest. A curve without a history is that of its currency which has one,
    /// because the spread between them is known for a later day only.
    pub fn from_history(data: &Arc<MarketData>, date: Date) -> Result<Market, MarketError> {
        let curve = |id: CurveId| {
            let own = data.curve(id);
            let Some(source) = own.history.as_ref().map(|_| id).or_else(|| data.leading_history(own.currency)) else {
                return Ok(None);
            };
            match history_curve(data, source, date) {
                Err(MarketError::History { cause: HistoryError::NoRow { .. }, .. }) => Ok(None),
                curve => curve.map(Some),
            }
        };
        let by_id = data.numbered().map(|(id, _)| curve(id)).collect::<Result<_, _>>()?;
        Ok(Market::restore(data, Curves::new(date, by_id, true)))
    }
}
