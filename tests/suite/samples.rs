//! The trades that every law is held for. A new product or term joins the suite with a line here.
//!
//! Euro rates start near 2.2% and rise by 0.9 points over a sample's life. So a right to pay 2% is used, a right to
//! receive it lapses, and a cap at 2.5% comes into the money half-way.

use std::sync::LazyLock;

use crate::calendar::{day, days};
use crate::imported;
use crate::market::fixing;
use crate::trade::{NOTIONAL, Sample};

/// These keep their terms from day to day.
pub(crate) static DATED: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    [products(), rights(), american_rights(), legs(), rights_over_legs(), imported::fpml(), imported::ore()].concat()
});

/// These also include the samples that leave a term to each day's market, and so are other trades in a fresh run.
pub(crate) static ALL: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let struck_daily = listed([
        ("swap by tenors", "type=swap side=payer strike=atm start=1M end=13M"),
        ("swaption by tenors", "type=swaption side=payer strike=atm start=3M end=15M"),
        ("bond at a clean price", "type=bond coupon=4% start=2024-12-10 frequency=3M clean_price=100.5"),
        ("cross-currency at par", "type=basis_swap side=payer against=USD-SOFR frequency=3M spread=atm"),
    ]);
    [DATED.clone(), struck_daily].concat()
});

fn listed<const N: usize>(samples: [(&str, &str); N]) -> Vec<Sample> {
    samples.map(|(id, text)| Sample::new(id, text)).into()
}

fn products() -> Vec<Sample> {
    listed([
        ("zero bond", "type=zero_bond"),
        ("bond", "type=bond coupon=4% frequency=3M start=2024-12-10"),
        ("bond to be issued", "type=bond coupon=4% frequency=3M premium=1010000 premium_date=START"),
        ("bond due on weekends", "type=bond coupon=4% frequency=3M start=2024-12-08 end=2025-12-08"),
        ("bond on its own curve", "type=bond coupon=4% frequency=3M curve=BUND amortisation=linear"),
        ("bond with a spread", "type=bond coupon=4% frequency=3M z_spread=80bp amortisation=annuity"),
        ("dollar bond", "type=bond currency=USD coupon=4% frequency=3M"),
        ("note", "type=floating_rate_note spread=30bp start=2024-12-10"),
        ("collared note", "type=floating_rate_note spread=30bp cap=2.9% floor=2.6%"),
        ("FRA", "type=fra side=payer strike=2% start=FIRST end=SECOND"),
        ("overnight FRA", "type=fra index=EUR-ESTR side=payer strike=2% start=FIRST end=SECOND"),
        ("future", "type=future strike=98.5 start=SECOND"),
        ("overnight future", "type=future index=USD-SOFR strike=95 start=FIRST end=SECOND"),
        ("FX forward", "type=fx_forward currency=EUR against=USD strike=1.1 end=SECOND"),
        ("FX deal for the same day", "type=fx_forward currency=EUR against=USD strike=1.06 end=DEALT"),
        ("swap", "type=swap side=payer strike=2% frequency=3M spread=10bp"),
        ("swap with a fee", "type=swap side=receiver strike=3% fee=2500 fee_date=DEALT notional=1000000;FIRST:600000"),
        ("overnight swap", "type=swap index=EUR-ESTR side=payer strike=2% frequency=3M"),
        ("dollar swap", "type=swap index=USD-SOFR side=receiver strike=4.5% frequency=3M"),
        ("basis swap", "type=basis_swap side=payer against=EUR-ESTR frequency=3M spread=-5bp"),
        (
            "cross-currency",
            "type=basis_swap side=payer against=USD-SOFR frequency=3M spread=5bp against_notional=1050000",
        ),
        ("cap", "type=cap strike=2.5% premium=900 premium_date=DEALT+1"),
        ("cap without its first", "type=cap strike=2% first_caplet=false premium=3000 premium_date=END+2"),
        ("overnight cap", "type=cap index=EUR-ESTR strike=2.3% premium=900 premium_date=FIRST premium_currency=USD"),
        ("overnight floor", "type=floor index=USD-SOFR strike=3.8%"),
        ("floor", "type=floor strike=2.6%"),
        ("collar", "type=collar cap=2.6% floor=2.4%"),
        ("ratchet cap", "type=ratchet_cap spread=5bp"),
        ("sticky cap", "type=sticky_cap spread=5bp strike=2%"),
        ("overnight sticky cap", "type=sticky_cap index=EUR-ESTR spread=5bp strike=1.8%"),
        ("flexi cap", "type=flexi_cap strike=2% exercises=2"),
        ("CMS spread cap", "type=cms_spread_cap strike=-20bp long_tenor=2Y short_tenor=1Y"),
        ("rolling deposit", "type=rolling_deposit premium=1000000 premium_date=START"),
        ("overnight deposit", "type=rolling_deposit index=EUR-ESTR"),
    ])
}

fn rights() -> Vec<Sample> {
    let swap = |terms: &str| format!("type=swap side=payer frequency=3M {terms}");
    let swaption = |id, terms| Sample::new(id, &format!("type=swaption frequency=3M strike=2% {terms}"));
    let bermudan = |id, terms| Sample::new(id, &format!("type=bermudan_swaption frequency=3M {terms}"));
    let callable_swap = |id, terms| Sample::new(id, &format!("type=callable_swap side=payer frequency=3M {terms}"));
    let callable_bond =
        |id, terms| Sample::new(id, &format!("type=callable_bond frequency=3M day_count=30/360 {terms}"));
    let bond_option = |id, terms| Sample::new(id, &format!("type=bond_option frequency=3M coupon=4% {terms}"));
    let deposit = |id, terms| Sample::new(id, &format!("type=puttable_deposit put_dates=SECOND {terms}"));
    let repaid = |amount: f64, date: &str| format!("type=payment side=receive notional={amount} end={date}");

    let interest = |rate: f64, [from, to]: [&str; 2]| 1.0 + rate * days(day(from), day(to)) / 360.0;
    let going_rate = fixing("EUR-EURIBOR-3M", 3, day("SECOND-2"));
    let moved_deposit = NOTIONAL * interest(0.02, ["START", "SECOND"]) * interest(going_rate, ["SECOND", "END"]);
    vec![
        swaption("swaption", "side=payer notice=2").becomes("START-2", &swap("strike=2%")),
        swaption("swaption without notice", "side=payer start=FIRST").becomes("FIRST", &swap("strike=2% start=FIRST")),
        swaption("swaption that lapses", "side=receiver notice=2 premium=700 premium_date=FIRST"),
        swaption("swaption in cash", "side=payer start=FIRST notice=2 settlement=cash"),
        swaption("swaption in cash at once", "side=payer start=FIRST settlement=cash"),
        swaption("swaption at par yield", "side=payer start=FIRST notice=2 settlement=par-yield"),
        swaption("swaption at par yield at once", "side=payer start=FIRST settlement=par-yield"),
        swaption("amortising swaption", "side=payer amortisation=linear notice=2 settlement=cash"),
        // Its one fixed period is too long for the quoted volatilities, so only booking shows that it has no closed
        // form.
        swaption(
            "long swaption",
            "side=payer notional=300000 start=FIRST end=2027-06-10 frequency=once settlement=cash",
        ),
        swaption("dollar swaption", "side=payer index=USD-SOFR strike=3.5% notice=2")
            .becomes("START-2", &swap("index=USD-SOFR strike=3.5%")),
        bermudan("Bermudan", "side=payer strike=0.5% notice=2").becomes("START-2", &swap("strike=0.5%")),
        bermudan("Bermudan that lapses", "side=receiver strike=2% notice=2"),
        bermudan("Bermudan in cash", "side=payer strike=2.7% settlement=cash exercise_dates=FIRST;SECOND"),
        bermudan("dollar Bermudan", "side=payer index=USD-SOFR strike=4.2%"),
        callable_swap("swap that we cancel", "holder=us strike=5% notice=2")
            .becomes("FIRST-2", &swap("strike=5% end=FIRST")),
        callable_swap("swap that they cancel", "holder=counterparty strike=0.5%")
            .becomes("FIRST", &swap("strike=0.5% end=FIRST")),
        callable_swap("swap that is not cancelled", "holder=us strike=2.2%"),
        callable_bond("bond that is called", "coupon=6% call_price=100.5")
            .becomes("FIRST", &repaid(1_005_000.0, "FIRST")),
        callable_bond("bond that is called with notice", "coupon=6% notice=2")
            .becomes("FIRST-2", &repaid(1_015_000.0, "FIRST")),
        callable_bond("bond that is called between coupons", "coupon=6% exercise_dates=BETWEEN")
            .becomes("BETWEEN", &repaid(1_005_000.0, "BETWEEN")),
        callable_bond("bond that is not called", "coupon=2.5% z_spread=50bp"),
        callable_bond("bond that is put", "coupon=0.5% side=put curve=BUND")
            .becomes("FIRST", &repaid(NOTIONAL, "FIRST")),
        bond_option("bond option", "side=call strike=100% start=FIRST")
            .becomes("FIRST", "type=bond frequency=3M coupon=4% start=FIRST premium=1000000 premium_date=FIRST"),
        bond_option("bond option that lapses", "side=call strike=101.6%"),
        bond_option("option on a bond with its own curve", "side=put strike=100% curve=BUND"),
        deposit("deposit that is put", "coupon=2% day_count=ACT/360")
            .becomes("SECOND-2", &repaid(moved_deposit, "END")),
        deposit("deposit that is kept", "coupon=3.2%"),
    ]
}

fn american_rights() -> Vec<Sample> {
    let swap = |id, terms| Sample::new(id, &format!("side=payer frequency=3M {terms}"));
    let bond = |id, terms| Sample::new(id, &format!("frequency=3M day_count=30/360 {terms}"));
    vec![
        swap("American", "type=swaption strike=0.5% notice=2 exercise_dates=DEALT..BETWEEN")
            .becomes("START-2", "type=swap side=payer frequency=3M strike=0.5%"),
        swap("American that lapses", "type=swaption side=receiver strike=2% exercise_dates=FIRST..BETWEEN"),
        swap(
            "overnight American",
            "type=swaption index=EUR-ESTR side=receiver strike=1.8% exercise_dates=FIRST..BETWEEN",
        ),
        swap("swap that is not cancelled on any day", "type=callable_swap holder=us strike=2% exercise_dates=SECOND.."),
        bond(
            "bond that is called in a span",
            "type=callable_bond coupon=6% exercise_dates=BETWEEN..;SECOND.. call_price=100.2;100",
        )
        .becomes("BETWEEN", "type=payment side=receive notional=1007000 end=BETWEEN"),
        bond(
            "American bond option",
            "type=bond_option coupon=4% side=call strike=101.6% exercise_dates=FIRST..BETWEEN",
        ),
    ]
}

fn legs() -> Vec<Sample> {
    let fixed = |id, terms| Sample::new(id, &format!("type=leg side=receive frequency=3M {terms}"));
    let term = |id, terms| Sample::new(id, &format!("type=leg side=receive index=EUR-EURIBOR-3M {terms}"));
    let monthly = |id, terms| {
        Sample::new(id, &format!("type=leg side=receive index=EUR-EURIBOR-1M frequency=3M spread=50bp {terms}"))
    };
    let overnight = |id, terms| Sample::new(id, &format!("type=leg side=receive index=EUR-ESTR frequency=3M {terms}"));
    let resetting = |id, terms| {
        let dollars = "index=USD-SOFR frequency=3M notional=1050000 fx_reset_currency=EUR fx_reset_notional=1000000";
        let euros = "type=leg side=receive index=EUR-EURIBOR-3M notional_exchange=all";
        Sample::new(id, &format!("{euros} | type=leg side=pay {dollars} notional_exchange=all {terms}"))
    };
    vec![
        Sample::new("payment", "type=payment side=pay notional=5000 end=DEALT | type=payment side=receive end=FIRST"),
        fixed("stepped rate", "strike=2%;2.5%;3% pay_lag=2"),
        fixed("compounded fixed rate", "strike=3% compounding=true frequency=once"),
        fixed("loan", "strike=3% notional=1000000;700000;300000 notional_exchange=all"),
        fixed("loan with late exchanges", "strike=3% notional_exchange=initial;final exchange_lag=2"),
        fixed("loan with a fee", "strike=3% notional_exchange=all | type=payment side=receive notional=800 end=START"),
        fixed("listed dates", "strike=3% period_dates=FIRST;BETWEEN"),
        term("geared", "gearing=-1 spread=5%;5.5%"),
        term("capped and floored", "gearing=1.2 spread=-40bp cap=2.8% floor=2.4%"),
        term("options only", "cap=2.5% options_only=true pay_lag=2"),
        term("fixed late", "fixing_days=0"),
        term("in arrears", "in_arrears=true"),
        term("in arrears on its pay day", "in_arrears=true fixing_days=0"),
        term("capped in arrears", "in_arrears=true cap=2.7%"),
        term("agreed fixing", "start=2024-12-10 agreed_fixings=2024-12-06:5%"),
        term("CMS", "swap_tenor=2Y"),
        term("floored CMS in arrears", "swap_tenor=1Y in_arrears=true floor=2.9%"),
        term("CMS spread", "long_tenor=2Y short_tenor=1Y gearing=3 spread=1%"),
        term("collared CMS spread", "long_tenor=2Y short_tenor=1Y gearing=3 spread=1% floor=1% cap=1.4%"),
        term(
            "capped CMS spread in arrears",
            "long_tenor=1Y short_tenor=2Y spread=1% cap=0.9% in_arrears=true curve=BUND",
        ),
        term(
            "agreed stubs",
            "start=DEALT end=BETWEEN first_regular_date=START last_regular_date=FIRST \
            first_stub_rate=fixing:3% last_stub_rate=3.5%",
        ),
        term("stub on another index", "end=BETWEEN stub=short-back last_stub_rate=EUR-EURIBOR-1M"),
        term("interpolated stub", "end=BETWEEN stub=long-back last_stub_rate=EUR-EURIBOR-3M;EUR-EURIBOR-6M"),
        monthly("compounded resets", "reset_frequency=1M"),
        monthly("straight resets", "reset_frequency=1M compounding=straight"),
        monthly("flat resets", "reset_frequency=1M compounding=flat"),
        monthly("weekly resets", "reset_frequency=1W fixing_weekday=wednesday fixing_days=1 compounding=average"),
        overnight("overnight without a lag", "pay_lag=0 spread=20bp"),
        overnight("overnight with its spread", "compounding=straight spread=50bp"),
        overnight("averaged", "compounding=average"),
        overnight("lookback", "lookback=2"),
        overnight("observation shift", "lookback=2 observation_shift=true"),
        overnight("lockout", "lockout=2"),
        overnight("in advance", "in_advance=true"),
        overnight("floored overnight", "floor=2.4% lookback=2"),
        resetting("FX resets", ""),
        resetting("FX resets on the day", "fx_reset_first=true fx_reset_days=0"),
    ]
}

fn rights_over_legs() -> Vec<Sample> {
    let swap = |fixed: &str, floating: &str| {
        format!("type=leg side=pay frequency=3M {fixed} | type=leg side=receive index=EUR-EURIBOR-3M {floating}")
    };
    let over = |id, legs: &str, option| Sample::new(id, &format!("{legs} | type=option {option}"));
    let bond = "type=leg side=receive frequency=3M strike=6% day_count=30/360 notional_exchange=final";
    let note = "type=leg side=receive frequency=3M index=EUR-ESTR spread=-1% notional_exchange=final";
    vec![
        over("option on legs", &swap("strike=1.8%;2%", "spread=10bp"), "right=enter-once notice=2").entered("START-2"),
        over("legs that are entered late", &swap("strike=6%;0.5%", ""), "right=enter notice=2")
            .becomes("FIRST-2", &swap("strike=0.5% start=FIRST", "start=FIRST")),
        over("legs that are cancelled", &swap("strike=1%;1%;5%", ""), "right=cancel notice=2")
            .becomes("SECOND-2", &swap("strike=1% end=SECOND", "end=SECOND")),
        over("note that is not called", note, "right=cancel position=short exercise_dates=BETWEEN;SECOND"),
        over(
            "bond that is sold between coupons",
            &bond.replace("receive", "pay"),
            "right=enter-once exercise_dates=BETWEEN call_price=102",
        )
        .becomes(
            "BETWEEN",
            &format!("{bond} side=pay start=FIRST | type=payment side=receive notional=1025000 end=BETWEEN"),
        ),
        over("option on a bond's leg", bond, "right=enter-once exercise_dates=FIRST call_price=101")
            .becomes("FIRST", &format!("{bond} start=FIRST | type=payment side=pay notional=1010000 end=FIRST")),
    ]
}
