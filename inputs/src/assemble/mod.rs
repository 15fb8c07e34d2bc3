//! From a run file and the files it names to a [`RunSpec`].

mod conventions;
mod curves;
mod extension;
mod history_rows;
mod positions;

use std::num::NonZeroU16;
use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::market::{CurveData, ExchangeRates, Market, MarketData, RateHistory};
use ratefan_quant::models::lmm::{CorrelationSettings, LmmByCurrency, LmmSettings, Volatility};
use ratefan_quant::run::RunSpec;

use self::extension::{Extension, rebased};
use self::history_rows::HistoryRows;
use crate::files::{FileRef, Files, InputFile};
use crate::market::exchange_rates::FxKeys;
use crate::market::{exchange_rates, fx_vols, matrices};
use crate::problem::Problem;
use crate::run_file::{CurveKeys, LmmKeys, RunFile};

/// The months of a caplet on an overnight rate, as markets quote them.
const OVERNIGHT_CAPLET: NonZeroU16 = NonZeroU16::new(3).unwrap();

/// Reads every file, whatever became of the others. The result is whole only if `files` has no errors. With it comes
/// whether the market could be built. `carried` are the rows that earlier nights have added to histories that lag.
pub(crate) fn spec(run: &RunFile, carried: Option<&InputFile>, files: &mut Files) -> Option<(RunSpec, bool)> {
    let histories: Vec<_> = run.market.curves.iter().map(|keys| curves::read_history(run, keys, files)).collect();
    let mut data = MarketData {
        quoted_on: Date::MIN,
        currency: run.currency,
        conventions: conventions::read(run, files),
        default_index: run.default_index.clone(),
        curves: run.market.curves.iter().zip(histories).map(outline).collect(),
        exchange_rates: ExchangeRates::default(),
    };
    let as_of = valuation_date(run, data.main_history().map(|(_, history)| history), files)?;
    // A backtest's outcomes lie after its last date.
    let last = if run.period.is_some() { Date::MAX } else { as_of };
    data.quoted_on = as_of;
    let carried = files.errors.keep(carried.map(HistoryRows::read).transpose()).flatten();
    let mut extension = Extension::new(as_of, data.common_calendar(), carried.unwrap_or_default());
    data.exchange_rates = read_exchange_rates(run, as_of, &mut extension, files).unwrap_or_default();
    if let Some((file, unit)) = &run.market.fx_vols {
        let vols =
            files.read(file, &fx_vols::NAMES, |sheet, notes| fx_vols::read(sheet, *unit, (run.currency, as_of), notes));
        data.exchange_rates.vols = vols.unwrap_or_default();
    }
    let curve_names: &[&str] = &run.market.curves.iter().map(|keys| keys.name.as_str()).collect::<Vec<_>>();
    let period =
        |keys: &CurveKeys| (keys.currency, run.lmm.of(keys.currency).period_months.unwrap_or(OVERNIGHT_CAPLET));
    let periods = run.market.curves.iter().map(period).collect();
    let context = curves::Context {
        as_of,
        last,
        periods,
        curve_names,
        conventions: &data.conventions,
        exchange_rates: &data.exchange_rates,
    };
    let mut rows = Vec::new();
    for (keys, curve) in run.market.curves.iter().zip(&mut data.curves) {
        let (read, own_rows) = curves::read(keys, &context, &mut extension, files);
        *curve = CurveData { history: curve.history.take(), ..read };
        // A term index has a period of its own, so this one must not tell two runs apart.
        if context.conventions.index(&keys.name).is_ok_and(|index| !index.is_overnight()) {
            curve.caps.iter_mut().for_each(|caps| caps.period_months = OVERNIGHT_CAPLET);
        }
        rows.push(own_rows);
    }

    let mut spec = RunSpec {
        seed: run.seed,
        market: Arc::new(data),
        trades: Arc::default(),
        hierarchies: run.hierarchies.clone(),
        lmm: read_lmms(run, files),
        pricing: run.pricing.clone(),
    };
    // Building on files that were read only in part would report faults that are not there.
    let today = files.errors.is_empty().then(|| curves::build(run, &spec.market, &rows, files)).flatten();
    if let Some(market) = today.as_ref().filter(|_| run.market.extends_histories()) {
        spec.market = Arc::new(curves::extend_histories(run, market, &mut extension));
        files.sources.push(extension.added.file());
        files.added_dates = extension.added.day.iter().map(|day| day.date).collect();
        files.notes.append(&mut extension.notes);
    }
    let mut markets = Vec::from_iter(today);
    let period = run.period.as_ref().filter(|_| !markets.is_empty());
    let dates = spec.market.main_history().into_iter().flat_map(|(_, history)| history.dates());
    let dates: Vec<Date> = dates.copied().filter(|date| period.is_some_and(|own| own.dates.contains(date))).collect();
    if run.as_of.is_none() {
        markets.extend(monthly_samples(&dates).filter_map(|date| Market::from_history(&spec.market, date).ok()));
    }
    positions::read(run, &mut spec, &markets, if files.is_looked_back_on { &[] } else { &dates }, files);
    Some((spec, !markets.is_empty()))
}

/// Picks about one of a history's `dates` in each month, latest first.
pub fn monthly_samples(dates: &[Date]) -> impl Iterator<Item = Date> {
    dates.iter().copied().step_by(21).rev()
}

/// As much of a curve as is known before the valuation date is.
fn outline((keys, history): (&CurveKeys, Option<RateHistory>)) -> CurveData {
    CurveData {
        history,
        discounts: keys.discounts,
        ..CurveData::new(keys.name.clone(), keys.currency, keys.role.clone())
    }
}

/// `as_of`, or else the backtest's last date. A backtest without any is an error.
fn valuation_date(run: &RunFile, history: Option<&RateHistory>, files: &mut Files) -> Option<Date> {
    let (Some(period), Some(history)) = (&run.period, history) else {
        return run.as_of.or_else(|| history?.dates().last().copied());
    };
    let dates = history.dates();
    let last = dates.iter().copied().rfind(|date| period.dates.contains(date));
    if let (None, Some(&first), Some(&last)) = (last, dates.first(), dates.last()) {
        files.errors.push((period.outside_history)(period.place.clone(), [first, last]));
    }
    run.as_of.or(last)
}

fn read_exchange_rates(
    run: &RunFile,
    as_of: Date,
    extension: &mut Extension,
    files: &mut Files,
) -> Option<ExchangeRates> {
    let mut currencies: Vec<_> = run.market.curves.iter().map(|curve| curve.currency).chain([run.currency]).collect();
    currencies.sort_unstable();
    currencies.dedup();
    let last = if run.period.is_some() { Date::MAX } else { as_of };
    let mut read = |(file, keys): &(FileRef, FxKeys), is_joined: bool| {
        let wanted = exchange_rates::Wanted { keys, home: run.currency, currencies: &currencies, as_of, last };
        files.read(file, &exchange_rates::NAMES, |sheet, notes| match exchange_rates::read(sheet, &wanted, notes)? {
            rates if is_joined => {
                Ok(rebased(rates, run.currency).ok_or_else(|| sheet.place().error(Problem::NoOwnRate(run.currency)))?)
            }
            rates => Ok(rates),
        })
    };
    let tonight = read(run.market.fx.as_ref()?, run.market.fx_history.is_some());
    let Some(earlier) = &run.market.fx_history else { return tonight };
    Some(extension.exchange_rates(&earlier.0.hints.key, read(earlier, true)?, &tonight?))
}

fn read_lmms(run: &RunFile, files: &mut Files) -> LmmByCurrency {
    let default = read_lmm(&run.lmm.default, None, files);
    let own = run.lmm.own.iter().map(|(&currency, keys)| (currency, read_lmm(keys, Some(&default), files)));
    LmmByCurrency { own: own.collect(), default }
}

/// A currency's table may keep the files of `[lmm]`, which `general` has read.
fn read_lmm(keys: &LmmKeys, general: Option<&LmmSettings>, files: &mut Files) -> LmmSettings {
    let kept = |file: &FileRef| general.filter(|_| file.hints.key.matches('.').count() == 1);
    let correlation = keys.correlation.as_ref().and_then(|file| match kept(file) {
        Some(general) => Some(general.correlation.clone()),
        None => files.read(file, &[], matrices::correlation).map(CorrelationSettings::Matrix),
    });
    let volatility = keys.loadings.as_ref().and_then(|(file, unit)| match kept(file) {
        Some(general) => Some(general.volatility.clone()),
        None => files
            .read(file, &[matrices::PERIODS], |sheet, notes| matrices::loadings(sheet, *unit, notes))
            .map(Volatility::Loadings),
    });
    let stated = keys.settings.clone();
    LmmSettings {
        correlation: correlation.unwrap_or(stated.correlation),
        volatility: volatility.unwrap_or(stated.volatility),
        ..stated
    }
}
