//! The kinds of value that a trade's cells hold.

use std::num::NonZeroU16;

use ratefan_quant::basics::{Currency, Date, FirstPeriod, Frequency, Tenor, When};
use ratefan_quant::market::MarketData;
use ratefan_quant::products::{Exchanges, ExerciseDays, Stepped, Strike};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::{Cell, Column, DateReader, NumberReader, Table};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::{fold, words};

use super::field::Field;
use crate::index_names::Candidates;
use crate::keywords::Keyword;
use crate::problem::Problem;
use crate::yields::FUTURES_PRICES;

/// It stands between the first and the last day of a span.
pub(super) const SPAN: &str = "..";

/// Exports spell the built-in calendars in these ways too.
const CALENDARS: [(&str, &str); 6] = [
    ("TARGET", "target2 t2 tgt te eur"),
    ("NEW-YORK", "ny nyc newyork us usa usd fd unitedstates"),
    ("US-GOVERNMENT-BONDS", "sifma gt usgovernmentbond usgovt"),
    ("LONDON", "ldn lon ln uk gb gbp unitedkingdom"),
    ("ZURICH", "zur zub ch chf switzerland"),
    ("TOKYO", "tky tko jp jpy japan"),
];

/// Reads cells in the way that the whole file writes numbers and dates.
pub(super) struct Cells<'a> {
    numbers: NumberReader,
    pub(super) dates: DateReader,
    /// It applies to rates that have no unit beside them or in their heading.
    unit: Option<Unit>,
    data: &'a MarketData,
    curve_names: Vec<&'a str>,
}

impl<'m> Cells<'m> {
    pub(super) fn new<'c>(
        table: &Table<'_>,
        columns_of: impl Fn(Field) -> &'c [&'c Column],
        unit: Option<Unit>,
        data: &'m MarketData,
    ) -> Result<Self, InputError> {
        use Field::*;
        let cells = |fields: &'static [Field]| {
            let columns = fields.iter().flat_map(|&field| columns_of(field));
            columns.flat_map(|column| table.cells(column)).flat_map(Cell::items)
        };
        let dated = cells(&[Start, IssueDate, End, PutDates, ExerciseDates, PeriodDates, PremiumDate, FeeDate]);
        let dated = dated.flat_map(|item| item.text().split(SPAN).map(move |end| item.part(end)));
        let reader = Self {
            numbers: NumberReader::new(table.sheet, cells(&[Notional, Strike, Spread, Coupon])),
            dates: DateReader::new(table.sheet, dated, Century::AGREED)?,
            unit: unit.or_else(|| table.title_unit()),
            curve_names: data.curves.iter().map(|curve| curve.name.as_str()).collect(),
            data,
        };
        reader.check_unit(cells(&[Strike, Coupon]))?;
        Ok(reader)
    }

    /// Rates that all stay below 0.1% are decimals, whatever the unit is said to be.
    fn check_unit<'a>(&self, cells: impl Iterator<Item = Cell<'a>>) -> Result<(), InputError> {
        let Some(unit @ (Unit::Percent | Unit::Bp)) = self.unit else { return Ok(()) };
        let bare = cells.filter(|cell| {
            Numeral::parse(cell.text()).is_some_and(|numeral| numeral.unit.or(cell.column.unit).is_none())
        });
        let rates = bare.filter_map(|cell| Some((self.numbers.small(cell, unit).ok()?, cell)));
        match rates.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) {
            Some((rate, cell)) if rate != 0.0 && rate.abs() < 0.001 => {
                Err(cell.error(Problem::RateInOtherUnit { value: cell.text().into(), unit, percent: 100.0 * rate }))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn keyword<K: Keyword>(&self, cell: Cell<'_>) -> Result<K, InputError> {
        Keyword::from_cell(cell)
    }

    pub(super) fn flag(&self, cell: Cell<'_>) -> Result<bool, InputError> {
        match fold(cell.text()).as_str() {
            "true" | "yes" | "y" | "1" => Ok(true),
            "false" | "no" | "n" | "0" => Ok(false),
            _ => Err(cell.is_not("true or false")),
        }
    }

    pub(super) fn first_caplet(&self, cell: Cell<'_>) -> Result<FirstPeriod, InputError> {
        let is_kept = match fold(cell.text()).as_str() {
            "include" | "included" | "keep" => true,
            "exclude" | "excluded" | "skip" => false,
            _ => self.flag(cell)?,
        };
        Ok(if is_kept { FirstPeriod::FromStart } else { FirstPeriod::LeftOut })
    }

    pub(super) fn notional(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        match self.numbers.amount(cell)? {
            amount if amount <= 0.0 => {
                Err(cell.is_not("a positive amount, and `short` under position for a trade that is sold"))
            }
            amount if amount > 1e15 => Err(cell.is_not("an amount of at most 1e15")),
            amount => Ok(amount),
        }
    }

    pub(super) fn rate(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        // As a decimal, 0.25 is far more often a slip for 0.25% than it is 25%.
        self.figure(cell, 0.2, -1.0..=1.0, "rates")
    }

    pub(super) fn strike(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        if is_at_the_money(cell) { Ok(Strike::AtTheMoney) } else { self.rate(cell).map(Strike::At) }
    }

    /// Reads a bond's price for each unit of notional, or `atm`.
    pub(super) fn bond_strike(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        if is_at_the_money(cell) {
            return Ok(Strike::AtTheMoney);
        }
        self.figure(cell, 5.0, 0.1..=5.0, "the strikes of bond options, which are prices,").map(Strike::At)
    }

    fn figure(
        &self,
        cell: Cell<'_>,
        largest_bare: f64,
        range: std::ops::RangeInclusive<f64>,
        what: &'static str,
    ) -> Result<f64, InputError> {
        let numeral = Numeral::parse(cell.text()).ok_or_else(|| cell.is_not("a rate such as 3.5%, 25bp or 0.035"))?;
        let unit = numeral.unit.or(cell.column.unit).or(self.unit);
        let figure = self.numbers.small(cell, unit.unwrap_or(Unit::Decimal))?;
        let (value, percent) = (cell.text(), 100.0 * figure);
        if unit.is_none() && figure.abs() >= largest_bare {
            Err(cell.error(Problem::RateWithoutUnit { value: value.into(), percent }))
        } else if let Some(unit) =
            self.unit.filter(|_| numeral.unit.or(cell.column.unit).is_none() && figure.abs() >= largest_bare)
        {
            Err(cell.error(Problem::RateInOtherUnit { value: value.into(), unit, percent }))
        } else if !range.contains(&figure) {
            let range = 100.0 * range.start()..=100.0 * range.end();
            Err(cell.error(TableProblem::OutOfRange { value: value.into(), percent, what, range }))
        } else {
            Ok(figure)
        }
    }

    pub(super) fn when(&self, cell: Cell<'_>) -> Result<When, InputError> {
        self.when_in(cell, cell.text())
    }

    /// Reads a list of dates or tenors.
    pub(super) fn whens(&self, cell: Cell<'_>) -> Result<Vec<When>, InputError> {
        listed(cell, |item| self.when_in(cell, item))
    }

    /// Reads such a list, which may also hold spans: `2027-03-15..2029-03-15`, or `2027-03-15..` without a last day.
    pub(super) fn exercise_days(&self, cell: Cell<'_>) -> Result<Vec<ExerciseDays>, InputError> {
        listed(cell, |item| match item.split_once(SPAN).map(|(first, last)| (first.trim(), last.trim())) {
            None => self.when_in(cell, item).map(ExerciseDays::On),
            Some(("", _)) => Err(cell.is_not("a span with its first day, such as 2027-03-15..2029-03-15 or 0D..2Y")),
            Some((first, last)) => Ok(ExerciseDays::Span {
                first: self.when_in(cell, first)?,
                last: (!last.is_empty()).then(|| self.when_in(cell, last)).transpose()?,
            }),
        })
    }

    fn when_in(&self, cell: Cell<'_>, text: &str) -> Result<When, InputError> {
        if let Some(written) = WrittenDate::parse(text) {
            return self.dates.resolve(cell, written).map(When::On);
        }
        let bare = TimeUnit::named_in(&cell.column.heading).unwrap_or(TimeUnit::Year);
        let tenor = tenor::parse(text, bare).or_else(|| text.eq_ignore_ascii_case("spot").then(Tenor::default));
        tenor.map(When::In).ok_or_else(|| cell.is_not("a date such as 2034-01-31, or a tenor such as 10Y"))
    }

    pub(super) fn tenor(&self, cell: Cell<'_>) -> Result<Tenor, InputError> {
        tenor::parse(cell.text(), TimeUnit::Year).ok_or_else(|| cell.is_not("a tenor such as 2Y or 10Y"))
    }

    /// Reads a frequency in months. A bare `2` is refused: it may be twice a year, or every two.
    pub(super) fn months(&self, cell: Cell<'_>) -> Result<NonZeroU16, InputError> {
        let is_count = |text: &str| Numeral::small(text).is_some_and(|number| number > 1.0);
        let months = match fold(cell.text()).as_str() {
            "annual" | "annually" | "yearly" | "a" => 12,
            "semiannual" | "semiannually" | "halfyearly" | "s" | "sa" => 6,
            "quarterly" | "q" => 3,
            "monthly" | "m" => 1,
            _ if is_count(cell.text()) => 0,
            _ => tenor::parse(cell.text(), TimeUnit::Year).filter(|tenor| tenor.days() == 0).map_or(0, Tenor::months),
        };
        NonZeroU16::new(months).ok_or_else(|| cell.is_not("whole months or years, such as 3M, 6M or 1Y"))
    }

    pub(super) fn frequency(&self, cell: Cell<'_>) -> Result<Frequency, InputError> {
        match fold(cell.text()).as_str() {
            "once" | "zero" | "zerocoupon" | "atmaturity" | "term" | "1t" => Ok(Frequency::Once),
            _ => self.period(cell),
        }
    }

    /// Reads months, or seven days or more. Exports write `1D` for the resets of an overnight rate, which are no
    /// payments.
    pub(super) fn period(&self, cell: Cell<'_>) -> Result<Frequency, InputError> {
        let days = match cell.text().parse::<Tenor>() {
            _ if fold(cell.text()) == "weekly" => 7,
            Ok(tenor) if tenor.months() == 0 && tenor.days() >= 7 => tenor.days(),
            _ => 0,
        };
        let period =
            NonZeroU16::new(days).map(Frequency::Days).or_else(|| self.months(cell).ok().map(Frequency::Months));
        period.ok_or_else(|| {
            cell.is_not("whole months or years, such as 3M, 6M or 1Y, or a week or more, such as 1W or 28D")
        })
    }

    /// Monday is 0.
    pub(super) fn weekday(&self, cell: Cell<'_>) -> Result<u8, InputError> {
        let (days, text) = (["monday", "tuesday", "wednesday", "thursday", "friday"], fold(cell.text()));
        let day = (0..).zip(days).find(|(_, day)| text == *day || text == day[..3]);
        day.map(|(number, _)| number).ok_or_else(|| cell.is_not("a day from Monday to Friday"))
    }

    pub(super) fn date(&self, cell: Cell<'_>) -> Result<Date, InputError> {
        self.dates.date(cell)
    }

    pub(super) fn ordered_dates(&self, cell: Cell<'_>) -> Result<Vec<Date>, InputError> {
        let dates: Vec<Date> = cell.items().map(|item| self.date(item)).collect::<Result<_, _>>()?;
        dates.is_sorted_by(|a, b| a < b).then_some(dates).ok_or_else(|| cell.is_not("dates in order, each once"))
    }

    /// Reads a list such as `2025-02-06:2.9%;2025-02-07:2.8%`.
    pub(super) fn dated_rates(&self, cell: Cell<'_>) -> Result<Vec<(Date, f64)>, InputError> {
        let expected = || cell.is_not("dates in order, each once and with its rate, such as 2025-02-06:2.9%");
        let read = |item: Cell<'_>| {
            let (date, rate) = item.text().rsplit_once([':', '=']).ok_or_else(expected)?;
            Ok((self.date(item.part(date))?, self.rate(item.part(rate))?))
        };
        let rates: Vec<(Date, f64)> = cell.items().map(read).collect::<Result<_, InputError>>()?;
        rates.is_sorted_by(|a, b| a.0 < b.0).then_some(rates).ok_or_else(expected)
    }

    /// Reads `5`, or `5;4;3` by period, or `5;2027-03-01:4` from a date on.
    fn stepped(
        &self,
        cell: Cell<'_>,
        read: impl Fn(Cell<'_>) -> Result<f64, InputError>,
    ) -> Result<Stepped, InputError> {
        let mut items = cell.items();
        let first = read(items.next().unwrap_or(cell))?;
        let (mut values, mut dated) = (vec![first], Vec::new());
        for item in items {
            match item.text().rsplit_once([':', '=']) {
                Some((date, value)) => dated.push((self.date(item.part(date))?, read(item.part(value))?)),
                None => values.push(read(item)?),
            }
        }
        match (values.len(), dated.len()) {
            (1, 0) => Ok(Stepped::Constant(first)),
            (_, 0) => Ok(Stepped::ByPeriod(values.into())),
            (1, _) if dated.is_sorted_by(|a, b| a.0 < b.0) => Ok(Stepped::Dated { first, later: dated.into() }),
            _ => Err(cell.is_not(
                "a value for each period, as in 5;4;3, or a first one and later ones by date, as in 5;2027-03-01:4",
            )),
        }
    }

    /// A list of notionals may hold zeros.
    pub(super) fn notionals(&self, cell: Cell<'_>) -> Result<Stepped, InputError> {
        let is_listed = cell.items().nth(1).is_some();
        let read = |item: Cell<'_>| {
            if is_listed && Numeral::small(item.text()) == Some(0.0) { Ok(0.0) } else { self.notional(item) }
        };
        self.stepped(cell, read)
    }

    pub(super) fn rates(&self, cell: Cell<'_>) -> Result<Stepped, InputError> {
        self.stepped(cell, |item| self.rate(item))
    }

    pub(super) fn gearings(&self, cell: Cell<'_>) -> Result<Stepped, InputError> {
        let read = |item: Cell<'_>| {
            let gearing = self.numbers.small(item, item.column.unit.unwrap_or(Unit::Decimal)).ok();
            gearing.filter(|gearing| gearing.abs() < 50.0).ok_or_else(|| item.is_not("a factor such as 1.5, or 150%"))
        };
        self.stepped(cell, read)
    }

    /// The amount may have either sign.
    pub(super) fn amount(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        let amount = self.numbers.amount(cell)?;
        (amount.abs() <= 1e15).then_some(amount).ok_or_else(|| cell.is_not("an amount of at most 1e15"))
    }

    /// The price is for a notional of 100, as bonds are quoted, or has a percent sign.
    pub(super) fn bond_price(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        let price = self.numbers.small(cell, Unit::Percent).ok().filter(|price| (0.05..=5.0).contains(price));
        price.ok_or_else(|| cell.is_not("a price for a notional of 100, such as 98.75"))
    }

    pub(super) fn bond_prices(&self, cell: Cell<'_>) -> Result<Vec<f64>, InputError> {
        let mut items = cell.items();
        let first = items.next().unwrap_or(cell);
        [first].into_iter().chain(items).map(|item| self.bond_price(item)).collect()
    }

    /// Returns the rate that the price implies.
    pub(super) fn futures_price(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        match self.numbers.small(cell, Unit::Decimal) {
            Ok(price) if FUTURES_PRICES.contains(&price) => Ok(Strike::At(1.0 - price / 100.0)),
            _ if is_at_the_money(cell) => Ok(Strike::AtTheMoney),
            _ => Err(cell.is_not("the price that the future was traded at, such as 96.35, or atm")),
        }
    }

    pub(super) fn exchange_rate(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        match self.numbers.small(cell, Unit::Decimal) {
            Ok(rate) if (1e-9..1e9).contains(&rate) => Ok(Strike::At(rate)),
            _ if is_at_the_money(cell) => Ok(Strike::AtTheMoney),
            _ => Err(cell.is_not("the units of `against` for one of the notional, such as 1.085, or atm")),
        }
    }

    pub(super) fn currency(&self, cell: Cell<'_>) -> Result<Currency, InputError> {
        match cell.text().to_lowercase().as_str() {
            _ if Currency::is_minor_unit(cell.text()) => {
                Err(cell.is_not("a currency, and not its pence or cents: give the amounts in whole units, such as GBP"))
            }
            "€" | "euro" | "euros" => Ok(Currency::EUR),
            "£" | "sterling" => Ok(Currency::GBP),
            "yen" => Ok(Currency::JPY),
            code => code.parse().map_err(|_| cell.is_not("a currency's code, such as EUR")),
        }
    }

    /// Finds the index that the cell names, in a row whose `currency` may be known.
    pub(super) fn index(&self, cell: Cell<'_>, currency: Option<Currency>) -> Result<String, InputError> {
        let (indices, default) = (&self.data.conventions.indices, self.data.default_index.as_deref());
        let found = Candidates { indices, curves: &self.curve_names, currency, default }.find(cell.text());
        found.map(|index| index.name.clone()).map_err(|problem| cell.error(problem))
    }

    pub(super) fn curve(&self, cell: Cell<'_>) -> Result<String, InputError> {
        let named = self.curve_names.iter().find(|name| fold(name) == fold(cell.text())).map(|&name| name.to_owned());
        named.or_else(|| self.index(cell, None).ok()).ok_or_else(|| {
            cell.is_not(format!("one of the market's curves, which are {}", self.curve_names.join(", ")))
        })
    }

    /// Joins several calendars with `+`.
    pub(super) fn calendar(&self, cell: Cell<'_>) -> Result<String, InputError> {
        let one = |name: &str| {
            let alias = CALENDARS.iter().find(|(_, others)| others.split(' ').any(|other| other == fold(name)));
            match (self.data.conventions.calendar(name), alias) {
                (Ok(_), _) => Ok(name.trim().to_ascii_uppercase()),
                (_, Some((name, _))) => Ok((*name).to_owned()),
                (Err(unknown), None) => Err(cell.error(Problem::UnknownName(unknown))),
            }
        };
        Ok(cell.text().split(['+', ',', ';', '&']).map(one).collect::<Result<Vec<_>, _>>()?.join("+"))
    }

    pub(super) fn exchanges(&self, cell: Cell<'_>) -> Result<Exchanges, InputError> {
        let mut exchanges = Exchanges::default();
        for word in words(cell.text()) {
            match word.as_str() {
                "initial" => exchanges.initial = true,
                "interim" | "intermediate" => exchanges.interim = true,
                "final" => exchanges.last = true,
                "all" | "true" | "yes" => exchanges = Exchanges::ALL,
                "no" | "false" | "0" => {}
                _ => return Err(cell.is_not("all, or some of initial, interim and final, as in initial;final")),
            }
        }
        Ok(exchanges)
    }

    /// Reads business days, written as `2`, `2D`, `2 BD` or `T+2`.
    pub(super) fn lag(&self, cell: Cell<'_>) -> Result<u8, InputError> {
        let count = cell.text().trim_start_matches(['T', 't', '+']).trim_end_matches(['B', 'D', 'b', 'd', ' ']);
        let count = count.trim_end_matches("days").trim_end_matches("day");
        if is_no(cell) { Ok(0) } else { self.numbers.whole(cell.part(count), 0..=250) }
    }

    pub(super) fn count(&self, cell: Cell<'_>) -> Result<u16, InputError> {
        self.numbers.whole(cell, 1..=1200)
    }
}

/// Reads items with semicolons, bars, commas or spaces between them.
fn listed<T>(cell: Cell<'_>, read: impl Fn(&str) -> Result<T, InputError>) -> Result<Vec<T>, InputError> {
    let separated = |separators: &[char]| {
        let items = cell.text().split(separators).map(str::trim).filter(|item| !item.is_empty());
        items.map(&read).collect::<Result<Vec<_>, _>>()
    };
    separated(&[';', '|']).or_else(|_| separated(&[';', '|', ','])).or_else(|_| separated(&[';', '|', ',', ' ']))
}

fn is_at_the_money(cell: Cell<'_>) -> bool {
    matches!(fold(cell.text()).as_str(), "atm" | "atmf" | "par")
}

/// Exports fill gaps with these words.
pub(super) fn is_no(cell: Cell<'_>) -> bool {
    matches!(fold(cell.text()).as_str(), "no" | "n" | "false" | "nil" | "notapplicable" | "bullet")
}
