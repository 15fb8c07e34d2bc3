//! Every table's row. A field is a column, in this order; docs/tables.md gives each one's unit and sign.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;

use super::{Fault, Row, cell};

macro_rules! column_name {
    ($field:ident) => {
        stringify!($field).trim_start_matches("r#")
    };
}

macro_rules! table {
    ($(#[$doc:meta])* $table:literal: $row:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize)]
        pub struct $row {
            $($(#[$field_doc])* pub $field: $type,)+
        }

        impl Row for $row {
            const TABLE: &'static str = $table;

            fn fields() -> Vec<Field> {
                vec![$(cell::field::<$type>(column_name!($field))),+]
            }

            fn to_columns(rows: &[Self]) -> Result<Vec<ArrayRef>, Fault> {
                Ok(vec![$(cell::store(column_name!($field), rows.iter().map(|row| &row.$field))?),+])
            }

            fn from_batch(batch: &RecordBatch) -> Result<Vec<Self>, Fault> {
                $(let $field = cell::loader::<$type>(batch, column_name!($field))?;)+
                (0..batch.num_rows()).map(|row| Ok($row { $($field: $field(row)?),+ })).collect()
            }
        }
    };
}

pub(super) use {column_name, table};

table! {
    /// Written last: it marks the run complete.
    "runs": RunRow {
        engine_version: String,
        format_version: u32,
        /// The seed's 64 bits, read as a signed number.
        seed: i64,
        finished_at: Timestamp,
        conventions: String,
        trades: u64,
        /// Of all the validated inputs, in hexadecimal.
        inputs_digest: String,
        /// JSON text: an object from each input's name to its digest.
        input_digests: String,
        /// JSON text: an object from each input's name to the file's name and what was read from it.
        inputs_read: String,
        run_file: String,
    }
}

table! {
    /// What the reader of a run's figures should know.
    "warnings": WarningRow {
        topic: String,
        message: String,
    }
}

table! {
    /// The grid of the main LMM: that of the run's currency, or else the first.
    "forwards": ForwardRow {
        index: u32,
        start_years: f64,
        forward: f64,
        /// Null for a rate that has already fixed.
        caplet_vol: Option<f64>,
    }
}

table! {
    /// One of the run's currencies.
    "currencies": CurrencyRow {
        currency: String,
        /// What one of it is worth in the run's currency. Null if the market has no rate for it.
        exchange_rate: Option<f64>,
        /// Whether it is the run's currency, in which all amounts are.
        is_reporting: bool,
    }
}

table! {
    /// A curve on the date of one of its quotes.
    "curves": CurveRow {
        curve: String,
        date: Date,
        years: f64,
        discount: f64,
        /// Continuously compounded.
        zero_rate: f64,
        currency: String,
    }
}

table! {
    /// An instrument that a curve was built from.
    "curve_quotes": CurveQuoteRow {
        curve: String,
        instrument: String,
        years: f64,
        quote: f64,
        /// What the curve makes of it.
        returned: f64,
        used: bool,
    }
}

table! {
    /// A volatility quote whose price contradicts those of others.
    "arbitrage": ArbitrageRow {
        curve: String,
        /// `cap` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        strike: f64,
        /// `spread`, `butterfly` or `calendar`.
        kind: String,
        /// As a rate on the annuity.
        gain: f64,
    }
}

table! {
    "trades": TradeRow {
        trade_id: String,
        currency: String,
        /// Of its first floating leg.
        index: Option<String>,
        counterparty: Option<String>,
        /// In its own currency.
        local_pv: f64,
    }
}

table! {
    /// An amount that is still to be paid, and needs no exercise.
    "cashflows": CashflowRow {
        trade_id: String,
        leg: u32,
        /// `interest`, `principal` or `payment`.
        kind: String,
        pay_date: Date,
        start: Option<Date>,
        end: Option<Date>,
        notional: Option<f64>,
        accrual: Option<f64>,
        rate: Option<f64>,
        /// In `currency`, and positive if it is received.
        amount: f64,
        currency: String,
        /// In the run's currency.
        pv: f64,
    }
}

table! {
    /// As `forwards`, for the LMM of every currency.
    "forwards_by_index": IndexForwardRow {
        curve: String,
        index: u32,
        start_years: f64,
        forward: f64,
        caplet_vol: Option<f64>,
    }
}

table! {
    /// As `calibration`, for the LMM of every currency.
    "calibration_by_index": IndexCalibrationRow {
        curve: String,
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        strike: Option<f64>,
        quote: String,
        market_vol: f64,
        model_vol: Option<f64>,
        weight: f64,
        used: bool,
        reason: Option<String>,
    }
}

table! {
    /// One quote of a cap or swaption that is quoted at several strikes, with its forward.
    "smiles": SmileRow {
        curve: String,
        /// `cap` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        /// The strike at the money.
        forward: f64,
        strike: f64,
        quote: String,
        market_vol: f64,
        model_vol: Option<f64>,
    }
}

table! {
    /// One plain option inside an exotic trade, with its normal vols by the market and by the model.
    "hedges": HedgeRow {
        trade_id: String,
        /// `caplet` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        forward: f64,
        strike: f64,
        market_vol: Option<f64>,
        model_vol: Option<f64>,
    }
}

table! {
    /// One volatility quote, whether or not the fit used it.
    "calibration": CalibrationRow {
        /// `caplet`, `cap` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        /// Null at the money.
        strike: Option<f64>,
        /// `normal`, `lognormal` or `shifted-lognormal`: the kind of both vols.
        quote: String,
        market_vol: f64,
        model_vol: Option<f64>,
        weight: f64,
        used: bool,
        /// Why it was not used. Summaries count quotes by this text.
        reason: Option<String>,
    }
}

table! {
    "parameters": ParameterRow {
        /// `lmm`, or a risk's name.
        model: String,
        name: String,
        /// The place in a list; 0 for a single number.
        index: u32,
        value: f64,
    }
}

table! {
    "prices": PriceRow {
        trade_id: String,
        book: String,
        r#type: String,
        method: String,
        pv: f64,
        /// 0 for a closed form.
        std_error: f64,
    }
}

table! {
    "book_prices": BookPriceRow {
        book: String,
        trades: u64,
        pv: f64,
        std_error: f64,
    }
}

table! {
    /// What a trade with a Bermudan right is worth at least and at most. One of the two is its price.
    "price_bounds": PriceBoundRow {
        trade_id: String,
        lower: f64,
        upper: f64,
        /// Of the bound that is not the price.
        upper_std_error: f64,
    }
}

table! {
    /// What one pricing block found for a simulated trade, or for all those of a book.
    "price_sums": PriceSumRow {
        block: u32,
        replicate: u32,
        /// Null in a book's row.
        trade_id: Option<String>,
        book: String,
        samples: u64,
        mean: f64,
        /// Of the samples' distances from their mean.
        sum_of_squares: f64,
    }
}

table! {
    "simulated_rates": SimulatedRateRow {
        path: u64,
        time_years: f64,
        index: u32,
        forward: f64,
        deflator: f64,
    }
}

table! {
    /// Written by [`encode_pnl`](super::encode_pnl).
    "pnl": PnlRow {
        risk: String,
        scenario: u64,
        book: String,
        pnl: f64,
    }
}

table! {
    "var": VarRow {
        risk: String,
        model: String,
        book: String,
        horizon: String,
        confidence: f64,
        var: f64,
        es: f64,
        /// The ends of a 95% interval for VaR. An end is null if the scenarios are too few to give it.
        var_low: Option<f64>,
        var_high: Option<f64>,
        scenarios: u64,
        mean: f64,
        std_dev: f64,
        loss_probability: f64,
    }
}

table! {
    "histogram": HistogramRow {
        risk: String,
        book: String,
        bin: u32,
        low: f64,
        high: f64,
        count: u64,
    }
}

table! {
    /// A trade's share of the whole portfolio's ES.
    "contributions": ContributionRow {
        risk: String,
        confidence: f64,
        trade_id: String,
        book: String,
        es_contribution: f64,
    }
}

table! {
    /// The scenarios in which the whole portfolio loses most.
    "worst_scenarios": WorstScenarioRow {
        risk: String,
        /// 1 is the worst.
        rank: u32,
        scenario: u64,
        pnl: f64,
    }
}

table! {
    /// Written by [`ScenarioCurves`](super::ScenarioCurves).
    "scenarios": ScenarioRow {
        risk: String,
        scenario: u64,
        day: u32,
        tenor_years: f64,
        rate: f64,
    }
}

table! {
    /// Quantiles of the zero rates at the horizon.
    "fan": FanRow {
        risk: String,
        tenor_years: f64,
        today: f64,
        quantile: f64,
        rate: f64,
    }
}

table! {
    "diagnostics": DiagnosticRow {
        risk: String,
        statistic: String,
        tenor_years: Option<f64>,
        lag: Option<u32>,
        historical: Option<f64>,
        simulated: Option<f64>,
    }
}

table! {
    /// A regression proxy's error on states that it was not fitted to.
    "proxy_errors": ProxyErrorRow {
        risk: String,
        book: String,
        states: u64,
        rms_error: f64,
        max_error: f64,
        pnl_std_dev: f64,
    }
}

table! {
    "backtest_days": BacktestDayRow {
        risk: String,
        book: String,
        confidence: f64,
        var_date: Date,
        pnl_date: Date,
        var: f64,
        es: f64,
        pnl: f64,
        exception: bool,
        /// Whether it is one of the dates with horizons that do not overlap, which the tests use.
        tested: bool,
    }
}

table! {
    /// A date that could not be valued.
    "backtest_skipped": BacktestSkippedRow {
        risk: String,
        var_date: Date,
        reason: String,
    }
}

table! {
    /// Written by [`encode_backtest_pnl`](super::encode_backtest_pnl).
    "backtest_pnl": BacktestPnlRow {
        risk: String,
        var_date: Date,
        scenario: u64,
        book: String,
        pnl: f64,
    }
}

table! {
    "backtest_tests": BacktestTestRow {
        risk: String,
        book: String,
        confidence: f64,
        test: String,
        statistic: Option<f64>,
        p_value: Option<f64>,
        verdict: String,
        days: u64,
        exceptions: u64,
        expected: f64,
    }
}

table! {
    /// Basel's traffic light over 250 days of a backtest.
    "backtest_lights": BacktestLightRow {
        risk: String,
        book: String,
        confidence: f64,
        /// `latest` or `worst`.
        period: String,
        first_date: Date,
        last_date: Date,
        days: u64,
        exceptions: u64,
        expected: f64,
        verdict: String,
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
