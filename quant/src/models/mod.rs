//! Models of how the market moves: the LMM, and the real-world models of a history.

pub mod lmm;
pub mod scenarios;
