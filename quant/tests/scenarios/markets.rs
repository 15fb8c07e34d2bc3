//! The real histories, from the folder that `RATEFAN_DATA` names. Just enough parsing for these four files.

use jiff::civil::Date;
use ratefan_quant::market::{Compounding, RateHistory, RateKind};

const PAR: RateKind = RateKind::Par { coupons_a_year: 2 };
const ZERO: RateKind = RateKind::Zero(Compounding::Continuous);

pub(crate) fn ecb() -> RateHistory {
    let years = (1..=10).chain((12..=30).step_by(2));
    let months = [3, 6].into_iter().chain(years.map(|years| 12 * years));
    read("eur_ecb_spot_3m30y_2005_2020.csv", months, ZERO, |text| text.parse().ok())
}

pub(crate) fn treasury() -> RateHistory {
    let months = [1, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360];
    read("us_treasury_par_1990_2024.csv", months, PAR, |text| Date::strptime("%m/%d/%y", text).ok())
}

pub(crate) fn fed() -> RateHistory {
    read("us_fed_h15_1962_2024.csv", [1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360], PAR, |text| text.parse().ok())
}

pub(crate) fn bank_of_england() -> RateHistory {
    read("uk_boe_ois_spot_2009_2014.csv", 1..=60, ZERO, |text| Date::strptime("%d %b %y", text).ok())
}

fn read(
    file: &str,
    months: impl IntoIterator<Item = u32>,
    kind: RateKind,
    date_of: impl Fn(&str) -> Option<Date>,
) -> RateHistory {
    let folder = std::env::var_os("RATEFAN_DATA").expect("RATEFAN_DATA names the real market files");
    let text = std::fs::read_to_string(std::path::Path::new(&folder).join("histories").join(file)).unwrap();
    let mut rows: Vec<(Date, &str)> = text
        .lines()
        .filter_map(|line| line.split_once(',').and_then(|(day, rest)| Some((date_of(day)?, rest))))
        .collect();
    rows.sort();
    let cells = rows.iter().flat_map(|(_, rates)| rates.split(','));
    let rates = cells.map(|cell| cell.trim().parse().ok().map(|percent: f64| percent / 100.0)).collect();
    let tenors = months.into_iter().map(|months| f64::from(months) / 12.0).collect();
    RateHistory::new(rows.iter().map(|row| row.0).collect(), tenors, rates, kind).unwrap()
}
