//! Any text as a date. A date that is read must read the same when it is written out again.

#![no_main]

use ratefan_tabular::values::clock::Clock;
use ratefan_tabular::values::date::{Century, DateOrder, WrittenDate};

libfuzzer_sys::fuzz_target!(|text: &str| {
    DateOrder::from_format(text);
    Clock::after_date(text);
    let Some(written) = WrittenDate::parse(text) else { return };
    for order in [None, Some(DateOrder::Day), Some(DateOrder::Month), Some(DateOrder::Year)] {
        for century in [Century::OBSERVED, Century::AGREED] {
            let Ok(date) = written.resolve(order, century) else { continue };
            assert_eq!(WrittenDate::parse(&date.to_string()).map(|again| again.resolve(None, century)), Some(Ok(date)));
        }
    }
});
