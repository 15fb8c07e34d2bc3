//! The tables of today's values.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a trade.
    "prices": PriceRow {
        /// As in the portfolio.
        trade_id: String,
        /// As in the portfolio.
        book: String,
        /// As in the portfolio.
        r#type: String,
        /// `closed-form` or `monte-carlo`.
        method: String,
        /// The present value, an amount.
        pv: f64,
        /// The simulation's standard error, an amount; 0 for a closed form.
        std_error: f64,
    }
}

table! {
    /// One row a trade.
    "trades": TradeRow {
        trade_id: String,
        /// Its own: that of its first leg.
        currency: String,
        /// That of its first floating leg.
        index: Option<String>,
        counterparty: Option<String>,
        /// Its value in its own currency.
        local_pv: f64,
    }
}

table! {
    /// One row a trade, with its main terms. A trade of several legs has the notional of the first that bears interest, and
    /// the rate of the first that is fixed. Written block by block.
    "trade_terms": TradeTermsRow {
        trade_id: String,
        book: String,
        r#type: String,
        /// `payer` or `receiver`, for a type that has a side.
        side: Option<String>,
        /// `long` or `short`.
        position: String,
        /// That of the first period, in `currency`.
        notional: f64,
        currency: String,
        /// As it was written, or the day that its tenor leads to.
        start_date: Option<Date>,
        /// The same for the end.
        end_date: Option<Date>,
        /// Its strike, fixed rate or coupon, a basis swap's spread, or the rate that a future's price implies. One at the money has the day's figure.
        strike: Option<f64>,
    }
}

table! {
    /// One row an amount that is still to be paid and needs no exercise, caplets among them. Written block by block.
    "cashflows": CashflowRow {
        trade_id: String,
        /// From 1: the fixed leg of a plain swap comes first, and premiums last.
        leg: u32,
        /// `interest`, `principal` or `payment`.
        kind: String,
        pay_date: Date,
        /// Only interest has one.
        start: Option<Date>,
        /// Only interest has one.
        end: Option<Date>,
        /// Only interest has one. It is never negative.
        notional: Option<f64>,
        /// The year fraction.
        accrual: Option<f64>,
        /// As it is expected, with spread, options and convexity.
        rate: Option<f64>,
        /// In `currency`; positive if it is received.
        amount: f64,
        currency: String,
        /// In the run's currency.
        pv: f64,
    }
}

table! {
    /// One row a book.
    "book_prices": BookPriceRow {
        /// A book, or `ALL`.
        book: String,
        /// How many it has.
        trades: u64,
        /// The sum of their values.
        pv: f64,
        /// The error of that sum. The trades share their paths, so it does not follow from their own errors.
        std_error: f64,
    }
}

table! {
    /// With `upper_bound`: what each trade with a Bermudan right is worth at least and at most. One of the two is its
    /// price.
    "price_bounds": PriceBoundRow {
        trade_id: String,
        lower: f64,
        upper: f64,
        /// The error of the bound that is not the price.
        upper_std_error: f64,
    }
}

table! {
    /// With `portfolio.market_value`: each price beside the value that the [trades
    /// file](position-lists.md#comparing-with-the-lists-own-values) states.
    "stated_values": StatedValueRow {
        trade_id: String,
        book: String,
        /// In the run's currency.
        stated_value: f64,
        /// As in `prices`.
        pv: f64,
        /// `pv` less `stated_value`.
        difference: f64,
        /// Whether that is within the tolerance.
        agrees: bool,
    }
}

table! {
    /// The plain options inside each trade without a closed form: its co-terminal swaptions, or its caplets.
    "hedges": HedgeRow {
        trade_id: String,
        /// `caplet` or `swaption`.
        instrument: String,
        expiry_years: f64,
        tenor_years: f64,
        forward: f64,
        strike: f64,
        /// Normal. Null if the market has no quotes of its kind, or it has no time value.
        market_vol: Option<f64>,
        /// Normal.
        model_vol: Option<f64>,
    }
}

table! {
    /// Each pricing block's partial results, from which `prices` and `book_prices` are merged.
    "price_sums": PriceSumRow {
        /// The block's number.
        block: u32,
        /// The independent Sobol replicate that its paths belong to.
        replicate: u32,
        /// A simulated trade; null in the row for all of a book's simulated trades.
        trade_id: Option<String>,
        /// A book, or `ALL`.
        book: String,
        /// How many values were averaged.
        samples: u64,
        /// Their mean, an amount.
        mean: f64,
        /// The sum is of their distances from that mean, an amount squared.
        sum_of_squares: f64,
    }
}

table! {
    /// The first `keep_paths` paths of the pricing simulation.
    "simulated_rates": SimulatedRateRow {
        /// From 0.
        path: u64,
        /// The time on the path.
        time_years: f64,
        /// The forward, as in `forwards`.
        index: u32,
        /// Its rate at that time, on the discount curve.
        forward: f64,
        /// A payment at that time, times this and averaged over paths, is its price.
        deflator: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Prices",
    introduction: "",
    tables: &[
        PriceRow::TABLE,
        TradeRow::TABLE,
        TradeTermsRow::TABLE,
        CashflowRow::TABLE,
        BookPriceRow::TABLE,
        PriceBoundRow::TABLE,
        StatedValueRow::TABLE,
        HedgeRow::TABLE,
        PriceSumRow::TABLE,
        SimulatedRateRow::TABLE,
    ],
};
