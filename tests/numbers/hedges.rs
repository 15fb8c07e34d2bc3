//! The plain options inside exotic ones.

use ratefan_measures::prices::tables::HedgeRow;

use crate::Results;

#[test]
fn a_bermudans_hedges_are_its_co_terminal_swaptions_and_a_flexi_caps_its_caplets() {
    let run_file = "as_of = 2013-04-18\nconventions = 'textbook'\nportfolio = 'trades.csv'
        market.curve = { file = 'curve.csv', kind = 'zero', unit = 'percent' }
        market.swaptions = { file = 'cube.csv', quote = 'normal', unit = 'bp' }
        pricing = { paths = 64, exercise_paths = 1024 }";
    let trades = "id,type,side,notional,start,end,strike,exercises
        B,bermudan_swaption,payer,1e6,1Y,4Y,4%,\nF,flexi_cap,,1e6,1Y,3Y,2.5%,2\nE,swaption,payer,1e6,1Y,4Y,4%,";
    let cube = "expiry,tenor,2%,3%,4%\n1Y,3Y,76,80,84\n2Y,2Y,86,90,94\n3Y,1Y,81,85,89";
    let files = [("trades.csv", trades), ("curve.csv", "tenor,rate\n1Y,3\n10Y,3"), ("cube.csv", cube)];
    let rows: Vec<HedgeRow> = Results::of_text("run", run_file, &files).rows();
    let [bermudan, flexi] = ["B", "F"].map(|id| rows.iter().filter(|row| row.trade_id == id).collect::<Vec<_>>());
    assert_eq!((bermudan.len(), flexi.len(), rows.len()), (3, 4, 7));
    for (row, (expiry, quoted)) in bermudan.iter().zip([(1.0, 84e-4), (2.0, 94e-4), (3.0, 89e-4)]) {
        assert_eq!((&*row.instrument, row.expiry_years, row.tenor_years), ("swaption", expiry, 4.0 - expiry));
        assert!((row.strike - 0.04).abs() < 1e-12 && (row.market_vol.unwrap() - quoted).abs() < 1e-7, "{row:?}");
        assert!((row.model_vol.unwrap() - quoted).abs() < 1e-4, "{row:?}");
    }
    for row in flexi {
        assert_eq!((&*row.instrument, row.strike, row.market_vol), ("caplet", 0.025, None));
        assert!((0.006..0.011).contains(&row.model_vol.unwrap()), "{row:?}");
    }
}
