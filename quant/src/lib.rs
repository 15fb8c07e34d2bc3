//! The mathematics of ratefan: curves, volatility, the LMM, real-world models, products and risk.
