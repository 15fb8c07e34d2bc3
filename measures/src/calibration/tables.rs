//! The tables of the day's market and of the models that are fitted to it.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a curve and knot.
    "curves": CurveRow {
        /// Its name; `discount` for that of the short form.
        curve: String,
        /// The maturity of a quote.
        date: Date,
        /// The time to it.
        years: f64,
        /// The discount factor.
        discount: f64,
        /// Continuously compounded.
        zero_rate: f64,
        /// The curve's.
        currency: String,
    }
}

table! {
    /// One row an instrument that a par curve was built from.
    "curve_quotes": CurveQuoteRow {
        /// Its name.
        curve: String,
        /// Such as `5Y swap`.
        instrument: String,
        /// Its maturity.
        years: f64,
        /// A rate or a spread; one less a future's price; an FX swap's forward less spot.
        quote: f64,
        /// What the curve makes of it.
        returned: f64,
        /// False if another quote matures on the same day.
        used: bool,
    }
}

table! {
    /// One row a quote at which volatilities admit arbitrage.
    "arbitrage": ArbitrageRow {
        /// The index.
        curve: String,
        /// `cap` or `swaption`.
        instrument: String,
        /// 0 for a cap.
        expiry_years: f64,
        /// The swap's length, or the cap's maturity.
        tenor_years: f64,
        strike: f64,
        /// `spread` or `butterfly` across strikes; `calendar` for a cap that shorter ones contradict, which is left
        /// out.
        kind: String,
        /// The sure gain, as a rate on the annuity.
        gain: f64,
    }
}

table! {
    /// One row a forward rate of the main LMM's grid: that of the run's currency, or else the first.
    "forwards": ForwardRow {
        /// Its position on the grid, from 0.
        index: u32,
        /// The start of its period.
        start_years: f64,
        /// Today's forward rate.
        forward: f64,
        /// The model's lognormal volatility of its caplet, on the rate plus the shift; null for a rate that has fixed.
        caplet_vol: Option<f64>,
    }
}

table! {
    /// One row a volatility quote, used or not, and one a stripped caplet.
    "calibration": CalibrationRow {
        /// `caplet`, `cap` or `swaption`.
        instrument: String,
        /// A swaption's expiry, or the start of a caplet's period; 0 for a cap.
        expiry_years: f64,
        /// The length of the swap or the period; a cap's maturity.
        tenor_years: f64,
        /// A rate; null at the money.
        strike: Option<f64>,
        /// The kind of both volatilities: `normal`, `lognormal` or `shifted-lognormal`.
        quote: String,
        /// A year's volatility; a normal one of 80 bp is 0.008.
        market_vol: f64,
        /// The model's; null where it has none.
        model_vol: Option<f64>,
        /// Its weight in the fit's objective.
        weight: f64,
        /// Whether the fit used it.
        used: bool,
        /// Why it did not.
        reason: Option<String>,
    }
}

table! {
    /// As `forwards`, for the LMM of every currency.
    "forwards_by_index": IndexForwardRow {
        /// The index that the LMM is fitted to.
        curve: String,
        /// Its position on the grid, from 0.
        index: u32,
        /// The start of its period.
        start_years: f64,
        /// Today's forward rate.
        forward: f64,
        /// The model's lognormal volatility of its caplet, on the rate plus the shift; null for a rate that has fixed.
        caplet_vol: Option<f64>,
    }
}

table! {
    /// As `calibration`, for the LMM of every currency.
    "calibration_by_index": IndexCalibrationRow {
        /// The index that the LMM is fitted to.
        curve: String,
        /// `caplet`, `cap` or `swaption`.
        instrument: String,
        /// A swaption's expiry, or the start of a caplet's period; 0 for a cap.
        expiry_years: f64,
        /// The length of the swap or the period; a cap's maturity.
        tenor_years: f64,
        /// A rate; null at the money.
        strike: Option<f64>,
        /// The kind of both volatilities: `normal`, `lognormal` or `shifted-lognormal`.
        quote: String,
        /// A year's volatility; a normal one of 80 bp is 0.008.
        market_vol: f64,
        /// The model's; null where it has none.
        model_vol: Option<f64>,
        /// Its weight in the fit's objective.
        weight: f64,
        /// Whether the fit used it.
        used: bool,
        /// Why it did not.
        reason: Option<String>,
    }
}

table! {
    /// Each quote of a cap or swaption that is quoted at several strikes.
    "smiles": SmileRow {
        /// The index.
        curve: String,
        /// `cap` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        /// The strike at the money.
        forward: f64,
        strike: f64,
        /// The kind of both volatilities.
        quote: String,
        market_vol: f64,
        /// Null where the model cannot price it.
        model_vol: Option<f64>,
    }
}

table! {
    /// One row a fitted parameter of a model.
    "parameters": ParameterRow {
        /// `lmm`, or the name of a risk for its scenario model.
        model: String,
        /// The parameter. That of any factor but the first curve has the factor's name and a dot before it.
        name: String,
        /// Its position in a list, such as one by tenor; 0 for a single number.
        index: u32,
        /// In the parameter's own unit.
        value: f64,
    }
}

impl From<IndexCalibrationRow> for CalibrationRow {
    fn from(row: IndexCalibrationRow) -> CalibrationRow {
        let IndexCalibrationRow {
            instrument,
            expiry_years,
            tenor_years,
            strike,
            quote,
            market_vol,
            model_vol,
            weight,
            used,
            reason,
            ..
        } = row;
        CalibrationRow {
            instrument,
            expiry_years,
            tenor_years,
            strike,
            quote,
            market_vol,
            model_vol,
            weight,
            used,
            reason,
        }
    }
}

/// Tells by a value in the column `quote`. Normal vols are read in basis points, and the others in percent.
pub(super) fn is_normal(quote: &str) -> bool {
    quote == "normal"
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "The market and the models",
    introduction: "",
    tables: &[
        CurveRow::TABLE,
        CurveQuoteRow::TABLE,
        ArbitrageRow::TABLE,
        ForwardRow::TABLE,
        CalibrationRow::TABLE,
        IndexForwardRow::TABLE,
        IndexCalibrationRow::TABLE,
        SmileRow::TABLE,
        ParameterRow::TABLE,
    ],
};
