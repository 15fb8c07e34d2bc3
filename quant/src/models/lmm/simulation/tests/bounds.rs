use super::*;

/// The first trade's price, and its duality gap.
fn bounds(portfolio: &Portfolio, case: &Case) -> (f64, Estimate) {
    let mut pricing = case.pricing.clone();
    (pricing.upper_bound, pricing.simulation.generator) = (true, Generator::Sobol);
    let (pricer, mut gap) = (Pricer::new(portfolio, &pricing).unwrap().unwrap(), Estimator::default());
    pricer.bound_blocks().iter().for_each(|block| gap.add(0, pricer.duality_gap(block).unwrap()));
    (prices_in(portfolio, &pricing)[0].mean, gap.estimate())
}

fn assert_close(what: &str, (price, gap): (f64, Estimate)) {
    println!("{what}: a gap of {:.2}% ± {:.2}%", 100.0 * gap.mean / price, 100.0 * gap.std_error / price);
    assert!(gap.mean >= 0.0 && gap.mean <= 0.015 * price, "{what}: {price} and {gap:?}");
}

#[test]
fn the_bounds_on_andersens_bermudans_are_within_one_and_a_half_percent() {
    for row in cells("tests/reference/andersen-bermudan.csv")[1..].iter().filter(|row| row[2] != "european") {
        let mut case = flat_market(TEXTBOOK, 0.06, Compounding::Semiannual, number(&row[4]));
        let product = bermudan(if row[3] == "payer" { Side::Payer } else { Side::Receiver }, Strike::At(0.06));
        case.trades = vec![every(6, trade(product, &format!("{}Y", row[0]), &format!("{}Y", row[1])))];
        case.pricing.paths = 16_384;
        assert_close(&format!("{row:?}"), bounds(&calibrated(&case), &case));
    }
}

#[test]
fn so_are_those_on_twenty_years_in_the_five_factor_model() {
    for (side, start, end) in [(Side::Payer, "1Y", "20Y"), (Side::Receiver, "1Y", "20Y"), (Side::Payer, "8M", "236M")] {
        let mut case = Case { trades: vec![trade(bermudan(side, ATM), start, end)], ..eur_2013() };
        case.pricing.paths = 32_768;
        let portfolio = case.spec().restore(EUR_2013.models().clone()).with_lmm(lmm_of(&EUR_2013).clone());
        assert_close(&format!("{side:?} {start}"), bounds(&portfolio, &case));
    }
}

#[test]
fn so_are_those_under_every_dynamics() {
    let mut case = flat_market(EURIBOR, 0.03, Compounding::Continuous, 0.0);
    case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
    case.trades = vec![trade(bermudan(Side::Receiver, ATM), "2014-02-11", "2023-02-11")];
    for dynamics in all_dynamics(0.03) {
        assert_close(&format!("{dynamics:?}"), bounds(&under(&case, dynamics), &case));
    }
}

/// A rule that is blind to the variance leaves a gap of over 1% here.
#[test]
fn under_stochastic_volatility_the_rule_sees_the_variance() {
    let mut case = flat_market(EURIBOR, 0.03, Compounding::Continuous, 0.0);
    case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
    for (side, start, end) in [(Side::Payer, "1Y", "10Y"), (Side::Receiver, "2014-02-11", "2023-02-11")] {
        case.trades = vec![trade(bermudan(side, ATM), start, end)];
        let (price, gap) = bounds(&under(&case, all_dynamics(0.03)[3]), &case);
        println!("{side:?}: {price}, and a gap of {:.2}%", 100.0 * gap.mean / price);
        assert!(gap.mean >= 0.0 && gap.mean <= 0.005 * price, "{side:?}: {price} and {gap:?}");
    }
}

#[test]
fn the_bound_of_a_poor_rule_still_lies_above_the_published_price() {
    let row = cells("tests/reference/andersen-bermudan.csv").into_iter().find(|row| row[2] == "bermudan").unwrap();
    let mut case = flat_market(TEXTBOOK, 0.06, Compounding::Semiannual, number(&row[4]));
    let without_rules = calibrated(&case);
    let product = bermudan(if row[3] == "payer" { Side::Payer } else { Side::Receiver }, Strike::At(0.06));
    case.trades = vec![every(6, trade(product, &format!("{}Y", row[0]), &format!("{}Y", row[1])))];
    // Without a boundary, any swap worth entering is entered.
    let (price, gap) = bounds(&case.spec().restore(without_rules.models().clone()), &case);
    let published = 1e-4 * number(&row[5]);
    assert!(price < 0.95 * published && price + gap.mean + 3.0 * gap.std_error > published, "{price} and {gap:?}");
}
