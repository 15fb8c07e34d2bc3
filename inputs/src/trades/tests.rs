//! What holds for every listed product, and the example of the contributors' page from its row to its price.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::SQRT_2;

use ratefan_quant::pricing::{Estimator, Pricer};
use ratefan_quant::products::catalogue::DigitalCap;
use ratefan_quant::products::{Strike, Trade, type_names};

use super::field::Field;
use super::row_type::{PRODUCTS, RowType};
use crate::keywords::Keyword;
use crate::{Given, InputErrors, Inputs, Run, load_given};

/// Zero rates are 4%, and every forward is lognormal with a volatility of 20%.
fn load(trades: &str) -> Result<Inputs, InputErrors> {
    let text = r#"as_of = 2024-01-15
portfolio = "trades.csv"
market.curve = { file = "curve.csv", kind = "zero", compounding = "continuous", unit = "percent" }
market.caps = { file = "caps.csv", quote = "lognormal", unit = "percent" }
lmm = { shift = 0, reach = "5Y" }
pricing.paths = 65536"#;
    let files =
        [("curve.csv", "tenor,rate\n1Y,4\n10Y,4\n"), ("caps.csv", "tenor,vol\n1Y,20\n5Y,20\n"), ("trades.csv", trades)];
    let tables = BTreeMap::from(files.map(|(name, text)| (name.to_owned(), text.to_owned().into())));
    load_given(Given { tables, ..Given::new(Run::Text { text: text.into(), folder: ".".into() }) })
}

const DIGITAL: &str = "id,type,notional,start,end,strike,payout\nD,digital_cap,1000000,1Y,3Y,4.5%,2%\n";

#[test]
fn the_example_is_read_booked_and_worth_what_blacks_formula_says() {
    let spec = load(DIGITAL).unwrap().spec;
    assert_eq!(spec.trades[0].product(), Some(&DigitalCap { strike: Strike::At(0.045), payout: 0.02 }.into()));
    let as_workers_get_them: Vec<Trade> = postcard::from_bytes(&postcard::to_stdvec(&spec.trades).unwrap()).unwrap();
    assert_eq!(as_workers_get_them, *spec.trades);

    let (portfolio, mut estimator) = (spec.calibrate().unwrap().0, Estimator::default());
    let pricer = Pricer::new(&portfolio, &spec.pricing).unwrap().unwrap();
    for block in pricer.blocks() {
        pricer.simulate(&block).into_iter().for_each(|moments| estimator.add(block.replicate, moments));
    }

    // A digital caplet is worth notional × accrual × payout × P(end) × N(d₂).
    let caplet = |fixing: f64| {
        let (forward, deviation) = (2.0 * libm::expm1(0.02), 0.2 * fixing.sqrt());
        let d2 = libm::log(forward / 0.045) / deviation - deviation / 2.0;
        1e6 * 0.5 * 0.02 * libm::exp(-0.04 * (fixing + 0.5)) * libm::erfc(-d2 / SQRT_2) / 2.0
    };
    let (price, exact) = (estimator.estimate(), [1.0, 1.5, 2.0, 2.5].map(caplet).iter().sum::<f64>());
    assert!(price.std_error < 0.01 * exact, "{price:?}");
    assert!((price.mean - exact).abs() < 4.0 * price.std_error, "{price:?} against {exact}");
}

#[test]
fn the_examples_own_column_is_needed_by_it_and_refused_elsewhere() {
    let message = |trades: &str| load(trades).unwrap_err().to_string();
    let without = message("id,type,notional,end,strike\nD,digital_cap,100,3Y,4.5%\n");
    assert!(without.contains("a digital_cap needs `payout`"), "{without}");
    let elsewhere = message(&DIGITAL.replace("digital_cap", "cap"));
    assert!(elsewhere.contains("a cap has no use for \"2%\""), "{elsewhere}");
}

#[test]
fn the_contributors_page_shows_the_example_as_it_is_built() {
    let example = include_str!("../../../quant/src/products/catalogue/digital_cap.rs");
    assert!(include_str!("../../../docs/contributing.md").contains(example));
    assert!(type_names().all(|name| name != "digital_cap"));
}

#[test]
fn every_product_asks_only_for_columns_that_exist() {
    // Asking for any other is a panic, whatever the row holds.
    for product in PRODUCTS {
        let _ = load(&format!("id,type,notional,end\nT,{},100,3Y\n", product.description.name()));
    }
}

#[test]
fn no_two_types_or_columns_share_a_name() {
    for (words, row_type) in RowType::WORDS {
        words.iter().for_each(|word| assert!(RowType::from_word(word) == Some(*row_type), "{word}"));
    }
    let mut names = HashSet::new();
    for (index, field) in Field::all().enumerate() {
        assert!(names.insert(field.name().main), "{}", field.name().main);
        assert!(field.index() == index && index < u128::BITS as usize, "each field needs a bit of `Fields`");
    }
}
