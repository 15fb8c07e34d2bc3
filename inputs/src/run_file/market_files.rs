//! The keys that describe each file of a curve.

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, Tenor};
use ratefan_quant::market::{CapInterpolation, Compounding, CurveKind, Interpolation, RateKind, Role};
use ratefan_quant::math::QuoteKind;
use ratefan_tabular::values::unit::Unit;

use super::file::UNIT;
use super::key::{AnyKey, Key};
use super::section::Section;
use super::setting::{ByName, List, Shift};
use crate::history::Selection;
use crate::keys;
use crate::keywords::keywords;
use crate::labels::heading::Kind;
use crate::market::curve::{ConvexitySign, FxQuote, InstrumentKeys};
use crate::market::exchange_rates::{FxKeys, Pair};
use crate::market::quotes::{Axis, Quoting, VolKeys};
use crate::problem::Problem;

keys! {
    pub(super) FX "Files of exchange rates" {
        /// The currency whose price each column of a single currency gives.
        base: Currency;
        /// Says which pair a heading or a label stands for.
        pairs: ByName<Pair>;
    }

    pub(super) FIXINGS "Files of fixings" {
        /// In a file of several rates, the wanted headings or rows contain this text.
        series: String;
    }

    /// The keys from `fx_swaps` on say how [instruments](market.md#curves) and [futures](market.md#futures) are quoted,
    /// and need `kind = "par"`.
    pub(super) CURVE "Files of a curve" {
        /// `"par"` means [instruments](market.md#curves) under the index's conventions, or bonds' yields. `"zero"`
        /// means zero rates. `"discount"` means discount factors from `as_of`, which need no `unit`.
        kind: Kind => required();
        /// How zero rates are compounded. For bonds' par yields it is how often coupons are paid.
        compounding: Compounding => otherwise(USUAL_COMPOUNDING);
        /// `"log-cubic"` is a spline of log discount factors. `"linear-par"` needs par rates.
        interpolation: Interpolation = Interpolation::default();
        /// What the figure of an FX swap is.
        fx_swaps: FxQuote;
        /// The unit of spreads, where it is not that of the rates.
        basis_unit: Unit;
        /// How long the futures last whose code does not tell it.
        futures: Tenor => only("\"1M\" or \"3M\"", |length| length.days() == 0 && [1, 3].contains(&length.months()));
        /// The unit of the column `convexity`.
        convexity_unit: Unit;
        /// It is `"negative"` if the file adds its adjustments to the futures rate, and `"positive"` if they are to be
        /// taken as they are.
        convexity_sign: ConvexitySign;
    }

    pub(super) HISTORY "Files of a history" {
        /// The figures are the yields of coupon bonds (`"par"`), zero rates, or discount factors.
        kind: Kind => required();
        /// How zero rates are compounded. For par yields it is how often coupons are paid: `"annual"`, `"semiannual"`
        /// or `"quarterly"`.
        compounding: Compounding => otherwise(USUAL_COMPOUNDING);
        /// Earlier dates are dropped.
        from: Date;
        /// The tenors to keep, such as `["3M", "2Y", "10Y"]`.
        tenors: List<Tenor> => otherwise("all");
        /// Whether each night's `curve` is [added](nights.md#histories-that-lag) to a history that ends before it.
        extend: bool = false;
    }

    pub(super) SELECTION "Choosing among curves" {
        /// In a file of several curves, the wanted headings or rows contain this text.
        series: String;
        /// In a file with a column for each tenor, this gives the tenor where a heading names none.
        columns: Vec<(String, Tenor)>;
    }

    pub(super) VOLS "Files of volatilities" {
        /// The kind of the volatilities.
        quote: Quote => required();
        /// The shift of lognormal quotes, whatever `unit` is. `"shifted-lognormal"` needs it.
        shift: Shift => otherwise("0");
        /// The wanted rows or headings contain this text.
        series: String;
        /// The unit of the strikes, where they are in percent and the vols in bp, say.
        strike_unit: Unit => otherwise("`unit`; for offsets, by their size");
    }

    pub(super) CAPS "Files of caps" {
        /// `"constant"` gives all caplets between two caps one vol. The others interpolate the flat vols.
        interpolation: CapInterpolation = CapInterpolation::default();
    }

    pub(super) SWAPTIONS "Files of swaptions" {
        /// What the rows of a matrix are.
        rows: Axis => otherwise("from the file");
    }
}

const USUAL_COMPOUNDING: &str = "`\"continuous\"`; `\"semiannual\"` for par yields";

pub(crate) struct CurveFile {
    pub(crate) kind: CurveKind,
    pub(crate) interpolation: Interpolation,
    pub(crate) selection: Selection,
    pub(crate) instruments: InstrumentKeys,
}

pub(crate) struct FixingKeys {
    pub(crate) unit: Option<Unit>,
    pub(crate) series: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quote {
    Lognormal,
    ShiftedLognormal,
    Normal,
}

keywords! {
    Kind { "par" => Self::Par, "zero" => Self::Zero, "discount" => Self::Discount }
    Quote { "lognormal" => Self::Lognormal, "shifted-lognormal" => Self::ShiftedLognormal, "normal" => Self::Normal }
}

pub(super) fn fx(keys: &Section<'_>) -> Option<FxKeys> {
    Some(FxKeys { base: keys.get(FX.base), pairs: keys.get(FX.pairs).map_or(Vec::new(), |ByName(named)| named) })
}

pub(super) fn fixings(keys: &Section<'_>) -> Option<FixingKeys> {
    Some(FixingKeys { unit: keys.get(UNIT.unit), series: keys.get(FIXINGS.series) })
}

pub(super) fn curve(keys: &Section<'_>, role: &Role) -> Option<CurveFile> {
    let kind = keys.get(CURVE.kind);
    let selection = selection(keys, kind);
    let (compounding, interpolation) = (keys.get(CURVE.compounding), keys.value(CURVE.interpolation));
    let instruments = InstrumentKeys {
        fx_quote: keys.get(CURVE.fx_swaps),
        basis_unit: keys.get(CURVE.basis_unit),
        futures_length: keys.get(CURVE.futures),
        convexity_unit: keys.get(CURVE.convexity_unit),
        convexity_sign: keys.get(CURVE.convexity_sign),
    };
    let kind = match kind? {
        Kind::Par if *role == Role::Bonds => {
            CurveKind::ParYields { coupons_a_year: coupons_a_year(keys, CURVE.compounding, compounding)? }
        }
        Kind::Par => {
            keys.forbid(&[&CURVE.compounding], "kind is \"zero\"; par rates follow `conventions`");
            CurveKind::Par
        }
        Kind::Zero => CurveKind::Zero(compounding.unwrap_or_default()),
        Kind::Discount => {
            keys.forbid(&[&CURVE.compounding], "kind is \"zero\"");
            CurveKind::Discount
        }
    };
    if kind != CurveKind::Par {
        let CURVE { fx_swaps, basis_unit, futures, convexity_unit, convexity_sign, .. } = CURVE;
        keys.forbid(
            &[&fx_swaps, &basis_unit, &futures, &convexity_unit, &convexity_sign],
            "the curve is built from instruments, with kind = \"par\"",
        );
    }
    if selection.kind != Kind::Par && interpolation == Interpolation::LinearPar {
        let expected = "\"log-cubic\", \"log-linear\" or \"linear-zero\" for zero rates and discount factors";
        keys.reject(CURVE.interpolation, expected);
    }
    Some(CurveFile { kind, interpolation, selection, instruments })
}

/// The keys that a curve and a history share.
fn selection(keys: &Section<'_>, kind: Option<Kind>) -> Selection {
    Selection {
        unit: keys.get(UNIT.unit),
        kind: kind.unwrap_or_default(),
        series: keys.get(SELECTION.series),
        columns: keys.get(SELECTION.columns).unwrap_or_default(),
        ..Selection::default()
    }
}

pub(super) fn caps(keys: &Section<'_>) -> Option<(VolKeys, CapInterpolation)> {
    let interpolation = keys.value(CAPS.interpolation);
    Some((vols(keys)?, interpolation))
}

pub(super) fn vols(keys: &Section<'_>) -> Option<VolKeys> {
    let (strike_unit, series) = (keys.get(VOLS.strike_unit), keys.get(VOLS.series));
    Some(VolKeys { quoting: Quoting { strike_unit, ..quoting(keys)? }, series })
}

pub(super) fn swaptions(keys: &Section<'_>) -> Option<VolKeys> {
    let rows = keys.get(SWAPTIONS.rows);
    vols(keys).map(|own| VolKeys { quoting: Quoting { rows, ..own.quoting }, ..own })
}

fn quoting(keys: &Section<'_>) -> Option<Quoting> {
    let (quote, unit, shift) = (keys.get(VOLS.quote), keys.get(UNIT.unit), keys.get(VOLS.shift));
    match quote? {
        Quote::Normal => keys.forbid(&[&VOLS.shift], "the quotes are lognormal"),
        Quote::ShiftedLognormal if !keys.has(VOLS.shift) => {
            keys.report(
                VOLS.quote,
                Problem::MissingKey {
                    key: keys.full(VOLS.shift.name()),
                    expected: "a decimal such as 0.03".to_owned(),
                },
            );
        }
        _ => {}
    }
    let kind = if quote? == Quote::Normal {
        QuoteKind::Normal
    } else {
        QuoteKind::Lognormal { shift: shift.map_or(0.0, |Shift(shift)| shift) }
    };
    Some(Quoting { kind, unit, strike_unit: None, rows: None })
}

pub(super) fn history(keys: &Section<'_>) -> Option<(RateKind, Selection)> {
    let (kind, compounding) = (keys.get(HISTORY.kind), keys.get(HISTORY.compounding));
    let selection = Selection {
        from: keys.get(HISTORY.from),
        tenors: keys.get(HISTORY.tenors).map(|List(tenors)| tenors),
        ..selection(keys, kind)
    };
    let kind = match (kind?, compounding) {
        (Kind::Zero, _) => RateKind::Zero(compounding.unwrap_or_default()),
        (Kind::Discount, _) => {
            keys.forbid(&[&HISTORY.compounding], "kind is \"zero\" or \"par\"");
            RateKind::Zero(Compounding::Continuous)
        }
        (Kind::Par, _) => RateKind::Par { coupons_a_year: coupons_a_year(keys, HISTORY.compounding, compounding)? },
    };
    Some((kind, selection))
}

fn coupons_a_year(keys: &Section<'_>, key: Key<Compounding>, compounding: Option<Compounding>) -> Option<u8> {
    match compounding {
        Some(Compounding::Annual) => Some(1),
        Some(Compounding::Semiannual) | None => Some(2),
        Some(Compounding::Quarterly) => Some(4),
        Some(Compounding::Continuous | Compounding::Simple) => {
            keys.reject(key, "\"annual\", \"semiannual\" or \"quarterly\" for par yields");
            None
        }
    }
}
