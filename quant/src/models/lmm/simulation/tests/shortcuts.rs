//! The shortcut to a date inside a step, against paths without it.

use super::*;

/// Two Bermudans with dates off the grid, on sixteen curves that lie close together and share their draws.
fn values(index: &str, dynamics: Dynamics, finish: impl Fn(Programme) -> Programme) -> [Pack; 2] {
    let mut case = flat_market(index, 0.04, Compounding::Continuous, 0.0);
    case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
    case.trades = vec![
        trade(bermudan(Side::Payer, ATM), "2014-02-11", "2022-02-11"),
        every(3, trade(bermudan(Side::Receiver, Strike::At(0.035)), "2014-03-05", "2018-09-05")),
    ];
    case.pricing.exercise_paths = 1024;
    let portfolio = under(&case, dynamics);
    let options = [0, 1].map(|trade| portfolio.contract(trade).unwrap().option.unwrap());
    let scripts = options.each_ref().map(|option| option.script());
    let events = scripts.map(|script| script.events());
    let programme = finish(Programme::new(lmm_of(&portfolio), &SimulationSettings::default(), &events, 0.0));

    let forwards = programme.steps.grid.forwards.iter();
    let moved = forwards.map(|forward| Pack(std::array::from_fn(|lane| forward + 3e-4 * lane as f64)));
    let (mut player, mut values) = (Player::new(&programme, Start::new(&programme.steps, moved)), [Pack::ZERO; 2]);
    for path in 0..2000 {
        let drawn = normals(path, programme.layout.len());
        let drawn: Vec<Singles> = drawn.into_iter().map(|normal| Singles::splat(normal as f32)).collect();
        player.add_values(&drawn, &scripts, &mut [Pack::ONE; 2], &mut values);
    }
    assert!(values.iter().all(|value| value.0[0] > 0.0));
    values
}

#[test]
fn shortcuts_move_a_bermudan_by_under_two_tenths_of_a_percent() {
    let mut changed = 0;
    for (index, dynamics) in [EURIBOR, SOFR].into_iter().cycle().zip(all_dynamics(0.04)) {
        let short = values(index, dynamics, Programme::with_shortcuts);
        for (short, plain) in short.iter().zip(values(index, dynamics, |programme| programme)) {
            let miss = short.0.iter().sum::<f64>() / plain.0.iter().sum::<f64>() - 1.0;
            println!("{index} {dynamics:?}: {miss:.5}");
            assert!(miss.abs() < 0.002);
            changed += usize::from(miss != 0.0);
        }
    }
    assert!(changed >= 2);
}
