//! The run file's `[market]`.

use ratefan_quant::curve::{Compounding, CurveKind, Interpolation, RateKind};
use ratefan_quant::lmm::{CapInterpolation, QuoteKind};

use super::section::Section;
use super::setting::List;
use super::{file, shift};
use crate::files::FileRef;
use crate::history::Selection;
use crate::keywords::keywords;
use crate::market::quotes::Quoting;
use crate::problem::Problem;
use crate::values::label::Kind;

#[derive(Default)]
pub(crate) struct MarketFiles {
    pub(crate) curve: Option<(FileRef, CurveFile)>,
    pub(crate) discount: Option<(FileRef, CurveFile)>,
    pub(crate) caps: Option<(FileRef, (Quoting, CapInterpolation))>,
    pub(crate) swaptions: Option<(FileRef, Quoting)>,
    pub(crate) history: Option<(FileRef, (RateKind, Selection))>,
}

pub(crate) struct CurveFile {
    pub(crate) kind: CurveKind,
    pub(crate) interpolation: Interpolation,
    pub(crate) selection: Selection,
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

pub(super) fn read(market: &Section<'_>) -> Option<MarketFiles> {
    Some(MarketFiles {
        curve: file(market, "curve", curve),
        discount: file(market, "discount", curve),
        caps: file(market, "caps", caps),
        swaptions: file(market, "swaptions", swaptions),
        history: file(market, "history", history),
    })
}

fn curve(keys: &Section<'_>) -> Option<CurveFile> {
    let kind = keys.require("kind");
    let selection = selection(keys, kind);
    let (compounding, interpolation) = (keys.get("compounding"), keys.get("interpolation").unwrap_or_default());
    let kind = match kind? {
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
    if kind != CurveKind::Par && interpolation == Interpolation::LinearPar {
        let expected = "\"log-cubic\", \"log-linear\" or \"linear-zero\" for zero rates and discount factors";
        keys.reject("interpolation", expected);
    }
    Some(CurveFile { kind, interpolation, selection })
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

fn caps(keys: &Section<'_>) -> Option<(Quoting, CapInterpolation)> {
    let (strike_unit, interpolation) = (keys.get("strike_unit"), keys.get("interpolation").unwrap_or_default());
    Some((Quoting { strike_unit, ..quoting(keys)? }, interpolation))
}

fn swaptions(keys: &Section<'_>) -> Option<Quoting> {
    let rows = keys.get("rows");
    Some(Quoting { rows, ..quoting(keys)? })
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

fn history(keys: &Section<'_>) -> Option<(RateKind, Selection)> {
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
        (Kind::Par, Some(Compounding::Annual)) => RateKind::Par { coupons_a_year: 1 },
        (Kind::Par, Some(Compounding::Semiannual) | None) => RateKind::Par { coupons_a_year: 2 },
        (Kind::Par, Some(Compounding::Quarterly)) => RateKind::Par { coupons_a_year: 4 },
        (Kind::Par, Some(Compounding::Continuous | Compounding::Simple)) => {
            keys.reject("compounding", "\"annual\", \"semiannual\" or \"quarterly\" for par yields");
            return None;
        }
    };
    Some((kind, selection))
}
