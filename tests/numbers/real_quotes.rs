use ratefan_store::tables::CalibrationRow;

use crate::Results;

/// The mean absolute error in bp of the swaptions that expire from 6M and end within 30Y, and that of the fitted caps.
fn errors(rows: &[CalibrationRow]) -> [f64; 2] {
    let swaption = |row: &CalibrationRow| {
        row.instrument == "swaption" && row.expiry_years >= 0.5 && row.expiry_years + row.tenor_years <= 30.0
    };
    let cap = |row: &CalibrationRow| row.instrument == "cap" && row.used;
    [&swaption as &dyn Fn(&CalibrationRow) -> bool, &cap].map(|wanted| {
        let misses: Vec<f64> = rows
            .iter()
            .filter(|row| wanted(row))
            .map(|row| 1e4 * (row.model_vol.unwrap() - row.market_vol).abs())
            .collect();
        misses.iter().sum::<f64>() / misses.len().max(1) as f64
    })
}

#[test]
fn normal_swaption_vols_of_2016_and_2024_are_fitted_within_a_basis_point() {
    let Some(data) = std::env::var_os("RATEFAN_DATA") else { return eprintln!("skipped: RATEFAN_DATA is not set") };
    for (date, conventions, prefix, quotes) in
        [("2016-02-05", "EUR-EURIBOR-6M", "eur", [154, 684]), ("2024-03-19", "USD-SOFR", "usd_sofr", [266, 260])]
    {
        let file = |key: &str, name: &str, kind: &str| {
            let path = std::path::absolute(&data).unwrap().join(format!("quotes/{prefix}_{date}_{name}.csv"));
            format!("market.{key} = {{ file = {path:?}, unit = 'decimal', {kind} }}\n")
        };
        let mut run_file = format!("as_of = {date}\nconventions = '{conventions}'\n");
        run_file += &(file("curve", "curve", "kind = 'par'") + &file("swaptions", "swaptions", "quote = 'normal'"));
        if prefix == "eur" {
            run_file += &file("discount", "curve_eonia", "kind = 'par'");
        }
        let alone: Vec<CalibrationRow> = Results::of_text("calibrate", &run_file, &[]).rows();
        let both: Vec<CalibrationRow> =
            Results::of_text("calibrate", &(run_file + &file("caps", "caps", "quote = 'normal'")), &[]).rows();
        println!(
            "{date}: swaptions alone {:.2} bp; with caps, swaptions and caps {:.2?} bp",
            errors(&alone)[0],
            errors(&both)
        );
        assert!(errors(&alone)[0] <= 1.0);
        assert_eq!(
            ["swaption", "cap"].map(|instrument| both.iter().filter(|row| row.instrument == instrument).count()),
            quotes
        );
        assert!(
            both.iter()
                .filter(|row| row.instrument == "caplet")
                .all(|row| (row.model_vol.unwrap() - row.market_vol).abs() < 1e-6)
        );
    }
}
