//! From a run file and the files it names to a [`RunSpec`].

use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::curve::{CurveKind, CurveQuotes, RateKind};
use ratefan_quant::lmm::{CapQuotes, CorrelationSettings, LmmSettings, SwaptionQuotes, Volatility};
use ratefan_quant::products::{Desk, Fixings, Trade};
use ratefan_quant::scenarios::RateHistory;
use ratefan_quant::spec::{Market, MarketError, RiskModel, RunSpec};
use ratefan_quant::time::Conventions;

use crate::files::{FileRef, Files};
use crate::history;
use crate::keywords::Keyword;
use crate::market::{self, curve, fixings, matrices, quotes};
use crate::problem::Problem;
use crate::run_file::{CurveFile, LmmKeys, RunFile, VOLATILITIES};
use crate::trades::{self, Venue};
use crate::values::label::Kind;

/// Reads every file, whatever became of the others. The result is whole only if `files` has no errors.
pub(crate) fn spec(run: &RunFile, files: &mut Files) -> Option<RunSpec> {
    let history = read_history(run, files);
    let as_of = valuation_date(run, history.as_ref(), files)?;
    // The last date on which anything is valued.
    let last = run.backtest.as_ref().map_or(as_of, |(backtest, _)| backtest.to.max(as_of));

    let mut conventions = Conventions::new(run.standard);
    conventions.period_months = run.lmm.period_months.unwrap_or(conventions.period_months);
    conventions.extra_holidays =
        run.holidays.as_ref().and_then(|file| files.read(file, market::holidays)).unwrap_or_default();
    let market = Market {
        curve: run.market.curve.as_ref().and_then(|curve| read_curve(curve, as_of, &conventions, files)),
        discount: run.market.discount.as_ref().and_then(|curve| read_curve(curve, as_of, &conventions, files)),
        caps: run.market.caps.as_ref().and_then(|&(ref file, (quoting, interpolation))| {
            let (quotes, rows) = files.read(file, |sheet, notes| quotes::caps(sheet, quoting, last, notes))?;
            files.cap_rows = rows;
            Some(CapQuotes { kind: quoting.kind, interpolation, quotes })
        }),
        swaptions: run.market.swaptions.as_ref().and_then(|&(ref file, quoting)| {
            let quotes = files.read(file, |sheet, notes| quotes::swaptions(sheet, quoting, last, notes))?;
            Some(SwaptionQuotes { kind: quoting.kind, quotes })
        }),
        history,
    };
    let mut spec = RunSpec {
        as_of,
        seed: run.seed,
        trades: Vec::new(),
        fixings: Arc::new(read_fixings(run, &conventions, &market, [as_of, last], files).unwrap_or_default()),
        conventions,
        market,
        lmm: read_lmm(&run.lmm, files),
        pricing: run.pricing.clone(),
        risks: run.risks.clone(),
        backtest: run.backtest.as_ref().map(|(backtest, _)| backtest.clone()),
    };
    let mut desks = Vec::from_iter(open_desk(run, &spec, files));
    if run.as_of.is_none() && !desks.is_empty() {
        desks.extend(spec.backtest_samples().filter_map(|date| spec.desk_from_history(date).ok()));
    }
    spec.trades = read_trades(run, &spec, &desks, files).unwrap_or_default();
    check_dated_quotes(run, &spec, files);
    Some(spec)
}

fn read_history(run: &RunFile, files: &mut Files) -> Option<RateHistory> {
    let (file, (kind, selection)) = run.market.history.as_ref()?;
    // A backtest compares each forecast with what followed.
    let last = run.as_of.filter(|_| run.backtest.is_none()).unwrap_or(Date::MAX);
    files.read(file, |sheet, notes| {
        let rates = history::read(sheet, selection, last, notes)?;
        notes.read(match *kind {
            _ if selection.kind == Kind::Discount => "discount factors".to_owned(),
            RateKind::Zero(compounding) => format!("zero rates, with {} compounding", compounding.word()),
            RateKind::Par { coupons_a_year } => {
                format!("par yields, with {} a year", crate::notes::count(coupons_a_year.into(), "coupon"))
            }
        });
        if run.backtest.is_some() && run.market.discount.is_some() {
            notes.warn("a backtest's dates have this one curve: market.discount serves as_of alone".into());
        }
        let tenors = rates.tenors.iter().map(|tenor| tenor.years()).collect();
        RateHistory::new(rates.dates, tenors, rates.by_date, *kind)
            .map_err(|error| sheet.place().error(Problem::History(error)).into())
    })
}

/// `as_of`, or else the backtest's last date. A backtest without any is an error.
fn valuation_date(run: &RunFile, history: Option<&RateHistory>, files: &mut Files) -> Option<Date> {
    let (Some((backtest, place)), Some(history)) = (&run.backtest, history) else { return run.as_of };
    let dates = history.dates();
    let last = dates.iter().copied().rfind(|date| (backtest.from..=backtest.to).contains(date));
    if let (None, Some(&first), Some(&last)) = (last, dates.first(), dates.last()) {
        files.errors.push(place.clone().error(Problem::EmptyBacktest { span: [first, last] }));
    }
    run.as_of.or(last)
}

fn read_curve(
    (file, keys): &(FileRef, CurveFile),
    as_of: Date,
    conventions: &Conventions,
    files: &mut Files,
) -> Option<CurveQuotes> {
    files.read(file, |sheet, notes| {
        let (kind, rates) = curve::read(sheet, keys.kind, &keys.selection, as_of, notes)?;
        let mut quotes = CurveQuotes { kind, interpolation: keys.interpolation, rates };
        for [shorter, longer] in quotes.remove_overtaken(as_of, conventions) {
            notes.warn(format!("{shorter} is left out, because from {as_of} it matures no sooner than {longer}"));
        }
        Ok(quotes)
    })
}

fn read_fixings(
    run: &RunFile,
    conventions: &Conventions,
    market: &Market,
    [as_of, last]: [Date; 2],
    files: &mut Files,
) -> Option<Fixings> {
    let (file, keys) = run.fixings.as_ref()?;
    let short_rate = market
        .curve
        .as_ref()
        .filter(|curve| curve.kind != CurveKind::Discount)
        .and_then(|curve| curve.rates.first())
        .filter(|(end, _)| end.years_after(as_of) < 1.05)
        .map(|&(_, rate)| rate);
    let index_name = conventions.standard.word();
    let wanted =
        fixings::Wanted { index_name, unit: keys.unit, series: keys.series.as_deref(), conventions, last, short_rate };
    files.read(file, |sheet, notes| fixings::read(sheet, &wanted, notes))
}

fn read_lmm(keys: &LmmKeys, files: &mut Files) -> LmmSettings {
    let mut settings = keys.settings.clone();
    if let Some(matrix) = keys.correlation.as_ref().and_then(|file| files.read(file, matrices::correlation)) {
        settings.correlation = CorrelationSettings::Matrix(matrix);
    }
    if let Some((file, unit)) = &keys.loadings
        && let Some(loadings) = files.read(file, |sheet, notes| matrices::loadings(sheet, *unit, notes))
    {
        settings.volatility = Volatility::Loadings(loadings);
    }
    settings
}

/// Booking against a market that was read only in part would report faults that are not there.
fn open_desk(run: &RunFile, spec: &RunSpec, files: &mut Files) -> Option<Desk> {
    let curve =
        run.market.curve.as_ref().map(|(file, _)| file).or(run.market.history.as_ref().map(|(file, _)| file))?;
    let desk = (files.errors.len() == 0).then(|| spec.desk())?.map_err(|error| {
        let discount = run.market.discount.as_ref().filter(|_| matches!(error, MarketError::Discount(_)));
        files.place_of(discount.map_or(curve, |(file, _)| file)).error(Problem::Market(error))
    });
    files.errors.keep(desk)
}

fn read_trades(run: &RunFile, spec: &RunSpec, desks: &[Desk], files: &mut Files) -> Option<Vec<Trade>> {
    let (file, keys) = run.portfolio.as_ref()?;
    let venue = Venue {
        desks,
        as_of: spec.as_of,
        standard: run.standard,
        period_months: spec.conventions.period_months.get(),
        options_need: (!run.has_volatilities()).then_some(VOLATILITIES),
    };
    files.read(file, |sheet, notes| trades::read(sheet, keys, &venue, notes))
}

/// Undated quotes are those of `as_of`, and would show an earlier date its future.
fn check_dated_quotes(run: &RunFile, spec: &RunSpec, files: &mut Files) {
    let Some((_, place)) = &run.backtest else { return };
    let needs_vols = spec.trades.iter().any(|trade| trade.product.is_option())
        || spec.risks.iter().any(|risk| matches!(risk.model, RiskModel::Lmm));
    let caps = spec.market.caps.iter().flat_map(|caps| &caps.quotes).map(|quote| quote.date);
    let swaptions = spec.market.swaptions.iter().flat_map(|swaptions| &swaptions.quotes).map(|quote| quote.date);
    let dates: Vec<Option<Date>> = caps.chain(swaptions).collect();
    if needs_vols && run.lmm.loadings.is_none() && !dates.is_empty() && dates.iter().all(Option::is_none) {
        files.errors.push(place.clone().error(Problem::UndatedQuotes));
    }
}
