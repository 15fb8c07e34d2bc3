//! The run file's `[market]`: a table for each curve, or the short form for one index.

use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::{CapInterpolation, RateKind, Role};

use super::file;
use super::market_files::{self, CurveFile, FixingKeys};
use super::section::Section;
use crate::error::Place;
use crate::files::FileRef;
use crate::history::Selection;
use crate::market::exchange_rates::FxKeys;
use crate::market::index_name::{find_index, sounds_like_index};
use crate::market::quotes::VolKeys;
use crate::problem::Problem;
use crate::values::closest;

/// The keys of `[market]` itself that belong to the index of `conventions`.
const SHORT_FORM: [&str; 6] = ["curve", "discount", "caps", "swaptions", "history", "futures_vol"];
/// The name of the short form's discount curve.
const DISCOUNT: &str = "discount";

#[derive(Default)]
pub(crate) struct MarketKeys {
    /// That of the default index, then the others by name.
    pub(crate) curves: Vec<CurveKeys>,
    pub(crate) fx: Option<(FileRef, FxKeys)>,
}

/// One curve and its files.
pub(crate) struct CurveKeys {
    pub(crate) name: String,
    /// Its table: `market.EUR-ESTR`, or `market` in the short form.
    pub(crate) path: String,
    pub(crate) place: Place,
    pub(crate) currency: Currency,
    pub(crate) role: Role,
    pub(crate) discounts: bool,
    pub(crate) futures_vol: Option<f64>,
    pub(crate) curve: Option<(FileRef, CurveFile)>,
    pub(crate) history: Option<(FileRef, (RateKind, Selection))>,
    pub(crate) fixings: Option<(FileRef, FixingKeys)>,
    pub(crate) caps: Option<(FileRef, (VolKeys, CapInterpolation))>,
    pub(crate) swaptions: Option<(FileRef, VolKeys)>,
}

impl CurveKeys {
    fn new(keys: &Section<'_>, name: String, currency: Currency, role: Role) -> Self {
        Self {
            name,
            path: keys.path().to_owned(),
            place: keys.place(""),
            currency,
            discounts: matches!(role, Role::Discount { .. }),
            role,
            futures_vol: None,
            curve: None,
            history: None,
            fixings: None,
            caps: None,
            swaptions: None,
        }
    }

    pub(crate) fn has_volatilities(&self) -> bool {
        self.caps.is_some() || self.swaptions.is_some()
    }

    fn with_rates(self, keys: &Section<'_>) -> Self {
        let curve = file(keys, "curve", |keys| market_files::curve(keys, &self.role));
        Self { curve, history: file(keys, "history", market_files::history), ..self }
    }

    fn of_index(keys: &Section<'_>, index: &Index) -> Self {
        let expected = "a normal volatility from 0 to 0.05, such as 0.009 or \"90bp\"";
        Self {
            caps: file(keys, "caps", market_files::caps),
            swaptions: file(keys, "swaptions", market_files::swaptions),
            futures_vol: keys.get_if("futures_vol", expected, |vol| (0.0..=0.05).contains(vol)),
            ..Self::new(keys, index.name.clone(), index.currency, Role::Index).with_rates(keys)
        }
    }
}

pub(super) fn is_short_form(market: &Section<'_>) -> bool {
    SHORT_FORM.into_iter().any(|key| market.has(key))
}

/// `default` is the index of the short form.
pub(super) fn read(market: &Section<'_>, indices: &[Index], default: Option<&Index>) -> MarketKeys {
    let fx = file(market, "fx", market_files::fx);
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
    MarketKeys { curves, fx }
}

fn short_form(market: &Section<'_>, indices: &[Index], index: &Index) -> Vec<CurveKeys> {
    // Beside a term rate, the discount curve is quoted as the swaps on its currency's overnight rate are.
    let overnight = indices.iter().find(|other| other.currency == index.currency && other.is_overnight());
    let like = overnight.filter(|_| !index.is_overnight() && !index.is_textbook()).unwrap_or(index);
    let role = Role::Discount { like: like.name.clone() };
    let discount = file(market, "discount", |keys| market_files::curve(keys, &role)).map(|curve| CurveKeys {
        curve: Some(curve),
        ..CurveKeys::new(market, DISCOUNT.to_owned(), index.currency, role)
    });
    let own = CurveKeys::of_index(market, index);
    let discount = discount.map(|discount| CurveKeys { futures_vol: own.futures_vol, ..discount });
    [own].into_iter().chain(discount).collect()
}

fn named_curve(name: &str, keys: &Section<'_>, indices: &[Index]) -> Option<CurveKeys> {
    let stated: Option<Currency> = keys.get("currency");
    let curve = if let Some(index) = find_index(indices, name) {
        CurveKeys { fixings: file(keys, "fixings", market_files::fixings), ..CurveKeys::of_index(keys, index) }
    } else if let Some([currency, collateral]) = under_collateral(name) {
        keys.forbid(&["discounts"], "the curve is that of an index or of bonds");
        let name = format!("{currency}-IN-{collateral}");
        CurveKeys::new(keys, name, currency, Role::Collateral(collateral)).with_rates(keys)
    } else {
        let likely = closest(name, indices.iter().map(|index| index.name.as_str()));
        let has_index_keys = ["fixings", "caps", "swaptions", "futures_vol"].into_iter().any(|key| keys.has(key));
        let is_index = likely.is_some() || has_index_keys || sounds_like_index(name);
        if is_index || !keys.has("currency") {
            keys.report(
                "",
                Problem::UnknownCurve { name: name.to_owned(), likely: likely.map(str::to_owned), is_index },
            );
            keys.pass_over_rest();
            return None;
        }
        CurveKeys::new(keys, name.to_owned(), stated.unwrap_or(Currency::NONE), Role::Bonds).with_rates(keys)
    };
    if stated.is_some_and(|stated| stated != curve.currency) {
        keys.reject("currency", format!("\"{}\", the currency of {}", curve.currency, curve.name));
    }
    Some(CurveKeys { discounts: keys.get("discounts").unwrap_or(false), ..curve })
}

/// The two currencies of a name such as `USD-IN-EUR`.
fn under_collateral(name: &str) -> Option<[Currency; 2]> {
    let name = name.to_ascii_uppercase().replace('_', "-");
    let (currency, collateral) = name.split_once("-IN-")?;
    Some([currency.parse().ok()?, collateral.parse().ok()?]).filter(|[currency, collateral]| currency != collateral)
}
