//! Random numbers that are the same on every machine, however the work is divided.

mod stream;

pub use stream::Stream;
