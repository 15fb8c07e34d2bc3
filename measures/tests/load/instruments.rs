//! The conventions of a par curve's instruments, and rows that would be taken for others.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use ratefan_inputs::Inputs;
use ratefan_quant::basics::{Tenor, When};
use ratefan_quant::market::{CurveQuote, Instrument};
use ratefan_quant::pricing::{Method, closed_form};

use super::{Folder, today, warnings_of};

fn on(index: &str, curve: &str, keys: &str) -> Folder {
    let file = format!("{{ file = \"curve.csv\", kind = \"par\", unit = \"percent\"{keys} }}");
    let run = format!("as_of = 2025-02-10\n[market.{index}]\nfutures_vol = 0\ncurve = {file}\n");
    Folder::new().with("run.toml", run).with("curve.csv", curve)
}

fn quotes(inputs: &Inputs) -> &[CurveQuote] {
    &inputs.spec.market.curves.last().unwrap().quotes.as_ref().unwrap().quotes
}

/// The start and the months of the future with this code.
#[track_caller]
fn future(index: &str, code: &str, keys: &str) -> (Option<When>, When) {
    let inputs = on(index, &format!("instrument,tenor,quote\nfuture,{code},96\nswap,2Y,4\n"), keys).load();
    (quotes(&inputs)[0].start, quotes(&inputs)[0].tenor)
}

#[test]
fn a_futures_code_gives_its_length_and_its_start() {
    let months = |count| When::In(Tenor::from_months(count));
    let [monthly, quarterly] =
        [(1, 1), (18, 3)].map(|(day, length)| (Some(When::On(date(2025, 6, day))), months(length)));
    for code in ["SR1M5", "SERM25 Comdty", "SR1 Jun25", "SR1 June 2025"] {
        assert_eq!(future("USD-SOFR", code, ""), monthly, "{code}");
    }
    for code in ["SR3M5", "SFRM5", "M25", "Jun25", "2025-06"] {
        assert_eq!(future("USD-SOFR", code, ""), quarterly, "{code}");
    }
    for code in ["FFM5", "ZQM25", "M25"] {
        assert_eq!(future("USD-FEDFUNDS", code, ""), monthly, "{code}");
    }
    assert_eq!(future("USD-SOFR", "M25", ", futures = \"1M\""), monthly);
    assert_eq!(future("USD-SOFR", "SR3M5", ", futures = \"1M\""), quarterly);
    assert_eq!(future("EUR-EURIBOR-3M", "ERM5", ""), quarterly);
    let by_ticker = on("USD-SOFR", "instrument,code,tenor,quote\nfuture,SR1M5,Jun25,96\n", "").load();
    assert_eq!((quotes(&by_ticker)[0].start, quotes(&by_ticker)[0].tenor), monthly);
    let by_date = on("EUR-EURIBOR-3M", "instrument,start,tenor,quote\nfuture,18-Jun-25,3M,96\n", "").load();
    assert_eq!(quotes(&by_date)[0].start, quarterly.0);
}

#[test]
fn a_future_of_unknown_length_or_of_another_index_is_refused_or_named() {
    let curve = |code: &str| format!("instrument,tenor,quote\nfuture,{code},96\nswap,2Y,4\n");
    on("USD-SOFR", &curve("K25"), "").fails_with(&["row 2", "market.USD-SOFR.curve.futures"]);
    on("USD-SOFR", &curve("FFM5"), "").fails_with(&["row 2", "USD-FEDFUNDS"]);
    on("EUR-EURIBOR-6M", &curve("ERM5"), "").fails_with(&["row 2", "3 months of EUR-EURIBOR"]);
    assert!(warnings_of(&on("USD-SOFR", &curve("QQM5"), "").load()).contains("market.USD-SOFR.curve.futures"));
    assert_eq!(warnings_of(&on("USD-SOFR", &curve("QQM5"), ", futures = \"3M\"").load()), "");
}

#[test]
fn a_convexity_adjustment_has_its_own_unit_and_sign() {
    let with = |heading: &str, figure: &str, keys: &str| {
        on("USD-SOFR", &format!("instrument,tenor,quote,{heading}\nfuture,U25,96,{figure}\nswap,2Y,4,\n"), keys)
    };
    let is_read = |folder: Folder, value: f64| {
        assert_eq!(quotes(&folder.load())[0].instrument, Instrument::Future { convexity: Some(value) });
    };
    is_read(with("Convexity Adj (bp)", "5", ""), 5e-4);
    is_read(with("convexity", "0.003", ""), 0.3e-4);
    is_read(with("cvx_adj", "-0.3", ", convexity_unit = \"bp\", convexity_sign = \"negative\""), 0.3e-4);
    is_read(with("cvx_adj", "-0.1bp", ", convexity_sign = \"positive\""), -0.1e-4);
    with("cvx_adj", "0.3", "").fails_with(&["row 2", "market.USD-SOFR.curve.convexity_unit"]);
    with("cvx_adj (bp)", "-5", "").fails_with(&["row 2", "convexity_sign = \"negative\""]);
    assert!(warnings_of(&with("CA", "5", "").load()).contains("column \"CA\" is not used"));
    on("USD-SOFR", "instrument,tenor,quote,convexity\nswap,2Y,4,1bp\n", "").fails_with(&["a swap has no use"]);
}

#[test]
fn forward_rates_are_never_taken_for_spot_ones_in_any_layout() {
    let layouts = [
        "Term,Unit,Mid,Rate Type\n3,MO,2.5,Cash Rates\n6,MO,2.2,Serial FRAs\n2,YR,2.1,Swap Rates\n",
        "Term,Unit,Mid,Rate Type\n3,MO,2.5,Cash Rates\n20250618,ACTDATE,2.3,Contiguous Futures\n",
        "Valuation Date,Ticker,Value\n2025-02-10,EUR-FRA-3Mx6M,2.2\n2025-02-10,EUR-FRA-6Mx9M,2.1\n",
        "series,tenor,rate\nEUR-FRA,6M,2.2\nEUR-FRA,9M,2.1\n",
        "tenor,rate,description\n6M,2.2,3x6\n2Y,2.1,swap\n",
        "tenor,rate,code\n6M,2.2,ERM5\n2Y,2.1,\n",
        "instrument,tenor,rate,name\nswap,1Y,2.2,1Y1Y\nFRA,3x6,2.1,\n",
        "date,EUR 3M,EUR FRA 6M,EUR 2Y\n2025-02-10,2.5,2.2,2.1\n",
        "date,EUR-3M,EUR-3Mx6M,EUR-2Y\n2025-02-10,2.5,2.2,2.1\n",
        "date,EUR 1Y,EUR 2Y2Y,EUR 5Y\n2025-02-10,2.5,2.2,2.1\n",
        "type,cash,future,swap\ndate,3M,6M,2Y\n2025-02-10,2.5,2.2,2.1\n",
        "tenor,3M,6M,2Y\nrate,2.5,2.2,2.1\nsource,cash,FRA,swap\n",
    ];
    for curve in layouts {
        let message = on("EUR-EURIBOR-3M", curve, "").fails_with(&[]);
        assert!(message.contains("forward rates") || message.contains("futures"), "{curve}: {message}");
    }
    on("EUR-EURIBOR-3M", "start,tenor,rate\n1Y,1Y,2.2\n", "").fails_with(&["row 2", "instrument = \"swap\""]);
    let forward =
        on("EUR-EURIBOR-3M", "start,tenor,rate\n1Y,1Y,2.2\n", ", defaults = { instrument = \"swap\" }").load();
    assert_eq!(quotes(&forward)[0].start, Some(When::In(Tenor::from_months(12))));
    on("EUR-EURIBOR-3M", "country,tenor,rate\nFRA,1Y,2.2\nFRA,10Y,3\n", "").load();
}

#[test]
fn a_terminals_types_are_read_through_words() {
    let curve = "Term,Mid,Rate Type\n3M,2.5,Cash Rates\n3x6,2.2,Serial FRAs\n2Y,2.1,Swap Rates\n";
    let keyed = ", column = { instrument = \"Rate Type\" }";
    on("EUR-EURIBOR-3M", curve, keyed).fails_with(&["curve.words = { \"Rate Type\" = { \"Serial FRAs\" = \"...\" } }"]);
    let words =
        r#", words = { instrument = { "Cash Rates" = "deposit", "Serial FRAs" = "FRA", "Swap Rates" = "swap" } }"#;
    let plain = "instrument,tenor,quote\ndeposit,3M,2.5\nFRA,3x6,2.2\nswap,2Y,2.1\n";
    let [declared, plain] = [(curve, format!("{keyed}{words}")), (plain, String::new())]
        .map(|(curve, keys)| on("EUR-EURIBOR-3M", curve, &keys).load().digest);
    assert_eq!(declared, plain);
}

#[test]
fn two_spellings_of_a_tenor_within_a_basis_point_give_a_warning() {
    let twins = |quote| format!("instrument,tenor,quote\nswap,1Y,2.0\nswap,18M,2.1\nswap,1Y6M,{quote}\n");
    let warnings = crate::warnings_of(&on("EUR-EURIBOR-3M", &twins("2.1017"), "").load());
    assert!(warnings.contains("the 18M swap is left out"), "{warnings}");
    on("EUR-EURIBOR-3M", &twins("2.12"), "").fails_with(&["is also given in row 3"]);
}

#[test]
fn the_guards_of_a_plain_curve_hold_among_instruments() {
    let refused = [
        ("swap,2Y,2.1\nswap,2Y,2.2\n", "is also given in row 2"),
        ("swap,1Y,2.1\nswap,2Y,97.8\nswap,3Y,2.3\n", "price of a future"),
        ("swap,12,2.1\nswap,24,2.2\nswap,36,2.3\nswap,60,2.4\n", "look like months"),
        ("deposit,3M,2.1\nOIS,2Y,2.2\n", "another rate than EUR-EURIBOR-3M"),
    ];
    for (rows, message) in refused {
        on("EUR-EURIBOR-3M", &format!("instrument,tenor,quote\n{rows}"), "").fails_with(&[message]);
    }
    let of_other = "tenor,rate,index\n6M,2.1,EUR-EURIBOR-6M\n2Y,2.2,Euribor 6M\n";
    on("EUR-EURIBOR-3M", of_other, "").fails_with(&["row 3", "another rate"]);
}

#[test]
fn a_unit_of_time_in_its_own_column_is_never_lost() {
    let curve = "Term,Unit,Mid\n3,MO,2.5\n20250812,ACTDATE,2.3\n20260212,ACTDATE,2.2\n";
    assert_eq!(quotes(&on("EUR-EURIBOR-3M", curve, "").load())[0].tenor, When::In(Tenor::from_months(3)));
    Folder::new().with("caps.csv", "tenor,unit,vol\n6,MO,40\n5,YR,30\n").fails_with(&["row 2", "\"MO\""]);
    let history = "date,term,unit,rate\n2024-01-15,3,MO,1\n2024-01-15,5,YR,2\n";
    let key = "history = { file = \"history.csv\", kind = \"zero\", unit = \"percent\" }";
    Folder::new().with("history.csv", history).append(key).fails_with(&["row 2", "\"MO\""]);
}

#[test]
fn multipliers_and_kinds_of_vol_are_checked_in_every_layout() {
    let key = "history = { file = \"history.csv\", kind = \"zero\", unit = \"percent\" }";
    for history in [
        "Multiplier:,1,0.01\ndate,1Y,5Y\n2024-01-15,1,2\n",
        "date,tenor,rate,UNIT_MULT\n2024-01-15,1Y,1,0\n2024-01-15,5Y,2,2\n",
    ] {
        Folder::new().with("history.csv", history).append(key).fails_with(&["the rates as they are"]);
    }
    for caps in [
        "tenor,vol,model\n1Y,40,Normal\n",
        "maturity,ATM normal vol,2%\n1Y,40,41\n",
        "date,model,1Y,2Y\n2024-01-15,Bachelier,40,41\n",
    ] {
        Folder::new().with("caps.csv", caps).fails_with(&["normal vols"]);
    }
    let titled = Folder::new().with("caps.csv", "Normal vols\ntenor,vol\n1Y,40\n").load();
    assert!(warnings_of(&titled).contains("normal vols"));
}

#[test]
fn a_pair_has_its_own_order_and_size_of_points() {
    let with = |currency: &str, spot: f64, pair: &str| {
        let index = format!(
            "[index.{currency}-ON]\ncurrency = \"{currency}\"\ntenor = \"1D\"\nday_count = \"ACT/360\"\ncalendar = \"WEEKDAYS\"\n\
             spot_lag = 2\nfixed_frequency = \"1Y\"\nfixed_day_count = \"ACT/360\"\n"
        );
        let run = format!(
            "as_of = 2025-02-10\ncurrency = \"USD\"\nmarket.fx = \"fx.csv\"\n\
             market.USD-SOFR.curve = {{ file = \"curve.csv\", kind = \"zero\", unit = \"percent\" }}\n\
             market.{currency}-IN-USD.curve = {{ file = \"points.csv\", kind = \"par\", fx_swaps = \"points\" }}\n{index}{pair}"
        );
        let folder = Folder::new().with("run.toml", run).with("points.csv", "instrument,tenor,quote\nFX swap,1Y,50\n");
        folder.with("fx.csv", format!("pair,rate\nUSD{currency},{spot}\n"))
    };
    let points = |folder: Folder| folder.load().spec.market.curves[0].quotes.as_ref().unwrap().quotes[0].value;
    assert_eq!([points(with("SEK", 11.0, "")), points(with("JPY", 150.0, ""))], [0.005, 0.5]);
    with("HUF", 390.0, "").fails_with(&["row 2", "set `pip` under [pair.USDHUF]"]);
    assert_eq!(points(with("HUF", 390.0, "[pair.USDHUF]\npip = 0.01")), 0.5);
    with("HUF", 390.0, "[pair.dollar]\npip = 0.01").fails_with(&["[pair.DOLLAR] needs a curve"]);
}

#[test]
fn a_monthly_future_is_the_average_of_its_calendar_months_rates() {
    let curve =
        "instrument,tenor,quote\nswap,1W,4.3\nfuture,SR1H5,95.7\nfuture,SR1J5,95.9\nfuture,SR1K5,96\nswap,1Y,4\n";
    let inputs = on("USD-SOFR", curve, ", interpolation = \"log-linear\"").load();
    let (market, calendar) = (today(&inputs), inputs.spec.market.conventions.calendar("SOFR").unwrap());
    let discount = |day: Date| {
        market
            .curve(market.named("USD-SOFR").unwrap())
            .discount(f64::from((day - date(2025, 2, 10)).get_days()) / 365.0)
    };
    // April 2025 starts and ends on business days, so its average is the sum of its days' interest over 30 / 360.
    let days = date(2025, 4, 1).series(1.day()).take(31).filter(|&day| calendar.is_business_day(day));
    let interest: f64 =
        days.collect::<Vec<_>>().array_windows().map(|&[day, next]| discount(day) / discount(next) - 1.0).sum();
    assert!((interest * 12.0 - 0.041).abs() < 1e-10, "{interest}");
}

/// The value of buying `pair` at its spot rate on `day`. It is nothing only if that is the spot date.
fn spot_deal(as_of: &str, [base, quote]: [&str; 2], day: &str, more: &str) -> f64 {
    let index = |currency| match currency {
        "USD" => "USD-SOFR",
        "EUR" => "EUR-ESTR",
        "GBP" => "GBP-SONIA",
        "JPY" => "JPY-TONA",
        _ => "CAD-CORRA",
    };
    let corra = "[index.CAD-CORRA]\ncurrency = 'CAD'\ntenor = '1D'\nday_count = 'ACT/365F'\ncalendar = 'WEEKDAYS'\nspot_lag = 1\n\
        fixed_frequency = '1Y'\nfixed_day_count = 'ACT/365F'\n";
    let curve = |name: &str, file| format!("market.{name}.curve = {{ file = '{file}', kind = 'zero' }}\n");
    let curves = [
        curve(index(base), "low.csv"),
        curve(index(quote), "high.csv"),
        curve(&format!("{quote}-IN-{base}"), "high.csv"),
    ];
    let head = format!("as_of = {as_of}\ncurrency = '{base}'\nportfolio = 'trades.csv'\nmarket.fx = 'fx.csv'\n");
    let folder = Folder::new().with("run.toml", format!("{head}{}{corra}{more}", curves.concat()));
    let folder = folder.with("low.csv", "tenor,rate\n1Y,1%\n").with("high.csv", "tenor,rate\n1Y,6%\n");
    let trades = format!("id,type,currency,against,notional,end,strike\nS,fx_forward,{base},{quote},1e8,{day},20\n");
    let inputs = folder.with("fx.csv", format!("pair,rate\n{base}{quote},20\n")).with("trades.csv", trades).load();
    closed_form(&inputs.spec.calibrate().unwrap().0, 0, Method::Auto).unwrap()
}

#[test]
fn each_pair_has_its_markets_spot_date() {
    let cases = [
        // Martin Luther King Day does not count before spot, and moves spot off itself, also in a cross.
        ("2025-01-17", ["EUR", "USD"], "2025-01-21", ""),
        ("2025-01-16", ["EUR", "USD"], "2025-01-21", ""),
        ("2025-01-16", ["EUR", "GBP"], "2025-01-21", ""),
        // Dollars are paid on Good Friday, though SOFR is not fixed.
        ("2025-04-16", ["USD", "JPY"], "2025-04-18", ""),
        // 1 May is TARGET's holiday, and 29 April Tokyo's. Each currency counts its own two days.
        ("2025-04-28", ["EUR", "JPY"], "2025-05-02", ""),
        ("2025-02-10", ["USD", "CAD"], "2025-02-11", ""),
        ("2025-02-10", ["EUR", "CAD"], "2025-02-12", ""),
        ("2025-02-10", ["EUR", "CAD"], "2025-02-11", "[pair.EURCAD]\nspot_lag = 1"),
    ];
    for (as_of, pair, spot, more) in cases {
        assert!(spot_deal(as_of, pair, spot, more).abs() < 1e-6, "{pair:?} on {as_of}");
    }
    assert!(spot_deal("2025-01-17", ["EUR", "USD"], "2025-01-22", "") > 10_000.0);
}
