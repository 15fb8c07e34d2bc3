//! Tests of loading a run from files in a scratch folder. All their figures are made up.

mod column_key;
mod contradictions;
mod curve_layouts;
mod declared;
mod exchange_rates;
mod histories;
mod history_layouts;
mod instruments;
mod market;
mod mislabelled;
mod ore_files;
mod outliers;
mod run_file;
mod timestamps;
mod trade_terms;
mod trades;
mod units;
mod vols;
mod workbooks;

use std::ops::Deref;

use ratefan_inputs::{InputErrors, Inputs, NoteKind};
use ratefan_measures::Request;
use ratefan_quant::basics::When;
use ratefan_quant::market::{CurveQuotes, Market};
use ratefan_quant::run::RunSpec;
use ratefan_store::Digest;
use tempfile::TempDir;

const CURVE: &str = "tenor,rate\n6M,0.57\n1Y,1.125\n5Y,2.25\n30Y,3.5\n";
const CAPS: &str = "tenor,vol\n1Y,40\n5Y,30.5\n";
const TRADES: &str = "id,type,notional,end\nZ,zero_bond,100,1Y\n";
const HEAD: &str = "as_of = 2024-01-15\nportfolio = \"trades.csv\"\n";
const MARKET: &str = r#"[market]
curve = { file = "curve.csv", kind = "par", unit = "percent" }
caps = { file = "caps.csv", quote = "lognormal", unit = "percent" }
"#;

/// A request whose inputs are at hand.
struct Loaded {
    digest: Digest,
    spec: RunSpec,
    request: Request,
}

impl Deref for Loaded {
    type Target = Inputs;

    fn deref(&self) -> &Inputs {
        &self.request.inputs
    }
}

/// A valid run, of which a test replaces some files.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap()).with("run.toml", format!("{HEAD}{MARKET}"));
        folder.with("curve.csv", CURVE).with("caps.csv", CAPS).with("trades.csv", TRADES)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// Replaces text in the run file.
    fn edit(self, old: &str, new: &str) -> Self {
        let run = std::fs::read_to_string(self.0.path().join("run.toml")).unwrap();
        assert!(run.contains(old), "{old} is not in {run}");
        self.with("run.toml", run.replacen(old, new, 1))
    }

    /// Adds lines at the end of the run file, which is in `[market]` unless they open another table.
    fn append(self, lines: &str) -> Self {
        let run = std::fs::read_to_string(self.0.path().join("run.toml")).unwrap();
        self.with("run.toml", format!("{run}{lines}\n"))
    }

    fn try_load(&self) -> Result<Loaded, InputErrors> {
        Request::load(self.0.path().join("run.toml")).map(|request| Loaded {
            digest: request.digest,
            spec: request.inputs.spec.clone(),
            request,
        })
    }

    #[track_caller]
    fn load(&self) -> Loaded {
        match self.try_load() {
            Ok(inputs) => inputs,
            Err(errors) => panic!("{errors}"),
        }
    }

    /// Asserts that loading fails with all these words, and returns the message.
    #[track_caller]
    fn fails_with(&self, parts: &[&str]) -> String {
        let Err(errors) = self.try_load() else { panic!("accepted, though {parts:?} was expected") };
        let message = errors.to_string();
        for part in parts {
            assert!(message.contains(part), "`{part}` is not in:\n{message}");
        }
        message
    }
}

fn dropped(inputs: &Inputs) -> String {
    let notes = inputs.notes.iter().filter(|note| note.kind == NoteKind::Dropped);
    notes.map(|note| note.text.as_str()).collect::<Vec<_>>().join("\n")
}

fn warnings_of(inputs: &Inputs) -> String {
    let notes = inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    notes.map(|note| note.text.as_str()).collect::<Vec<_>>().join("\n")
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

/// The maturity and the figure of each quote.
fn points(curve: &CurveQuotes) -> Vec<(When, f64)> {
    curve.quotes.iter().map(|quote| (quote.tenor, quote.value)).collect()
}

fn today(inputs: &Inputs) -> Market {
    Market::from_quotes(&inputs.spec.market).unwrap().0
}
