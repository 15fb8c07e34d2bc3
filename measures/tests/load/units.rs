//! Percent and basis points, wherever and in whichever language a file names them.

use crate::Folder;

const PERCENT: [&str; 16] = [
    "PCPA",
    "PC",
    "Pourcent (PC)",
    "pour cent",
    "Pourcentage",
    "Prozent p.a.",
    "v.H.",
    "Porcentaje",
    "por ciento",
    "per cento",
    "Percentagem",
    "Prosent",
    "w procentach",
    "Yüzde",
    "в процентах",
    "パーセント",
];
const BP: [&str; 9] = [
    "basis point",
    "Basispunkte",
    "points de base",
    "pb",
    "puntos básicos",
    "punti base",
    "pontos-base",
    "б.п.",
    "基点",
];

fn history(content: &str, keys: &str) -> Folder {
    Folder::new().with("h.csv", content).append(&format!("history = {{ file = 'h.csv', kind = 'zero'{keys} }}"))
}

#[test]
fn a_unit_is_found_in_a_heading_a_row_a_title_or_a_column() {
    let expected = history("date,2Y\n2024-01-15,0.025\n", ", unit = 'decimal'").load().digest;
    for (unit, rate) in PERCENT.map(|unit| (unit, "2.5")).into_iter().chain(BP.map(|unit| (unit, "250"))) {
        let files = [
            format!("date,2Y ({unit})\n2024-01-15,{rate}\n"),
            format!("Unité :;{unit}\ndate;2Y\n2024-01-15;{rate}\n"),
            format!("Zero rates ({unit})\ndate,2Y\n2024-01-15,{rate}\n"),
            format!("TIME_PERIOD,MATURITY,OBS_VALUE,UNIT,UNIT_MULT\n2024-01-15,2Y,{rate},{unit},0\n"),
        ];
        for file in files {
            assert_eq!(history(&file, "").load().digest, expected, "{file}");
        }
    }
}

#[test]
fn a_unit_may_follow_its_number_or_differ_from_row_to_row() {
    let curve = |text: &str| Folder::new().with("curve.csv", text).edit(", unit = \"percent\"", "").load().digest;
    let expected = curve("tenor,rate\n1Y,2.5%\n5Y,3%\n");
    assert_eq!(curve("tenor;rate\n1Y;2,5 pour cent\n5Y;300 points de base\n"), expected);
    assert_eq!(curve("tenor,rate\n1Y,2.5 % p.a.\n5Y,300pb\n"), expected);
    assert_eq!(curve("tenor,rate,unit\n1Y,2.5,PA\n5Y,300,bp\n"), expected);
}

#[test]
fn fixings_take_their_unit_from_the_rows_above_them() {
    let folder = Folder::new().edit("[market]", "fixings = 'f.csv'\n[market]");
    let inputs = folder.with("f.csv", "Titre :;Taux\nUnité :;Pourcent (PC)\n2024-01-12;1,25\n").load();
    assert_eq!(inputs.spec.market.curves[0].fixings.clone().index.values().collect::<Vec<_>>(), [&0.0125]);
}

#[test]
fn a_unit_that_is_contradicted_scaled_or_only_similar_is_not_taken() {
    let long = |unit: &str| format!("date,tenor,rate,UNIT,UNIT_MULT\n2024-01-15,2Y,2.5,{unit}\n");
    history(&long("PCPA,0"), ", unit = 'bp'").fails_with(&["row 2", "unit as percent"]);
    history(&long("PCPA,-2"), "").fails_with(&["column \"UNIT_MULT\"", "power of ten"]);
    history(&long("EUR,0"), "").fails_with(&["market.history.unit"]);
    for heading in ["2Y (upper percentile)", "BBSIS.D.I.B.P.EUR.R02XX.V.H.A"] {
        history(&format!("date,{heading}\n2024-01-15,2.5\n"), "").fails_with(&["market.history.unit"]);
    }
}
