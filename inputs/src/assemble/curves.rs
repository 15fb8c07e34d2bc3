//! The files of each curve, and the market that is built from them.

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::sync::Arc;

use ratefan_quant::basics::{Conventions, Currency};

use jiff::civil::Date;
use ratefan_quant::market::{
    CapQuotes, CurveData, CurveError, CurveFit, CurveKind, CurveQuotes, ExchangeRates, Fixings, Instrument, Market,
    MarketData, MarketError, Quote, RateHistory, RateKind, Role, SwaptionQuotes, VolHistories,
};
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::notes::{Note, NoteKind, Notes};
use ratefan_tabular::table::Sheet;
use ratefan_tabular::wording::{count, list};

use super::extension::Extension;
use crate::files::Files;
use crate::history::Selection;
use crate::keywords::Keyword;
use crate::labels::heading::Kind;
use crate::market::{curve, fixings, ore, quotes};
use crate::problem::Problem;
use crate::run_file::{CurveKeys, RunFile};
use crate::{dated, history};

/// What every curve's files are read against.
pub(super) struct Context<'a> {
    pub(super) as_of: Date,
    /// The last date whose quotes are needed.
    pub(super) last: Date,
    pub(super) conventions: &'a Conventions,
    /// The months of a caplet on an overnight rate, by currency.
    pub(super) periods: BTreeMap<Currency, NonZeroU16>,
    pub(super) curve_names: &'a [&'a str],
    pub(super) exchange_rates: &'a ExchangeRates,
}

/// Where a curve's quotes stand in their file.
pub(super) struct QuoteRows {
    file: Place,
    /// Each quote's row. The list is empty if they are all in one row.
    numbers: Vec<usize>,
}

pub(super) fn read_history(run: &RunFile, keys: &CurveKeys, files: &mut Files) -> Option<RateHistory> {
    let (file, (kind, selection)) = keys.history.as_ref()?;
    // A backtest compares each forecast with what followed.
    let last = run.as_of.filter(|_| run.period.is_none()).unwrap_or(Date::MAX);
    let lack_history =
        run.market.curves.iter().filter(|other| other.currency == keys.currency && other.history.is_none());
    let name = |other: &CurveKeys| match other.role {
        Role::Discount { .. } => "market.discount".to_owned(),
        _ => other.name.clone(),
    };
    let lack_history: Vec<String> = lack_history.map(name).collect();
    files.read(file, &dated::NAMES, |sheet, notes| {
        let of_ore = ore::has_lines(sheet).then(|| ore::points(sheet, keys.currency, selection, notes)).transpose()?;
        let selection =
            &Selection { series: selection.series.clone().filter(|_| of_ore.is_none()), ..selection.clone() };
        let rates = history::read(of_ore.as_ref().unwrap_or(sheet), selection, last, notes)?;
        if let RateKind::Zero(compounding) = *kind
            && selection.kind == Kind::Zero
        {
            curve::check_compounding(sheet, compounding, notes);
        }
        notes.read(match *kind {
            _ if selection.kind == Kind::Discount => "discount factors".to_owned(),
            RateKind::Zero(compounding) => format!("zero rates, with {} compounding", compounding.word()),
            RateKind::Par { coupons_a_year } => {
                format!("par yields, with {} a year", count(coupons_a_year.into(), "coupon"))
            }
        });
        if run.period.is_some() && !lack_history.is_empty() {
            notes.warn(format!("a backtest's dates have this one curve: {} serves as_of alone", list(&lack_history)));
        }
        let tenors = rates.tenors.iter().map(|tenor| tenor.years()).collect();
        RateHistory::new(rates.dates, tenors, rates.by_date, *kind)
            .map_err(|error| sheet.place().error(Problem::History(error)).into())
    })
}

/// All but its history.
pub(super) fn read(
    keys: &CurveKeys,
    context: &Context<'_>,
    extension: &mut Extension,
    files: &mut Files,
) -> (CurveData, Option<QuoteRows>) {
    let (quotes, rows) = read_quotes(keys, context, files).unzip();
    let wanted = |stated| Some(quotes::Wanted::new(stated, context.conventions.index(&keys.name).ok()?, context.last));
    let caps = keys.caps.as_ref().and_then(|&(ref file, (ref stated, interpolation))| {
        let read = |sheet: &Sheet, notes: &mut Notes, stated| {
            wanted(stated).map(|own| quotes::caps(sheet, own, notes)).transpose()
        };
        let (mut quotes, rows) = files.read(file, &quotes::CAP_NAMES, |sheet, notes| read(sheet, notes, stated))??;
        if let Some((file, stated)) = &keys.caps_history {
            let history = files
                .read(file, &quotes::CAP_NAMES, |sheet, notes| dated(sheet, read(sheet, notes, stated)?.unzip().0))?;
            extension.vols(
                &file.hints.key,
                (&format!("{} caps", keys.name), stated.quoting.kind),
                history,
                &mut quotes,
            );
        }
        files.cap_rows.insert(keys.name.clone(), rows);
        let period_months = context.periods[&keys.currency];
        Some(CapQuotes { kind: stated.quoting.kind, interpolation, period_months, quotes })
    });
    let swaptions = keys.swaptions.as_ref().and_then(|(file, stated)| {
        let read = |sheet: &Sheet, notes: &mut Notes, stated| {
            wanted(stated).map(|own| quotes::swaptions(sheet, own, notes)).transpose()
        };
        let mut quotes = files.read(file, &quotes::SWAPTION_NAMES, |sheet, notes| read(sheet, notes, stated))??;
        if let Some((file, stated)) = &keys.swaptions_history {
            let history =
                files.read(file, &quotes::SWAPTION_NAMES, |sheet, notes| dated(sheet, read(sheet, notes, stated)?))?;
            extension.vols(
                &file.hints.key,
                (&format!("{} swaptions", keys.name), stated.quoting.kind),
                history,
                &mut quotes,
            );
        }
        Some(SwaptionQuotes { kind: stated.quoting.kind, quotes })
    });
    let data = CurveData {
        discounts: keys.discounts,
        futures_vol: keys.futures_vol,
        fixings: read_fixings(keys, quotes.as_ref(), context, files).unwrap_or_default(),
        quotes,
        caps,
        swaptions,
        ..CurveData::new(keys.name.clone(), keys.currency, keys.role.clone())
    };
    (data, rows)
}

/// Quotes without dates would be taken for today's.
fn dated<T>(sheet: &Sheet, quotes: Option<Vec<Quote<T>>>) -> Result<Vec<Quote<T>>, InputErrors> {
    let quotes = quotes.filter(|quotes| quotes.iter().all(|quote| quote.date.is_some()));
    Ok(quotes.ok_or_else(|| sheet.place().error(Problem::UndatedHistory))?)
}

/// Gives the data of `market`, with its curves added to the histories that they extend.
pub(super) fn extend_histories(run: &RunFile, market: &Market, extension: &mut Extension) -> MarketData {
    let mut data = MarketData::clone(&market.data);
    for ((keys, curve), (id, _)) in run.market.curves.iter().zip(&mut data.curves).zip(market.data.numbered()) {
        if let Some(((file, _), history)) =
            keys.history.as_ref().zip(curve.history.as_mut()).filter(|_| keys.extends_history)
        {
            let first = market.pillars(id).next().map_or(0.0, |(_, time)| time);
            extension.curve(
                &file.hints.key,
                &keys.name,
                history,
                market.curve(id),
                [first, market.curve(id).last_time()],
            );
        }
        curve.vol_histories = VolHistories::default();
    }
    data
}

fn read_quotes(keys: &CurveKeys, context: &Context<'_>, files: &mut Files) -> Option<(CurveQuotes, QuoteRows)> {
    let (file, stated) = keys.curve.as_ref()?;
    let wanted = curve::Wanted {
        kind: stated.kind,
        selection: &stated.selection,
        as_of: context.as_of,
        name: &keys.name,
        currency: keys.currency,
        role: &keys.role,
        conventions: context.conventions,
        curves: context.curve_names,
        exchange_rates: context.exchange_rates,
        instruments: stated.instruments,
    };
    files.read(file, &curve::NAMES, |sheet, notes| {
        let curve::Quotes { kind, quotes, rows } = curve::read(sheet, &wanted, notes)?;
        let quotes = CurveQuotes { kind, interpolation: stated.interpolation, quotes };
        Ok((quotes, QuoteRows { file: sheet.place(), numbers: rows }))
    })
}

fn read_fixings(
    keys: &CurveKeys,
    curve: Option<&CurveQuotes>,
    context: &Context<'_>,
    files: &mut Files,
) -> Option<Fixings> {
    let (file, stated) = keys.fixings.as_ref()?;
    let quotes = curve.filter(|curve| curve.kind != CurveKind::Discount).into_iter().flat_map(|curve| &curve.quotes);
    let short_rate = quotes
        .filter(|quote| !matches!(quote.instrument, Instrument::BasisSwap { .. } | Instrument::FxSwap { .. }))
        .find(|quote| quote.tenor.years_after(context.as_of) < 1.05)
        .map(|quote| quote.value);
    let index = context.conventions.index(&keys.name).ok()?;
    let wanted =
        fixings::Wanted { index, unit: stated.unit, series: stated.series.as_deref(), last: context.last, short_rate };
    files.read(file, &dated::NAMES, |sheet, notes| fixings::read(sheet, &wanted, notes))
}

/// Builds the market of `as_of`. `rows` are by curve.
pub(super) fn build(
    run: &RunFile,
    data: &Arc<MarketData>,
    rows: &[Option<QuoteRows>],
    files: &mut Files,
) -> Option<Market> {
    let built = Market::from_quotes(data)
        .map_err(|error| place_of(&error, run, data, rows, files).error(Problem::Market(error)));
    let (market, fits) = files.errors.keep(built)?;
    for ((keys, fit), rows) in run.market.curves.iter().zip(&fits).zip(rows) {
        if let (Some((file, _)), Some(rows)) = (&keys.curve, rows) {
            let note = |(kind, text)| Note { source: file.hints.key.clone(), kind, text };
            files.notes.extend(remarks(fit, rows).map(note));
        }
    }
    Some(market)
}

fn remarks(fit: &CurveFit, rows: &QuoteRows) -> impl Iterator<Item = (NoteKind, String)> {
    fit.warnings.iter().map(|warning| {
        let numbers = rows.of(&warning.quotes);
        let place = match numbers[..] {
            [] => String::new(),
            _ => format!(" ({}, {} {})", rows.file, if numbers.len() == 1 { "row" } else { "rows" }, list(&numbers)),
        };
        (NoteKind::Warning, format!("{warning}{place}"))
    })
}

impl QuoteRows {
    fn of(&self, quotes: &[usize]) -> Vec<usize> {
        quotes.iter().filter_map(|&quote| self.numbers.get(quote).copied()).collect()
    }
}

/// The rows that are at fault, or else the file, or else the curve's table in the run file.
fn place_of(error: &MarketError, run: &RunFile, data: &MarketData, rows: &[Option<QuoteRows>], files: &Files) -> Place {
    let name = match error {
        MarketError::Quote { name, .. } | MarketError::Curve { name, .. } | MarketError::History { name, .. } => {
            Some(name)
        }
        MarketError::Circle { names } => names.first(),
        _ => None,
    };
    let at = data.curves.iter().position(|curve| Some(&curve.name) == name).unwrap_or_default();
    let keys = &run.market.curves[at];
    match (error, &rows[at], &keys.history) {
        (MarketError::Quote { number, .. }, Some(rows), _) => rows.file.clone().rows(&rows.of(&[*number])),
        (MarketError::Curve { cause: CurveError::Contradictory { quotes: named }, .. }, Some(rows), _) => {
            let quotes = data.curves[at].quotes.iter().flat_map(|curve| &curve.quotes);
            let number = |named: &String| quotes.clone().position(|quote| quote.to_string() == *named);
            rows.file.clone().rows(&rows.of(&named.iter().filter_map(number).collect::<Vec<_>>()))
        }
        (MarketError::Curve { .. }, Some(rows), _) => rows.file.clone(),
        (MarketError::History { .. }, _, Some((file, _))) => files.place_of(file),
        _ => keys.place.clone(),
    }
}
