//! One filled cell beside its trade, and the ways to read it.

use ratefan_quant::basics::{Date, Frequency, Index, Tenor, When};
use ratefan_quant::products::{
    Coupons, Dates, Description, Exercise, Features, OptionType, Periods, Position, Strike, Terms,
};
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;

use crate::index_names::tenor_of;
use crate::trades::cells::Cells;
use crate::trades::venue::Venue;

/// A row is checked as this: a plain trade, or the one that a leg is most like.
pub(in crate::trades) struct Subject<'a> {
    pub(in crate::trades) id: &'a str,
    pub(in crate::trades) position: Position,
    pub(in crate::trades) terms: &'a Terms,
    pub(in crate::trades) description: &'a Description,
    pub(in crate::trades) features: Features<'a>,
}

/// A check says this of a cell, against what ratefan does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Agrees,
    /// The trade is refused.
    Differs,
    /// The cell has no bearing on this trade, or says nothing that is known. The run warns of its column.
    Unused,
}

impl Verdict {
    pub(super) fn agrees_if(agrees: bool) -> Self {
        if agrees { Self::Agrees } else { Self::Differs }
    }
}

pub(super) struct Entry<'a> {
    pub(super) cell: Cell<'a>,
    pub(super) trade: &'a Subject<'a>,
    pub(super) cells: &'a Cells<'a>,
    pub(super) venue: &'a Venue<'a>,
    /// The trade follows the conventions of this index.
    pub(super) index: &'a Index,
}

impl Entry<'_> {
    pub(super) fn text(&self) -> &str {
        self.cell.text()
    }

    /// `words` are in lower case, with spaces between them.
    pub(super) fn is(&self, words: &str) -> bool {
        let folded = fold(self.text());
        words.split_whitespace().any(|word| word == folded)
    }

    pub(super) fn number(&self) -> Option<f64> {
        Numeral::small(self.text())
    }

    /// Reads a count of days such as `2`, `-2D`, `2 BD` or `T+2`, and drops its sign.
    pub(super) fn days(&self) -> Option<f64> {
        let text = self.text().to_lowercase();
        let (count, unit) = text.split_at(text.rfind(|last: char| last.is_ascii_digit())? + 1);
        let is_days = ["", "d", "b", "bd", "day", "days", "businessday", "businessdays"].contains(&fold(unit).as_str());
        Numeral::small(count.trim_start_matches('t')).filter(|_| is_days).map(f64::abs)
    }

    /// Reads the cell as a frequency.
    pub(super) fn months(&self) -> Option<u16> {
        self.cells.months(self.cell).ok().map(u16::from)
    }

    pub(super) fn is_no(&self) -> bool {
        self.is("no n false f off nil notapplicable") || self.number().or(self.days()) == Some(0.0)
    }

    pub(super) fn is_yes(&self) -> bool {
        self.is("yes y true t x") || self.number() == Some(1.0)
    }

    pub(super) fn date(&self) -> Option<Date> {
        self.cells.when(self.cell).ok().and_then(date_of)
    }

    /// Tells whether the cell gives the trade's own strike.
    pub(super) fn is_strike(&self, strike: Strike) -> bool {
        self.cells.strike(self.cell).is_ok_and(|own| own == strike)
    }

    pub(super) fn is_compounded(&self) -> bool {
        self.index.is_overnight()
    }

    pub(super) fn is_floating(&self) -> bool {
        self.trade.description.dates != Dates::Bond
    }

    /// Tells whether exercise delivers a swap or a bond.
    pub(super) fn is_deliverable(&self) -> bool {
        self.trade.features.option_type().is_some_and(|option_type| option_type != OptionType::Cancel)
    }

    pub(super) fn index_tenor(&self) -> Tenor {
        tenor_of(self.index)
    }

    /// Returns the months of a fixed period, or of a caplet or a rolling deposit's term.
    pub(super) fn period_months(&self) -> u16 {
        let usual = match (self.has_fixed_leg(), self.is_compounded()) {
            (true, _) if self.is_floating() => self.index.fixed_months.get(),
            (true, _) => 12,
            (false, true) => 3,
            (false, false) => self.index_tenor().months(),
        };
        if let Some(Frequency::Months(months)) = self.trade.terms.rules.frequency { months.get() } else { usual }
    }

    pub(super) fn floating_months(&self) -> u16 {
        if self.has_fixed_leg() && !self.is_compounded() { self.index_tenor().months() } else { self.period_months() }
    }

    fn has_fixed_leg(&self) -> bool {
        self.trade.description.coupons == Coupons::Fixed && self.trade.description.periods != Periods::One
    }

    pub(super) fn exercise(&self) -> Option<&Exercise> {
        self.trade.features.exercise()
    }

    pub(super) fn is_american(&self) -> bool {
        self.exercise().is_some_and(Exercise::is_american)
    }

    /// A bond has no floating rate, so a term of that rate never refuses it.
    pub(super) fn if_floating(&self, agrees: bool) -> Verdict {
        match self.is_floating() {
            true => Verdict::agrees_if(agrees),
            false if agrees || self.is_no() => Verdict::Agrees,
            false => Verdict::Unused,
        }
    }
}

pub(super) fn date_of(when: When) -> Option<Date> {
    match when {
        When::On(date) => Some(date),
        When::In(_) => None,
    }
}
