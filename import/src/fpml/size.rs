//! By how much an event changes the size of a trade.

use serde::{Deserialize, Serialize};

use super::deal::Deal;
use crate::reason::Reason;
use crate::xml::Element;

/// Amounts of two currencies are rounded, so they agree with a trade only to about this share.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Amount {
    currency: String,
    /// Negative for a decrease.
    change: Option<f64>,
    outstanding: Option<f64>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Size {
    /// Nothing is left, in whatever the size is measured.
    Nothing,
    /// At least one.
    Notionals(Vec<Amount>),
    /// Such as a number of options.
    Other,
}

/// The elements that give the change of a notional, and those that give what is then left.
const CHANGES: [&str; 3] = ["changeInNotionalAmount", "novatedAmount", "exerciseInNotionalAmount"];
const OUTSTANDING: [&str; 2] = ["outstandingNotionalAmount", "remainingAmount"];

pub(super) fn is_close(one: f64, other: f64, size: f64) -> bool {
    (one - other).abs() <= ROUNDING * size
}

impl Size {
    /// `sign` is that of the change. None if the event gives no size.
    pub(super) fn of(event: &Element, sign: f64) -> Result<Option<Size>, Reason> {
        let by_leg =
            ["sizeChange", "novationAmount", "specifiedExercise"].into_iter().flat_map(|name| event.each(name));
        let (mut amounts, mut left, mut has_other_measure) = (Vec::new(), Vec::new(), false);
        for part in by_leg.chain([event]) {
            part.pass_over(&["notionalReference", "notionalScheduleReference", "numberOfOptionsReference"]);
            let first = amounts.len();
            for child in part.children() {
                let name = child.name.as_str();
                let tells_rest =
                    ["outstanding", "remainingAmount", "remainingNumber"].iter().any(|s| name.starts_with(s));
                if !tells_rest && !["changeIn", "novated", "exerciseIn"].iter().any(|start| name.starts_with(start)) {
                    continue;
                }
                child.pass_over_all();
                let figures = figures(child)?;
                left.extend(figures.iter().copied().filter(|_| tells_rest));
                if !CHANGES.contains(&name) && !OUTSTANDING.contains(&name) {
                    has_other_measure = true;
                    continue;
                }
                let (currency, figure) = (child.need("currency")?.text().to_owned(), figures.first().copied());
                let is_open = |known: &&mut Amount| known.currency == currency && known.outstanding.is_none();
                match amounts[first..].iter_mut().find(is_open) {
                    Some(known) if tells_rest => known.outstanding = figure,
                    _ if tells_rest => amounts.push(Amount { currency, change: None, outstanding: figure }),
                    _ => amounts.push(Amount { currency, change: figure.map(|size| sign * size), outstanding: None }),
                }
            }
        }
        Ok(if !left.is_empty() && left.iter().all(|&figure| figure == 0.0) && sign < 0.0 {
            Some(Size::Nothing)
        } else if amounts.is_empty() {
            has_other_measure.then_some(Size::Other)
        } else {
            Some(Size::Notionals(amounts))
        })
    }

    /// Whether it says what is left, so that it comes to the same however often it is told.
    pub(super) fn is_absolute(&self) -> bool {
        !matches!(self, Size::Notionals(amounts) if amounts.iter().any(|amount| amount.outstanding.is_none()))
    }

    /// The notional that `deal` has, and the one that the event leaves it. They are equal if it has that already.
    pub(super) fn ratio(&self, deal: &Deal) -> Result<[f64; 2], String> {
        let amounts = match self {
            Size::Nothing => return Ok([1.0, 0.0]),
            Size::Other => return Err("does not give the new size as one notional amount".to_owned()),
            Size::Notionals(amounts) => amounts,
        };
        let notionals = deal.notionals().ok_or("does not say how a notional that steps is changed")?;
        let ratio = |Amount { currency, change, outstanding }: &Amount| {
            let mut own = notionals.iter().filter(|notional| notional.0 == currency).map(|notional| notional.1);
            let fitting = match (*change, *outstanding) {
                (Some(change), Some(left)) => {
                    let fits = |&now: &f64| is_close(now + change, left, now) || is_close(now, left, now);
                    own.find(fits).map(|now| [now, left])
                }
                (change, left) => {
                    let only = own.next().filter(|&first| own.all(|other| other == first));
                    only.map(|now| [now, left.unwrap_or(now + change.unwrap_or(0.0))])
                }
            };
            let fitting = fitting.map(|[now, left]| [now, if is_close(left, 0.0, now) { 0.0 } else { left }]);
            fitting
                .filter(|[_, left]| *left >= 0.0)
                .ok_or(format!("does not fit its notional in {currency}, so that a message before it may be missing"))
        };
        let ratios: Vec<[f64; 2]> = amounts.iter().map(ratio).collect::<Result<_, _>>()?;
        let first = ratios[0];
        let agree = ratios.iter().all(|[now, left]| is_close(left / now, first[1] / first[0], 1.0));
        agree.then_some(first).ok_or_else(|| "changes its notionals by different shares".to_owned())
    }
}

/// Of an amount of money, a schedule or a plain number.
fn figures(size: &Element) -> Result<Vec<f64>, Reason> {
    let is_figure = |part: &&Element| {
        ["amount", "initialValue", "stepValue"].contains(&part.name.as_str()) || size.children().is_empty()
    };
    let figure = |part: &Element| {
        Some(part.number()?).filter(|&figure| figure >= 0.0).ok_or_else(|| part.is_not("an amount without a sign"))
    };
    let figures: Vec<f64> = size.descendants().into_iter().filter(is_figure).map(figure).collect::<Result<_, _>>()?;
    if figures.is_empty() { Err(size.is_not("an amount")) } else { Ok(figures) }
}
