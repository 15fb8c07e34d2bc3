//! The sizes at which rates, spreads and volatilities have been seen, by which a wrong unit is told.

use ratefan_tabular::table::Quantity;

pub(crate) const RATES: Quantity = Quantity {
    name: "rates",
    unit_key: "unit",
    each: -0.2..=1.0,
    median: -0.03..=0.25,
    peak: 0.001,
    otherwise: "if they are right, write % after each",
};

/// Over years some rate passes 0.2%, while decimals taken for percent stay below it.
pub(crate) const PAST_RATES: Quantity = Quantity { peak: 0.002, ..RATES };

/// An overnight rate may stay at a few basis points for years.
pub(crate) const FIXINGS: Quantity = Quantity { peak: 0.0, ..RATES };

pub(crate) const BASIS_SPREADS: Quantity = Quantity {
    name: "basis spreads",
    unit_key: "basis_unit",
    each: -0.05..=0.05,
    median: -0.02..=0.02,
    peak: 0.0,
    otherwise: "if they are right, write bp after each",
};

pub(crate) const STRIKES: Quantity = Quantity { name: "strikes", unit_key: "strike_unit", ..RATES };

pub(crate) const LOGNORMAL_VOLS: Quantity = Quantity {
    name: "lognormal vols",
    unit_key: "unit",
    each: 1e-4..=10.0,
    median: 0.02..=3.0,
    peak: 0.0,
    otherwise: "if they are normal vols, set quote = \"normal\"",
};

pub(crate) const NORMAL_VOLS: Quantity = Quantity {
    name: "normal vols",
    unit_key: "unit",
    each: 1e-6..=0.2,
    median: 3e-4..=0.05,
    peak: 0.0,
    otherwise: "if they are Black vols, set quote = \"lognormal\"",
};

pub(crate) const LOADINGS: Quantity =
    Quantity { name: "loadings", each: -5.0..=5.0, median: -3.0..=3.0, peak: 0.01, ..RATES };
