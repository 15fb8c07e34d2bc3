//! The run file's `[market]`: a table for each curve, or the short form for one index.

use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::{CapInterpolation, RateKind, Role};
use ratefan_tabular::error::Place;
use ratefan_tabular::values::closest;
use ratefan_tabular::values::unit::Unit;

use super::file::{FILE, UNIT, file, file_with_unit};
use super::key::{AnyKey, File, Key, Keys, Table};
use super::market_files::{self, CAPS, CURVE, CurveFile, FIXINGS, FX, FixingKeys, HISTORY, SELECTION, SWAPTIONS, VOLS};
use super::section::Section;
use crate::files::FileRef;
use crate::history::Selection;
use crate::keys;
use crate::market::exchange_rates::FxKeys;
use crate::market::index_name::{find_index, sounds_like_index};
use crate::market::quotes::VolKeys;
use crate::problem::Problem;

pub(super) const SECTION: Key<Table> = Key::new("market", "Names the files of each curve, and the exchange rates.")
    .of(&[&MARKET, &QUOTES])
    .named("EUR-ESTR", &[&NAMED_CURVE, &QUOTES]);

keys! {
    /// [The market](market.md) has a table `[market.NAME]` for each curve. In the short form, for the one index of
    /// `conventions`, [that curve's quotes](#a-curves-quotes) stand in `[market]` itself.
    MARKET "`[market]`" {
        /// The [exchange rates](market.md#exchange-rates).
        fx: File => of(&[FILE, &FX]);
        /// Earlier exchange rates, which those of `fx` [extend](nights.md#histories-that-lag) night by night.
        fx_history: File => of(&[FILE, &FX]);
        /// The volatilities of exchange rates, for [exposure in several currencies](exposure.md#several-currencies).
        fx_vols: File => of(&[FILE, &UNIT]);
        /// In the short form, this curve discounts while `curve` projects.
        discount: File => of(&[FILE, &UNIT, &CURVE, &SELECTION]);
    }

    /// The name is that of an index, or of a currency under another's collateral, such as `USD-IN-EUR`. Any other name
    /// is a curve for bonds. Each table also takes [a curve's quotes](#a-curves-quotes).
    NAMED_CURVE "`[market.NAME]`" {
        /// A curve for bonds must give its currency.
        currency: Currency;
        /// Whether the curve discounts its currency, in place of the overnight curve.
        discounts: bool = false;
        /// The index's past fixings, for periods already running.
        fixings: File => of(&[FILE, &UNIT, &FIXINGS]);
    }

    /// Only an index takes `caps`, `swaptions` and `futures_vol`. Options and the `lmm` risk model need `caps`,
    /// `swaptions`, both, or `lmm.loadings`.
    QUOTES "A curve's quotes" {
        /// The day's quotes. Without them the history's row for the date is the curve, as it always is in a backtest.
        curve: File => of(&[FILE, &UNIT, &CURVE, &SELECTION]);
        /// Backtests need a history, and so does every model of a risk or an exposure but `lmm`. Each currency that the
        /// trades have needs one.
        history: File => of(&[FILE, &UNIT, &HISTORY, &SELECTION]);
        /// The volatilities of caps.
        caps: File => of(&[FILE, &UNIT, &VOLS, &CAPS]);
        /// The volatilities of swaptions.
        swaptions: File => of(&[FILE, &UNIT, &VOLS, &SWAPTIONS]);
        /// Earlier volatilities of caps, which those of `caps` [extend](nights.md#histories-that-lag) night by night.
        caps_history: File => of(&[FILE, &UNIT, &VOLS]);
        /// The same for `swaptions`.
        swaptions_history: File => of(&[FILE, &UNIT, &VOLS, &SWAPTIONS]);
        /// The volatility behind the convexity of futures.
        futures_vol: f64 =>
            only("a normal volatility from 0 to 0.05, such as 0.009 or \"90bp\"", |vol| (0.0..=0.05).contains(vol));
    }
}

/// The name of the short form's discount curve.
const DISCOUNT: &str = "discount";

#[derive(Default)]
pub(crate) struct MarketKeys {
    /// The default index's curve comes first, and the others follow by name.
    pub(crate) curves: Vec<CurveKeys>,
    pub(crate) fx: Option<(FileRef, FxKeys)>,
    pub(crate) fx_history: Option<(FileRef, FxKeys)>,
    pub(crate) fx_vols: Option<(FileRef, Option<Unit>)>,
}

impl MarketKeys {
    pub(crate) fn extends_histories(&self) -> bool {
        let has_vols = |curve: &CurveKeys| curve.caps_history.is_some() || curve.swaptions_history.is_some();
        self.fx_history.is_some() || self.curves.iter().any(|curve| curve.extends_history || has_vols(curve))
    }
}

/// One curve and its files.
pub(crate) struct CurveKeys {
    pub(crate) name: String,
    /// Its table is like `market.EUR-ESTR`, or is `market` in the short form.
    pub(crate) path: String,
    pub(crate) place: Place,
    pub(crate) currency: Currency,
    pub(crate) role: Role,
    pub(crate) discounts: bool,
    pub(crate) futures_vol: Option<f64>,
    pub(crate) curve: Option<(FileRef, CurveFile)>,
    pub(crate) history: Option<(FileRef, (RateKind, Selection))>,
    pub(crate) extends_history: bool,
    pub(crate) fixings: Option<(FileRef, FixingKeys)>,
    pub(crate) caps: Option<(FileRef, (VolKeys, CapInterpolation))>,
    pub(crate) swaptions: Option<(FileRef, VolKeys)>,
    pub(crate) caps_history: Option<(FileRef, VolKeys)>,
    pub(crate) swaptions_history: Option<(FileRef, VolKeys)>,
}

impl CurveKeys {
    fn new(keys: &Section<'_>, name: String, currency: Currency, role: Role) -> Self {
        Self {
            name,
            path: keys.path().to_owned(),
            place: keys.start(),
            currency,
            discounts: matches!(role, Role::Discount { .. }),
            role,
            futures_vol: None,
            curve: None,
            history: None,
            fixings: None,
            caps: None,
            swaptions: None,
            extends_history: false,
            caps_history: None,
            swaptions_history: None,
        }
    }

    pub(crate) fn has_volatilities(&self) -> bool {
        self.caps.is_some() || self.swaptions.is_some()
    }

    fn with_rates(self, keys: &Section<'_>) -> Self {
        let curve = file(keys, QUOTES.curve, |keys| market_files::curve(keys, &self.role));
        let (has_curve, mut extends_history) = (keys.has(QUOTES.curve), false);
        let history = file(keys, QUOTES.history, |keys| {
            if !has_curve {
                keys.forbid(&[&HISTORY.extend], "there is a `curve` with the day's quotes");
            }
            extends_history = keys.value(HISTORY.extend);
            market_files::history(keys)
        });
        Self { curve, history, extends_history, ..self }
    }

    fn of_index(keys: &Section<'_>, index: &Index) -> Self {
        let (caps, swaptions) =
            (file(keys, QUOTES.caps, market_files::caps), file(keys, QUOTES.swaptions, market_files::swaptions));
        let (of_caps, of_swaptions) = (caps.as_ref().map(|(_, (own, _))| own), swaptions.as_ref().map(|(_, own)| own));
        Self {
            caps_history: vol_history(keys, [QUOTES.caps_history, QUOTES.caps], of_caps, market_files::vols),
            swaptions_history: vol_history(
                keys,
                [QUOTES.swaptions_history, QUOTES.swaptions],
                of_swaptions,
                market_files::swaptions,
            ),
            caps,
            swaptions,
            futures_vol: keys.get(QUOTES.futures_vol),
            ..Self::new(keys, index.name.clone(), index.currency, Role::Index).with_rates(keys)
        }
    }
}

fn needs_days_file(keys: &Section<'_>, history: Key<File>, extending: Key<File>) {
    if keys.has(history) && !keys.has(extending) {
        let expected = format!("the day's file, which extends `{}`", history.name());
        keys.report(history, Problem::MissingKey { key: keys.full(extending.name()), expected });
    }
}

/// Reads the history of the file at the second key, which has been read as `tonight`.
fn vol_history(
    keys: &Section<'_>,
    [history, extending]: [Key<File>; 2],
    tonight: Option<&VolKeys>,
    read: fn(&Section<'_>) -> Option<VolKeys>,
) -> Option<(FileRef, VolKeys)> {
    needs_days_file(keys, history, extending);
    file(keys, history, |keys| {
        let own = read(keys)?;
        if tonight.is_some_and(|tonight| tonight.quoting.kind != own.quoting.kind) {
            keys.reject(VOLS.quote, format!("the same `quote` and `shift` as `{}` has", extending.name()));
        }
        Some(own)
    })
}

pub(super) fn is_short_form(market: &Section<'_>) -> bool {
    market.has_any(&QUOTES.keys()) || market.has(MARKET.discount)
}

/// `default` is the index of the short form.
pub(super) fn read(market: &Section<'_>, indices: &[Index], default: Option<&Index>) -> MarketKeys {
    let fx = file(market, MARKET.fx, market_files::fx);
    let fx_history = file(market, MARKET.fx_history, market_files::fx);
    needs_days_file(market, MARKET.fx_history, MARKET.fx);
    let short = default.filter(|_| is_short_form(market)).map(|index| short_form(market, indices, index));
    let mut curves = short.unwrap_or_default();
    curves.extend(market.each_named(|name, keys| named_curve(name, keys, indices)));
    let is_default = |curve: &CurveKeys| default.is_some_and(|index| index.name == curve.name);
    curves.sort_by_key(|curve| (!is_default(curve), curve.name.to_uppercase()));
    for (at, curve) in curves.iter().enumerate() {
        let mut earlier = curves[..at].iter();
        if earlier.clone().any(|other| other.name.eq_ignore_ascii_case(&curve.name)) {
            market.report_at(&curve.place, Problem::SecondTable { what: format!("the curve {}", curve.name) });
        } else if let Some(other) =
            earlier.find(|other| curve.discounts && other.discounts && other.currency == curve.currency)
        {
            let names = [other.name.clone(), curve.name.clone()];
            market.report_at(&curve.place, Problem::TwoDiscountCurves { names, currency: curve.currency });
        }
    }
    MarketKeys { curves, fx, fx_history, fx_vols: file_with_unit(market, MARKET.fx_vols) }
}

fn short_form(market: &Section<'_>, indices: &[Index], index: &Index) -> Vec<CurveKeys> {
    // Beside a term rate, the discount curve is quoted as the swaps on its currency's overnight rate are.
    let overnight = indices.iter().find(|other| other.currency == index.currency && other.is_overnight());
    let like = overnight.filter(|_| !index.is_overnight() && !index.is_textbook()).unwrap_or(index);
    let role = Role::Discount { like: like.name.clone() };
    let discount = file(market, MARKET.discount, |keys| market_files::curve(keys, &role)).map(|curve| CurveKeys {
        curve: Some(curve),
        ..CurveKeys::new(market, DISCOUNT.to_owned(), index.currency, role)
    });
    let own = CurveKeys::of_index(market, index);
    let discount = discount.map(|discount| CurveKeys { futures_vol: own.futures_vol, ..discount });
    [own].into_iter().chain(discount).collect()
}

fn named_curve(name: &str, keys: &Section<'_>, indices: &[Index]) -> Option<CurveKeys> {
    let stated = keys.get(NAMED_CURVE.currency);
    let curve = if let Some(index) = find_index(indices, name) {
        CurveKeys {
            fixings: file(keys, NAMED_CURVE.fixings, market_files::fixings),
            ..CurveKeys::of_index(keys, index)
        }
    } else if let Some([currency, collateral]) = under_collateral(name) {
        keys.forbid(&[&NAMED_CURVE.discounts], "the curve is that of an index or of bonds");
        let name = format!("{currency}-IN-{collateral}");
        CurveKeys::new(keys, name, currency, Role::Collateral(collateral)).with_rates(keys)
    } else {
        let likely = closest(name, indices.iter().map(|index| index.name.as_str()));
        let has_index_keys =
            keys.has_any(&[&NAMED_CURVE.fixings, &QUOTES.caps, &QUOTES.swaptions, &QUOTES.futures_vol]);
        let is_index = likely.is_some() || has_index_keys || sounds_like_index(name);
        if is_index || !keys.has(NAMED_CURVE.currency) {
            keys.report_at(
                &keys.start(),
                Problem::UnknownCurve { name: name.to_owned(), likely: likely.map(str::to_owned), is_index },
            );
            keys.pass_over_rest();
            return None;
        }
        CurveKeys::new(keys, name.to_owned(), stated.unwrap_or(Currency::NONE), Role::Bonds).with_rates(keys)
    };
    if stated.is_some_and(|stated| stated != curve.currency) {
        keys.reject(NAMED_CURVE.currency, format!("\"{}\", the currency of {}", curve.currency, curve.name));
    }
    Some(CurveKeys { discounts: keys.value(NAMED_CURVE.discounts), ..curve })
}

/// The two currencies of a name such as `USD-IN-EUR`.
fn under_collateral(name: &str) -> Option<[Currency; 2]> {
    let name = name.to_ascii_uppercase().replace('_', "-");
    let (currency, collateral) = name.split_once("-IN-")?;
    Some([currency.parse().ok()?, collateral.parse().ok()?]).filter(|[currency, collateral]| currency != collateral)
}
