//! Any text as a tenor, a heading that names one, or a horizon. No tenor is longer than a hundred years.

#![no_main]

use ratefan_quant::basics::Horizon;
use ratefan_tabular::values::tenor::{self, Mention, TimeUnit};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = text.parse::<Horizon>();
    TimeUnit::named_in(text);
    tenor::likely_months(text.split(','));
    for bare in [TimeUnit::Day, TimeUnit::Week, TimeUnit::Month, TimeUnit::Year] {
        let mentioned = Mention::find(text, bare).map(|mention| mention.tenor);
        for tenor in [tenor::parse(text, bare), mentioned].into_iter().flatten() {
            assert!((0.0..=100.0).contains(&tenor.years()), "{tenor}");
        }
    }
});
