//! One date's input files, and a run of the binary on them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use jiff::civil::Date;
use tempfile::TempDir;

use crate::calendar::day;
use crate::market::{self, CURVES, FIXINGS, Factors, HISTORY, PILLARS, SLOPE, VOLS};
use crate::support::{Finished, ratefan};
use crate::tables::Tables;
use crate::trade::{Row, csv};

/// Prices and proxies take so many paths.
pub(crate) const PATHS: u32 = 2048;
pub(crate) const SURPRISE: f64 = 25e-4;
const PAR_CURVES: [&str; 2] = ["EUR-ESTR", "EUR-EURIBOR-3M"];

/// Returns the factor on the volatility of a strike so far from the middle. No shifted model has its curvature.
pub(crate) fn smile(offset: f64) -> f64 {
    1.0 + 6.0 * offset + 800.0 * offset * offset
}

/// The smile of caps is around this strike.
pub(crate) const MIDDLE_STRIKE: f64 = 0.025;

#[derive(Clone)]
pub(crate) struct Night {
    pub(crate) date: Date,
    pub(crate) trades: Vec<Row>,
    /// These are the day's quotes, if they are not the history's row. Their curves are then linear in zero rates, as a
    /// scenario's move is, so that a fresh run can have exactly the moved curves.
    pub(crate) quotes: Option<Factors>,
    /// It is set once the fixings of the date itself are on file.
    pub(crate) is_fixed: bool,
    /// The fixings of these days are on file, be they after the date, and lie [`SURPRISE`] above their curves.
    pub(crate) surprises: Option<[Date; 2]>,
    /// If it is set, the euro's volatilities have a [`smile`].
    pub(crate) has_smile: bool,
    /// If it is set, €STR and Euribor 3M are quoted as deposits and swaps.
    pub(crate) is_par: bool,
    /// The history runs between these days. Reading it is most of what a small run costs.
    pub(crate) history: [Date; 2],
    /// This is the text of `counterparties.csv`, for an exposure that names it.
    pub(crate) counterparties: String,
}

impl Night {
    pub(crate) fn new(date: Date, trades: Vec<Row>) -> Night {
        Night {
            date,
            trades,
            quotes: None,
            is_fixed: false,
            surprises: None,
            has_smile: false,
            is_par: false,
            history: [date; 2],
            counterparties: String::new(),
        }
    }

    /// Returns the same night on the date's own quotes, plus `times` a move.
    pub(crate) fn moved(&self, times: f64, moves: &Factors) -> Night {
        Night { quotes: Some(market::on(self.date).plus(times, moves)), ..self.clone() }
    }

    /// `measures` are further keys and tables of the run file.
    pub(crate) fn run(&self, measures: &str) -> Tables {
        let folder = TempDir::new().unwrap();
        self.write(folder.path(), measures);
        run_in(folder)
    }

    /// Runs it with P&L explain from the night `before`.
    pub(crate) fn run_after(&self, before: &Night, measures: &str) -> Tables {
        let folder = TempDir::new().unwrap();
        before.write(&folder.path().join("before"), "");
        self.write(folder.path(), &format!("{measures}\n[explain]\nprevious = 'before/run.toml'"));
        run_in(folder)
    }

    /// Runs the night `before` and then this one into one store.
    pub(crate) fn run_in_store_after(&self, before: &Night, measures: &str) -> Tables {
        let folder = TempDir::new().unwrap();
        before.write(folder.path(), measures);
        run(&folder);
        self.write(folder.path(), measures);
        run_in(folder)
    }

    fn write(&self, folder: &Path, measures: &str) {
        std::fs::create_dir_all(folder).unwrap();
        let write = |name: &str, text: &str| std::fs::write(folder.join(name), text).unwrap();
        write("run.toml", &format!("{}\n{measures}", self.run_file()));
        write("counterparties.csv", &self.counterparties);
        write("trades.csv", &csv(&self.trades));
        let with_fx_fixings = [self.history[0].min(day("DEALT")).min(self.date), self.history[1]];
        write("fx.csv", &self.by_date(with_fx_fixings, "USD", |state| vec![libm::exp(-state.dollar).to_string()]));
        for (curve, (name, ..)) in CURVES.iter().enumerate() {
            let rates = |state: &Factors| vec![format!("{},{}", state.rates[curve][0], state.rates[curve][1])];
            write(
                &format!("{name}.csv"),
                &self.by_date(self.history, &format!("{},{}", PILLARS[0], PILLARS[1]), rates),
            );
        }
        for (curve, (name, ..)) in CURVES.iter().enumerate().filter(|(_, curve)| PAR_CURVES.contains(&curve.0)) {
            // Each quote moves with the pillar on its side of one year, and lies on the line between the two.
            let [near, far] = self.quotes.as_ref().unwrap_or(market::on(self.date)).rates[curve];
            let quote = |months: u32| {
                let rate = if months > 12 { far - SLOPE } else { near } + SLOPE * f64::from(months) / 60.0;
                format!("{months}M,{rate}\n")
            };
            write(&format!("{name}-par.csv"), &format!("tenor,rate\n{}", [3, 12, 24, 36, 60].map(quote).concat()));
        }
        for (file, (name, _)) in VOLS.iter().enumerate() {
            write(&format!("{name}.csv"), &self.vols(file));
        }
        for (index, lines) in FIXINGS.iter() {
            write(&format!("{index}-fixings.csv"), &self.fixings(lines));
        }
    }

    fn vols(&self, file: usize) -> String {
        let (name, has_smile) = (VOLS[file].0, self.has_smile && VOLS[file].0.starts_with("eur"));
        let (headings, instruments, heading, middle) = match name.ends_with("caps") {
            true => ("tenor", ["1Y", "2Y"], "strike", MIDDLE_STRIKE),
            false => ("expiry,tenor", ["6M,1Y", "6M,2Y"], "offset", 0.0),
        };
        let quotes = |state: &Factors| {
            let vol = libm::exp(state.vols[file]);
            let of = |own: &str| match has_smile {
                true => [-0.015, -0.005, 0.0, 0.005, 0.015]
                    .map(|offset| format!("{own},{:.2}%,{}", 100.0 * (middle + offset), vol * smile(offset)))
                    .into(),
                false => vec![format!("{own},{vol}")],
            };
            instruments.into_iter().flat_map(of).collect()
        };
        let headings = if has_smile { format!("{headings},{heading},vol") } else { format!("{headings},vol") };
        self.by_date(self.history, &headings, quotes)
    }

    fn fixings(&self, all: &BTreeMap<Date, String>) -> String {
        let mut text = "date,tenor,rate\n".to_owned();
        for (&date, lines) in all {
            if self.surprises.is_some_and(|[first, last]| first <= date && date <= last) {
                for (labels, rate) in lines.lines().map(|line| line.rsplit_once(',').unwrap()) {
                    writeln!(text, "{labels},{}", rate.parse::<f64>().unwrap() + SURPRISE).unwrap();
                }
            } else if date < self.date || (self.is_fixed && date == self.date) {
                text += lines;
            }
        }
        text
    }

    /// Returns a file with the `lines` of each of these days.
    fn by_date(&self, [first, last]: [Date; 2], headings: &str, lines: impl Fn(&Factors) -> Vec<String>) -> String {
        let mut text = format!("date,{headings}\n");
        for (&date, state) in HISTORY.range(first..=last) {
            let state = self.quotes.as_ref().filter(|_| date == self.date).unwrap_or(state);
            lines(state).into_iter().for_each(|line| writeln!(text, "{date},{line}").unwrap());
        }
        text
    }

    fn run_file(&self) -> String {
        let mut text = format!(
            "as_of = {}
            currency = 'EUR'
            conventions = 'EUR-EURIBOR-3M'
            portfolio = 'trades.csv'
            lmm.period = '3M'
            lmm.reach = '3Y'
            lmm.factors = 2
            lmm.correlation = 'exponential'
            lmm.correlation_parameters = [0.05]
            pricing.paths = {PATHS}
            pricing.exercise_paths = {PATHS}
            pricing.generator = 'sobol'
            pricing.cashflows = false
            market.fx = {{ file = 'fx.csv', base = 'EUR' }}
            market.BUND.currency = 'EUR'
            market.EUR-EURIBOR-3M.futures_vol = '100bp'
            market.USD-SOFR.futures_vol = '100bp'
            market.EUR-EURIBOR-3M.caps = {{ file = 'eur-caps.csv', quote = 'normal', unit = 'decimal' }}
            market.EUR-EURIBOR-3M.swaptions = {{ file = 'eur-swaptions.csv', quote = 'normal', unit = 'decimal' }}
            market.USD-SOFR.swaptions = {{ file = 'usd-swaptions.csv', quote = 'normal', unit = 'decimal' }}\n",
            self.date
        );
        for (name, ..) in CURVES {
            let file = format!("file = '{name}.csv', kind = 'zero', unit = 'decimal'");
            writeln!(text, "market.{name}.history = {{ {file} }}").unwrap();
            if self.is_par && PAR_CURVES.contains(&name) {
                writeln!(text, "market.{name}.curve = {{ file = '{name}-par.csv', kind = 'par', unit = 'decimal' }}")
                    .unwrap();
            } else if self.quotes.is_some() {
                writeln!(text, "market.{name}.curve = {{ {file}, interpolation = 'linear-zero' }}").unwrap();
            }
        }
        for (index, _) in FIXINGS.iter() {
            writeln!(text, "market.{index}.fixings = {{ file = '{index}-fixings.csv', unit = 'decimal' }}").unwrap();
        }
        text
    }
}

fn run(folder: &TempDir) {
    let arguments = ["run", "run.toml", "--out", "out", "--threads", "1", "--quiet"];
    Finished::of(ratefan().current_dir(folder.path()).args(arguments)).succeeded();
}

fn run_in(folder: TempDir) -> Tables {
    run(&folder);
    Tables::new(folder)
}
