use ratefan_measures::prices::tables::PriceRow;

use crate::{Results, in_project};

/// The expected values are made by tests/quantlib/make_expected.py.
#[test]
fn closed_form_prices_agree_with_quantlib_to_a_hundredth_of_a_basis_point() {
    for conventions in ["EUR-EURIBOR-6M", "EUR-ESTR", "USD-SOFR"] {
        let folder = in_project("tests/quantlib").join(conventions);
        let prices: Vec<PriceRow> = Results::of("run", &folder.join("run.toml")).rows();
        let expected = std::fs::read_to_string(folder.join("expected.csv")).unwrap();
        let expected: Vec<(&str, &str)> = expected.lines().skip(1).filter_map(|line| line.split_once(',')).collect();
        assert!(
            prices.len() == 120
                && prices.iter().map(|price| price.trade_id.as_str()).eq(expected.iter().map(|row| row.0))
        );

        let miss = |(price, (id, pv)): (&PriceRow, &(&str, &str))| {
            (id.to_string(), 1e4 * (price.pv - pv.parse::<f64>().unwrap()).abs())
        };
        let misses: Vec<(String, f64)> = prices.iter().zip(&expected).map(miss).collect();
        println!("{conventions}: at most {:e} bp", misses.iter().map(|miss| miss.1).fold(0.0, f64::max));
        let too_far: Vec<_> = misses.iter().filter(|miss| miss.1 > 0.01).collect();
        assert!(too_far.is_empty(), "{conventions}, in bp: {too_far:?}");
    }
}
