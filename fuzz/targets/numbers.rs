//! Any text as a number or a unit. A number that is read is finite, and reads the same when it is written out again.

#![no_main]

use ratefan_tabular::values::is_missing;
use ratefan_tabular::values::number::{DecimalMark, Numeral};
use ratefan_tabular::values::unit::Unit;

libfuzzer_sys::fuzz_target!(|text: &str| {
    is_missing(text);
    Unit::named_in(text);
    let Some(numeral) = Numeral::parse(text) else { return };
    for mark in [DecimalMark::Point, DecimalMark::Comma] {
        for value in Unit::ALL.into_iter().filter_map(|unit| numeral.value(mark, unit)) {
            assert!(value.is_finite());
            let again =
                Numeral::parse(&format!("{value:e}")).and_then(|it| it.value(DecimalMark::Point, Unit::Decimal));
            assert_eq!(again, Some(value));
        }
    }
});
