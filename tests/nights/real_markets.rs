//! The default controls on real curves and exchange rates, with a fault put into each night in turn.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use ratefan_inputs::{EarlierNight, Given, Inputs, Run};
use ratefan_measures::Request;
use rayon::prelude::*;

use crate::desk::failed;

const CURVES: [(&str, &str); 5] = [
    ("EUR-EONIA", "EUR-EONIA"),
    ("EUR-EURIBOR-3M", "EUR-EURIBOR-3M"),
    ("EUR-EURIBOR-6M", "EUR-EURIBOR-6M"),
    ("USD-FedFunds", "USD-FEDFUNDS"),
    ("USD-LIBOR-3M", "USD-LIBOR-3M"),
];
const YEARS: [f64; 12] = [14.0 / 365.0, 1.0 / 12.0, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0];
const TENORS: &str = "2W,1M,3M,6M,1Y,2Y,3Y,5Y,10Y,15Y,20Y,30Y";
/// Each night gets so many days of history.
const WINDOW: usize = 45;

/// A night's feed: each curve's zero rates, the dollar, and the books that have trades.
#[derive(Clone)]
struct Feed {
    date: String,
    rates: Vec<Vec<f64>>,
    dollar: (String, f64),
    books: usize,
}

/// Its name, the subject that a control must name, and what it does to the feed.
type Fault<'a> = (&'a str, &'a str, &'a dyn Fn(&mut Feed));

fn feeds() -> Vec<Feed> {
    let read =
        |name| fs::read_to_string(Path::new(&env::var("RATEFAN_DATA").unwrap()).join("histories").join(name)).unwrap();
    let (curves, fx) = (read("five_curves_discount_factors_2016_2019.csv"), read("ecb_eurofxref_hist.csv"));
    let dollars: BTreeMap<&str, f64> =
        fx.lines().skip(1).map(|row| (&row[..10], row.split(',').nth(1).unwrap().parse().unwrap())).collect();
    let rows: Vec<Vec<&str>> = curves.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let feed = |day: &[Vec<&str>]| {
        assert!(day.iter().map(|row| row[1]).eq(CURVES.map(|curve| curve.0)));
        let rates = |row: &Vec<&str>| {
            row[2..].iter().zip(YEARS).map(|(factor, years)| -libm::log(factor.parse().unwrap()) / years).collect()
        };
        let dollar = dollars.range(..=day[0][0]).next_back().map(|(date, rate)| (date.to_string(), *rate)).unwrap();
        Feed { date: day[0][0].into(), rates: day.iter().map(rates).collect(), dollar, books: 3 }
    };
    rows.chunks(CURVES.len()).map(feed).collect()
}

fn load(tonight: &Feed, past: &[Feed], before: Option<&Inputs>) -> Request {
    let mut text =
        "currency = 'EUR'\nportfolio = 'trades'\nmarket.fx = { file = 'fx', base = 'EUR' }\ncontrols = {}\n".to_owned();
    let mut tables = BTreeMap::new();
    for (number, (_, name)) in CURVES.iter().enumerate() {
        let row = |feed: &Feed| {
            feed.rates[number].iter().fold(feed.date.clone(), |row, rate| format!("{row},{rate:.8}")) + "\n"
        };
        for (key, feeds) in [("curve", std::slice::from_ref(tonight)), ("history", past)] {
            text += &format!("market.{name}.{key} = {{ file = '{key}{number}', kind = 'zero', unit = 'decimal' }}\n");
            tables.insert(
                format!("{key}{number}"),
                format!("date,{TENORS}\n{}", feeds.iter().map(row).collect::<String>()),
            );
        }
    }
    tables.insert("fx".into(), format!("date,USD\n{},{}", tonight.dollar.0, tonight.dollar.1));
    let trade = |number: usize| format!("T{number},book {},zero_bond,EUR,1e6,2030-01-15\n", number / 4);
    tables.insert(
        "trades".into(),
        format!("id,book,type,currency,notional,end\n{}", (0..4 * tonight.books).map(trade).collect::<String>()),
    );
    let night = before.map(|inputs| EarlierNight { run_id: "before".into(), run: Run::Kept(inputs.sources.clone()) });
    Request::load_given(Given {
        tables: tables.into_iter().map(|(name, text)| (name, text.into())).collect(),
        as_of: Some(tonight.date.parse().unwrap()),
        nights: Some(Box::new(|_| night)),
        ..Given::new(Run::Text { text, folder: ".".into() })
    })
    .unwrap()
}

/// Whether the night raises a false alarm, and the faults that go unnoticed on it. It gets one kind in turn, or `every` kind.
fn try_night(feeds: &[Feed], day: usize, every: bool) -> (bool, Vec<String>) {
    let (tonight, before) = (&feeds[day], load(&feeds[day - 1], &feeds[day - 1 - WINDOW..day - 1], None).inputs);
    let failures = |change: &dyn Fn(&mut Feed)| {
        let mut feed = tonight.clone();
        change(&mut feed);
        let request = load(&feed, &feeds[day - WINDOW..day], Some(&before));
        failed(&serde_json::to_value(request.check(&request.make_plan().unwrap()).unwrap().json).unwrap())
    };
    // The curve and the tenor go round, so that a year tries each pair four times.
    let (curve, tenor, sign) = (day % 5, day / 5 % 12, if day.is_multiple_of(2) { 1.0 } else { -1.0 });
    let is_large = |rate: &f64| 2.0 * rate.abs() >= 0.0025;
    let turned = (tenor..12).chain(0..tenor).find(|&tenor| is_large(&tonight.rates[curve][tenor])).unwrap();
    let (name, slip) = (CURVES[curve].1, format!("a slip at {}", TENORS.split(',').nth(tenor).unwrap()));
    let faults: [Fault; 5] = [
        (&slip, name, &|feed| feed.rates[curve][tenor] += sign * 0.0025),
        ("a turned sign", name, &|feed| feed.rates[curve][turned] *= -1.0),
        ("yesterday's curve", name, &|feed| feed.rates[curve] = feeds[day - 1].rates[curve].clone()),
        ("ten times the rate", "EURUSD", &|feed| feed.dollar.1 *= 10.0),
        ("a missing book", "book 2", &|feed| feed.books = 2),
    ];
    let tried = if every { &faults[..] } else { &faults[(day + day / 5) % 5..][..1] };
    let missed = tried.iter().filter(|(_, subject, change)| !failures(change).concat().contains(subject));
    (!failures(&|_| {}).is_empty(), missed.map(|(fault, ..)| format!("{} {name}: {fault}", tonight.date)).collect())
}

#[test]
#[ignore = "needs RATEFAN_DATA"]
fn the_default_controls_catch_each_fault_on_every_night_and_seldom_cry_wolf() {
    let feeds = feeds();
    let asked = env::var("RATEFAN_YEARS");
    let years = asked.clone().unwrap_or("2017".into());
    let meets_its_aims = |year: &str| {
        let days: Vec<usize> = (0..feeds.len()).filter(|&day| feeds[day].date.starts_with(year)).collect();
        let nights: Vec<_> = days.par_iter().map(|&day| try_night(&feeds, day, asked.is_ok())).collect();
        let alarms: Vec<&str> =
            days.iter().zip(&nights).filter(|(_, night)| night.0).map(|(&day, _)| &*feeds[day].date).collect();
        let missed: Vec<&String> = nights.iter().flat_map(|night| &night.1).collect();
        println!("{year}: {} nights, false alarms on {alarms:?}, missed {missed:?}", days.len());
        days.len() > 200 && 50 * alarms.len() <= days.len() && missed.is_empty()
    };
    assert!(!years.split(',').map(meets_its_aims).collect::<Vec<bool>>().contains(&false));
}
