//! Any bytes as a text table, through its reader to the curves that are built and the trades that are booked.
//! The first byte chooses the reader: `a` is the first of [`RUNS`].

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, process};

/// The run files, each of which reads the table `t`.
const RUNS: [&str; 14] = [
    r#"portfolio = "bond"
    market.curve = { file = "t", kind = "par", unit = "percent" }"#,
    r#"portfolio = "bond"
    conventions = "USD-SOFR"
    market.curve = { file = "t", kind = "zero" }"#,
    r#"portfolio = "bond"
    market.history = { file = "t", kind = "zero" }"#,
    r#"portfolio = "bond"
    market.history = { file = "t", kind = "par", unit = "percent" }"#,
    r#"market.curve = { file = "curve", kind = "par" }
    market.caps = { file = "t", quote = "normal", unit = "bp", strike_unit = "percent" }"#,
    r#"market.curve = { file = "curve", kind = "par" }
    market.swaptions = { file = "t", quote = "lognormal", unit = "percent" }"#,
    r#"portfolio = "t"
    market.curve = { file = "curve", kind = "par" }
    market.caps = { file = "caps", quote = "lognormal" }"#,
    r#"portfolio = "t"
    conventions = "EUR-EURIBOR-6M"
    market.curve = { file = "curve", kind = "par" }
    market.caps = { file = "caps", quote = "lognormal" }"#,
    r#"portfolio = "bond"
    conventions = "EUR-ESTR"
    fixings = "t"
    market.curve = { file = "curve", kind = "par" }"#,
    r#"portfolio = "bond"
    conventions = "USD-SOFR"
    holidays = "t"
    market.curve = { file = "curve", kind = "par" }"#,
    r#"market.curve = { file = "curve", kind = "par" }
    lmm.loadings = { file = "t", unit = "percent" }"#,
    r#"market.curve = { file = "curve", kind = "par" }
    market.caps = { file = "caps", quote = "lognormal" }
    lmm.correlation = { file = "t" }"#,
    r#"portfolio = "bond"
    market.curve = { file = "t", kind = "discount" }"#,
    r#"portfolio = "bond"
    market.curve = { file = "t", kind = "par", unit = "percent", column = "Mid" }"#,
];

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = env::temp_dir().join(format!("ratefan-fuzz-{}", process::id()));
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).unwrap();
    fs::create_dir_all(&folder).unwrap();
    write("curve", "tenor,rate\n1Y,3%\n10Y,3.5%\n");
    write("caps", "tenor,vol\n2Y,30%\n");
    write("bond", "id,type,notional,end\nZ,zero_bond,100,1Y\n");
    for (number, run) in RUNS.iter().enumerate() {
        write(&format!("{number}.toml"), &format!("as_of = 2024-01-15\n{run}\n"));
    }
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [reader, table @ ..] = bytes else { return };
    // Other crates decode Parquet. Their panics are caught in ratefan, but would end the fuzzer first.
    if table.starts_with(b"PAR1") {
        return;
    }
    fs::write(FOLDER.join("t"), table).unwrap();
    let number = usize::from(reader.wrapping_sub(b'a')) % RUNS.len();
    if let Err(errors) = ratefan_measures::Request::load(FOLDER.join(format!("{number}.toml"))) {
        assert!(!errors.to_string().is_empty());
    }
});
