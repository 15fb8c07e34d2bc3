//! Files that could be read, but not as their makers meant them.

use ratefan_inputs::NoteKind;
use ratefan_quant::market::Market;
use ratefan_quant::products::catalogue::Bond;
use ratefan_quant::products::{Position, Product, Strike};

use crate::Folder;

fn trades(content: &str) -> Folder {
    Folder::new().with("trades.csv", content)
}

fn history(content: &str) -> Folder {
    Folder::new()
        .with("history.csv", content)
        .append("history = { file = 'history.csv', kind = 'zero', unit = 'percent' }")
}

fn fixings(content: &str, keys: &str) -> Folder {
    let line =
        format!("fixings = {{ file = 'fixings.csv', unit = 'percent'{keys} }}\nconventions = 'USD-SOFR'\n[market]");
    Folder::new().with("fixings.csv", content).edit("[market]", &line)
}

fn warnings(folder: &Folder) -> String {
    let notes = folder.load().notes.clone().into_iter().filter(|note| note.kind == NoteKind::Warning);
    notes.map(|note| note.text + "\n").collect()
}

#[test]
fn a_column_of_buys_and_sells_is_the_position_whatever_its_heading() {
    let inputs = trades("id,type,B/S,notional,end\nA,zero_bond,Buy,1,1Y\nB,zero_bond,S,1,1Y\n").load();
    assert!(inputs.spec.trades.iter().map(|trade| trade.position).eq([Position::Long, Position::Short]));
}

#[test]
fn no_trade_or_term_is_passed_over_in_silence() {
    trades("id,type,notional,end\nA,zero_bond,1,1Y\nB 1;zero_bond;1;1Y\n").fails_with(&["row 3"]);
    let warned = warnings(&trades("id,type,notional,end,Reset lag\nA,zero_bond,1,1Y,2\n# 2,zero_bond,1,1Y\n"));
    assert!(warned.contains("\"Reset lag\" is not used") && warned.contains("remarks: 3"), "{warned}");
}

#[test]
fn the_units_and_currencies_of_trades_are_checked() {
    let titled = trades("Coupons in %\nid,type,notional,end,coupon\nA,bond,1,1Y,0.125\n").load();
    assert_eq!(titled.spec.trades[0].product().unwrap().clone(), Product::Bond(Bond { coupon: Strike::At(0.00125) }));
    let in_percent = |row: &str| {
        trades(&format!("id,type,side,notional,end,strike,spread\n{row}\n"))
            .edit("\"trades.csv\"", "{ file = 'trades.csv', unit = 'percent' }")
    };
    in_percent("A,swap,payer,1,1Y,3.5,25").fails_with(&["\"spread\"", "25%"]);
    in_percent("A,swap,payer,1,1Y,0.035,").fails_with(&["\"strike\"", "implausible"]);
    trades("id,type,Notional (EUR m),end\nA,zero_bond,10,1Y\n").fails_with(&["scaled amounts"]);
    trades("id,type,notional,end\nA,zero_bond,$10,1Y\nB,zero_bond,€10,1Y\n").fails_with(&["row 3", "one currency"]);
    trades("id,type,notional,end,ccy\nA,zero_bond,1,1Y,USD\n")
        .edit("[market]", "conventions = 'EUR-ESTR'\n[market]")
        .fails_with(&["row 2", "[market.USD-SOFR]"]);
}

#[test]
fn columns_that_shift_or_have_dates_of_their_own_are_refused() {
    history("Date,1Y,2Y,5Y\n2024-01-02,1,2,3\nDate,1Y,5Y\n2024-01-03,1,3\n").fails_with(&["row 3", "second header"]);
    history("Date,1Y,Date,5Y\n2024-01-02,1,2024-01-03,3\n").fails_with(&["row 2", "one date column"]);
}

#[test]
fn tenors_that_look_like_months_are_refused_in_every_layout() {
    history("date,3,6,12,24,60\n2024-01-02,1,1,1,1,1\n").fails_with(&["look like months"]);
    history("date,tenor,rate\n2024-01-02,12,1\n2024-01-02,24,1\n2024-01-02,120,1\n").fails_with(&["look like months"]);
    Folder::new().with("curve.csv", "tenor,rate\n6,1\n12,1\n24,1\n60,1\n").fails_with(&["look like months"]);
}

#[test]
fn a_heading_that_names_another_quantity_is_refused() {
    history("date,Discount factor 1Y,Discount factor 2Y\n2024-01-02,0.9,0.8\n").fails_with(&["discount factors"]);
    history("date,IF_1Y,IF_2Y\n2024-01-02,3,3.1\n").fails_with(&["\"IF_1Y\"", "forward rates"]);
    Folder::new().with("curve.csv", "tenor,Forward rate\n30Y,3\n").fails_with(&["forward rates"]);
    Folder::new().with("caps.csv", "tenor,Normal vol\n1Y,40\n").fails_with(&["normal vols", "`quote`"]);
    Folder::new().with("caps.csv", "tenor,-50,0,+50\n1Y,40,41,42\n").fails_with(&["distance from the money"]);
    fixings("date,Euribor 3M\n2024-01-02,3.9\n", "").fails_with(&["Euribor 3M", "conventions"]);
}

#[test]
fn fixings_are_picked_by_their_label_from_a_file_of_several_rates() {
    let file = "Effective Date,Rate Type,Rate (%),30-Day Average SOFR\n2024-01-02,EFFR,5.33,\n2024-01-02,SOFR,5.4,\n2024-01-02,SOFRAI,,5.34\n";
    fixings(file, "").fails_with(&["EFFR", "fixings.series"]);
    assert!(
        fixings(file, ", series = 'SOFR'").load().spec.market.curves[0].fixings.clone().index.values().eq([&0.054])
    );
}

#[test]
fn leaps_spikes_and_rows_of_zeros_are_warned_of() {
    assert_eq!(warnings(&history("date,1Y,2Y,5Y\n2024-01-02,4,4,4\n2024-01-03,5,5,5\n")), "");
    let warned = warnings(&history("date,1Y,2Y,5Y\n2024-01-02,4,4,4\n2024-01-03,0,0,0\n2024-01-04,4,0.04,4.5\n"));
    for part in ["+450 bp, at 5Y on 2024-01-04", "0 on 1 date, first on 2024-01-03", "2Y rate of 2024-01-04 is 0.040%"]
    {
        assert!(warned.contains(part), "{warned}");
    }
}

#[test]
fn of_two_quotes_that_mature_on_one_day_the_longer_is_kept() {
    // From the spot date of 22 March 2016, three days and a week both end on the Tuesday after Easter.
    let folder = Folder::new()
        .with("curve.csv", "tenor,rate\n3D,1\n1W,1.1\n30Y,3\n")
        .edit("2024-01-15", "2016-03-18\nconventions = 'EUR-ESTR'");
    let fits = Market::from_quotes(&folder.load().spec.market).unwrap().1;
    assert_eq!(fits[0].quotes.iter().map(|quote| quote.is_used).collect::<Vec<_>>(), [false, true, true]);
    assert!(warnings(&folder).contains("3D is left out"));
}

#[test]
fn a_discount_curve_that_cannot_be_built_is_the_file_that_is_named() {
    let folder = Folder::new()
        .with("ois.csv", "tenor,rate\n1Y,1\n19Y,1\n20Y,20\n")
        .append("discount = { file = 'ois.csv', kind = 'par', unit = 'percent' }");
    folder.fails_with(&["ois.csv", "rows 3, 4", "contradict"]);
}
