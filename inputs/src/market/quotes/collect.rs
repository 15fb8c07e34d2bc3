//! From the cells that hold vols, in whichever layout, to quotes in a fixed order.

use std::cmp::Ordering;

use jiff::civil::Date;
use ratefan_quant::market::Quote;
use ratefan_quant::math::QuoteKind;
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Row, Sheet, read_rates};
use ratefan_tabular::values::says;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::count;

use super::labels::Instrument;
use super::wanted::Wanted;
use crate::market::cap_rows::Positions;
use crate::market::{Entry, without_repeats};
use crate::problem::Problem;
use crate::quantities;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) wanted: Wanted<'a>,
}

/// All of a quote but its vol.
pub(super) struct Terms<T> {
    pub(super) date: Option<Date>,
    pub(super) instrument: T,
    pub(super) weight: f64,
}

pub(super) struct Quotes<T> {
    pub(super) quotes: Vec<Quote<T>>,
    pub(super) positions: Positions,
}

impl Request<'_> {
    /// Joins each cell's vol to its terms. If there are `asks`, the cells hold bids, and a vol is the mid of both.
    /// `unit` is the one that the file gives.
    pub(super) fn collect<T: Instrument>(
        self,
        cells: &[Cell<'_>],
        asks: &[Cell<'_>],
        terms: Result<Vec<Terms<T>>, InputErrors>,
        unit: Option<Unit>,
        notes: &mut Notes,
    ) -> Result<Quotes<T>, InputErrors> {
        let Self { sheet, wanted: Wanted { quoting, last, .. } } = self;
        let quantity =
            if quoting.kind == QuoteKind::Normal { &quantities::NORMAL_VOLS } else { &quantities::LOGNORMAL_VOLS };
        let figures = read_rates(sheet, &[cells, asks].concat(), quoting.unit.or(unit), quantity);
        let (terms, (mut vols, unit)) = InputErrors::both(terms, figures)?;
        let asks = vols.split_off(cells.len());
        for (vol, ask) in vols.iter_mut().zip(asks) {
            *vol = vol.zip(ask).map(|(bid, ask)| f64::midpoint(bid, ask));
        }

        let (mut entries, mut blank, mut late) = (Vec::new(), Vec::new(), Vec::new());
        for ((Terms { date, instrument, weight }, vol), &cell) in terms.into_iter().zip(vols).zip(cells) {
            match (date, vol) {
                (Some(date), _) if date > last => late.push(date),
                (Some(date), None) => blank.push(format!("{} of {date}", instrument.describe())),
                (None, None) => blank.push(instrument.describe()),
                (date, Some(vol)) => entries.push(Entry { key: (date, instrument), value: (vol, weight), cell }),
            }
        }
        late.sort_unstable();
        late.dedup();
        notes.dropped_dates(&late, "later than the run needs");
        notes.blanks(&blank, "vol");
        let order = |(date, instrument): &(Option<Date>, T)| (*date, instrument.coordinates());
        entries.sort_by(|a, b| order(&a.key).partial_cmp(&order(&b.key)).unwrap_or(Ordering::Equal));
        let positions = Positions::new(sheet, entries.chunk_by(|a, b| a.key == b.key).map(|repeats| repeats[0].cell));
        let entries = without_repeats(entries, |(_, instrument)| format!("the {}", instrument.describe()), notes)?;

        let quotes: Vec<_> = entries
            .into_iter()
            .map(|((date, instrument), (vol, weight))| Quote { date, instrument, vol, weight })
            .collect();
        let (Some(first), Some(latest)) = (quotes.first(), quotes.last()) else {
            let problem = match late[..] {
                [] => TableProblem::NoRows.into(),
                _ => Problem::NoDatesInRange { span: [late[0], late[late.len() - 1]], wanted: format!("up to {last}") },
            };
            return Err(sheet.place().error(problem).into());
        };
        let dated =
            first.date.zip(latest.date).map(|(first, last)| format!(", dated {first} to {last}")).unwrap_or_default();
        let vols = count(quotes.len(), &format!("{} vol", quoting.kind.name()));
        notes.read(format!(
            "{vols} in {unit}, from the {} to the {}{dated}",
            first.instrument.describe(),
            latest.instrument.describe()
        ));
        Ok(Quotes { quotes, positions })
    }

    /// A title may speak of several tables, so one that names the other kind of vol is only a warning.
    pub(super) fn check_titles<'t>(self, titles: impl Iterator<Item = &'t str>, notes: &mut Notes) {
        let mut titles =
            titles.filter(|title| !(says(title, &["normal", "bachelier"]) && says(title, &["black", "lognormal"])));
        if let Some(problem) = titles.find_map(|title| self.other_kind(title)) {
            notes.warn(problem.to_string());
        }
    }

    /// A heading or a label must not name the other kind of vol.
    pub(super) fn check_kind(self, row: &Row, text: &str) -> Result<(), InputError> {
        self.other_kind(text).map_or(Ok(()), |problem| Err(self.sheet.place_of(row).error(problem)))
    }

    fn other_kind(self, heading: &str) -> Option<Problem> {
        let is_lognormal = says(heading, &["black", "lognormal", "log normal"]);
        let is_premium = says(heading, &["premium", "premiums", "premia"])
            && !says(heading, &["vol", "vols", "volatility", "volatilities"]);
        if is_premium || says(heading, &["bp day", "bps day", "per day"]) {
            let says = if is_premium { "premiums" } else { "vols of one day" };
            return Some(Problem::OtherQuantity { heading: heading.into(), says, remedy: "give vols for a year" });
        }
        let says = match self.wanted.quoting.kind {
            QuoteKind::Normal if is_lognormal => "lognormal vols",
            QuoteKind::Lognormal { .. } if !is_lognormal && says(heading, &["normal", "bachelier"]) => "normal vols",
            _ => return None,
        };
        Some(Problem::OtherQuantity { heading: heading.into(), says, remedy: "correct `quote`, or the heading" })
    }
}
