//! The coordinator and its workers: with a toy job in this process, and with real runs in processes of their own.

#[path = "../support/mod.rs"]
mod support;

mod toy;
mod transport;
