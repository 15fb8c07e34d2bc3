//! The coordinator and its workers: with a toy job in this process, and with real runs in processes of their own.
#![cfg(unix)]

#[path = "../support/mod.rs"]
mod support;

mod commands;
mod faults;
mod processes;
mod relay;
mod rounds;
mod security;
mod toy;
mod transport;
