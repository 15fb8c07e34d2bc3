//! The keys that describe each file of a curve.

use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{CapInterpolation, Compounding, CurveKind, Interpolation, RateKind, Role};
use ratefan_quant::math::QuoteKind;

use super::section::Section;
use super::setting::{ByName, List};
use super::shift;
use crate::history::Selection;
use crate::keywords::keywords;
use crate::market::curve::InstrumentKeys;
use crate::market::exchange_rates::FxKeys;
use crate::market::quotes::{Quoting, VolKeys};
use crate::problem::Problem;
use crate::values::label::Kind;
use crate::values::unit::Unit;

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
enum Quote {
    Lognormal,
    ShiftedLognormal,
    Normal,
}

keywords! {
    Kind { "par" => Self::Par, "zero" => Self::Zero, "discount" => Self::Discount }
    Quote { "lognormal" => Self::Lognormal, "shifted-lognormal" => Self::ShiftedLognormal, "normal" => Self::Normal }
}

pub(super) fn fx(keys: &Section<'_>) -> Option<FxKeys> {
    Some(FxKeys { base: keys.get("base"), pairs: keys.get("pairs").map_or(Vec::new(), |ByName(named)| named) })
}

pub(super) fn fixings(keys: &Section<'_>) -> Option<FixingKeys> {
    Some(FixingKeys { unit: keys.get("unit"), series: keys.get("series") })
}

pub(super) fn curve(keys: &Section<'_>, role: &Role) -> Option<CurveFile> {
    let kind = keys.require("kind");
    let selection = selection(keys, kind);
    let (compounding, interpolation) = (keys.get("compounding"), keys.get("interpolation").unwrap_or_default());
    let is_contract = |length: &Tenor| length.days() == 0 && [1, 3].contains(&length.months());
    let instruments = InstrumentKeys {
        fx_quote: keys.get("fx_swaps"),
        basis_unit: keys.get("basis_unit"),
        futures_length: keys.get_if("futures", "\"1M\" or \"3M\"", is_contract),
        convexity_unit: keys.get("convexity_unit"),
        convexity_sign: keys.get("convexity_sign"),
    };
    let kind = match kind? {
        Kind::Par if *role == Role::Bonds => {
            CurveKind::ParYields { coupons_a_year: coupons_a_year(keys, compounding)? }
        }
        Kind::Par => {
            keys.forbid(&["compounding"], "kind is \"zero\"; par rates follow `conventions`");
            CurveKind::Par
        }
        Kind::Zero => CurveKind::Zero(compounding.unwrap_or_default()),
        Kind::Discount => {
            keys.forbid(&["compounding"], "kind is \"zero\"");
            CurveKind::Discount
        }
    };
    if kind != CurveKind::Par {
        let of_instruments = ["fx_swaps", "basis_unit", "futures", "convexity_unit", "convexity_sign"];
        keys.forbid(&of_instruments, "the curve is built from instruments, with kind = \"par\"");
    }
    if selection.kind != Kind::Par && interpolation == Interpolation::LinearPar {
        let expected = "\"log-cubic\", \"log-linear\" or \"linear-zero\" for zero rates and discount factors";
        keys.reject("interpolation", expected);
    }
    Some(CurveFile { kind, interpolation, selection, instruments })
}

/// The keys that a curve and a history share.
fn selection(keys: &Section<'_>, kind: Option<Kind>) -> Selection {
    Selection {
        unit: keys.get("unit"),
        kind: kind.unwrap_or_default(),
        series: keys.get("series"),
        columns: keys.get("columns").unwrap_or_default(),
        ..Selection::default()
    }
}

pub(super) fn caps(keys: &Section<'_>) -> Option<(VolKeys, CapInterpolation)> {
    let (strike_unit, interpolation) = (keys.get("strike_unit"), keys.get("interpolation").unwrap_or_default());
    let series = keys.get("series");
    Some((VolKeys { quoting: Quoting { strike_unit, ..quoting(keys)? }, series }, interpolation))
}

pub(super) fn swaptions(keys: &Section<'_>) -> Option<VolKeys> {
    let (rows, strike_unit, series) = (keys.get("rows"), keys.get("strike_unit"), keys.get("series"));
    Some(VolKeys { quoting: Quoting { rows, strike_unit, ..quoting(keys)? }, series })
}

fn quoting(keys: &Section<'_>) -> Option<Quoting> {
    let (quote, unit, shift) = (keys.require("quote"), keys.get("unit"), shift(keys));
    match quote? {
        Quote::Normal => keys.forbid(&["shift"], "the quotes are lognormal"),
        Quote::ShiftedLognormal if !keys.has("shift") => {
            keys.report(
                "quote",
                Problem::MissingKey { key: keys.full("shift"), expected: "a decimal such as 0.03".to_owned() },
            );
        }
        _ => {}
    }
    let kind =
        if quote? == Quote::Normal { QuoteKind::Normal } else { QuoteKind::Lognormal { shift: shift.unwrap_or(0.0) } };
    Some(Quoting { kind, unit, strike_unit: None, rows: None })
}

pub(super) fn history(keys: &Section<'_>) -> Option<(RateKind, Selection)> {
    let (kind, compounding) = (keys.require("kind"), keys.get("compounding"));
    let selection = Selection {
        from: keys.get("from"),
        tenors: keys.get("tenors").map(|List(tenors)| tenors),
        ..selection(keys, kind)
    };
    let kind = match (kind?, compounding) {
        (Kind::Zero, _) => RateKind::Zero(compounding.unwrap_or_default()),
        (Kind::Discount, _) => {
            keys.forbid(&["compounding"], "kind is \"zero\" or \"par\"");
            RateKind::Zero(Compounding::Continuous)
        }
        (Kind::Par, _) => RateKind::Par { coupons_a_year: coupons_a_year(keys, compounding)? },
    };
    Some((kind, selection))
}

fn coupons_a_year(keys: &Section<'_>, compounding: Option<Compounding>) -> Option<u8> {
    match compounding {
        Some(Compounding::Annual) => Some(1),
        Some(Compounding::Semiannual) | None => Some(2),
        Some(Compounding::Quarterly) => Some(4),
        Some(Compounding::Continuous | Compounding::Simple) => {
            keys.reject("compounding", "\"annual\", \"semiannual\" or \"quarterly\" for par yields");
            None
        }
    }
}
