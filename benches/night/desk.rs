//! The reference night's inputs: made-up trades with dates of their own, on the market of the example `desk`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::ToSpan;
use jiff::civil::{Date, date};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{RATEFAN, Result};

const AS_OF: Date = date(2025, 2, 10);

#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub(crate) trades: u64,
    pub(crate) bermudans: u64,
    pub(crate) books: u64,
    pub(crate) scenarios: u64,
}

impl Size {
    pub(crate) fn scaled(scale: f64) -> Size {
        let of = |full: f64| (full * scale).ceil() as u64;
        Size { trades: of(10_000.0), bermudans: of(1000.0), books: of(200.0), scenarios: of(1e6).max(1000) }
    }
}

/// Gives the run file. It has the example's `[sensitivities]`, and none of its other measures.
pub(crate) fn write(folder: &Path, size: Size) -> Result<PathBuf> {
    Command::new(RATEFAN).args(["init", "--example", "desk"]).arg(folder).output()?;
    let path = folder.join("run.toml");
    let mut run: toml::Table = std::fs::read_to_string(&path)?.parse()?;
    let kept = ["as_of", "seed", "currency", "conventions", "portfolio", "market", "lmm", "sensitivities"];
    run.retain(|key, _| kept.contains(&key));
    let risk = format!("horizon = '10D'\nscenarios = {}\nconfidence = [0.975, 0.99]", size.scenarios);
    std::fs::write(&path, format!("{run}\n[[risk]]\n{risk}\n"))?;
    std::fs::write(folder.join("trades.csv"), trades(size)?)?;
    Ok(path)
}

/// Three fifths swaps in four indices, a fifth bonds, and a fifth caps and swaptions; then the Bermudans.
fn trades(size: Size) -> Result<String> {
    const MIX: [(&str, &str); 10] = [
        ("swap", "EUR-EURIBOR-6M"),
        ("bond", ""),
        ("swap", "EUR-ESTR"),
        ("swap", "USD-SOFR"),
        ("cap", "EUR-EURIBOR-6M"),
        ("swap", "EUR-EURIBOR-6M"),
        ("bond", ""),
        ("swap", "GBP-SONIA"),
        ("swap", "EUR-EURIBOR-6M"),
        ("swaption", "EUR-EURIBOR-6M"),
    ];
    let mut random = Pcg64::seed_from_u64(7);
    let mut text = String::from("id,book,type,side,index,notional,start,end,strike\n");
    let bermudans = std::iter::repeat_n(("bermudan_swaption", "EUR-EURIBOR-6M"), size.bermudans as usize);
    for (number, (kind, index)) in (0..).zip(MIX.into_iter().cycle().take(size.trades as usize).chain(bermudans)) {
        let days = if kind.ends_with("swaption") { 90..1800 } else { 7..365 };
        let start = AS_OF + random.random_range(days).days();
        let end = start + random.random_range(3..=15).years();
        let side = if kind.contains("swap") { ["payer", "receiver"][random.random_range(0..2)] } else { "" };
        let (notional, strike) = (100_000 * random.random_range(1..=50), random.random_range(150..350));
        writeln!(text, "T{number},B{},{kind},{side},{index},{notional},{start},{end},{strike}bp", number % size.books)?;
    }
    Ok(text)
}
