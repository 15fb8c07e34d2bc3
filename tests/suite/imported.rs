//! Samples that come through `ratefan import`, from FpML and from ORE's XML.

#[allow(dead_code, reason = "the tests of the importer use the rest")]
#[path = "../numbers/fpml/writing.rs"]
mod writing;

use tempfile::TempDir;
use writing::{Stream, date, message, paying, payment, period, references, tag, tags, trade};

use crate::calendar::day;
use crate::support::{Finished, ratefan};
use crate::trade::{Row, Sample, cell};

/// Returns the trades of one file, in its order.
fn import<const N: usize>(xml: &str) -> [Sample; N] {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("trades.xml"), xml).unwrap();
    let arguments = ["import", "--party", "ALDER", "trades.xml"];
    let printed = Finished::of(ratefan().current_dir(folder.path()).args(arguments)).succeeded().stdout;
    let mut lines = printed.lines().map(|line| line.split(',').map(str::to_owned));
    let headings = lines.next().unwrap();
    let rows: Vec<Row> = lines.map(|cells| headings.clone().zip(cells).collect()).collect();
    let sample = |rows: &[Row]| Sample::of_rows(cell(&rows[0], "id"), rows.to_vec());
    let samples: Vec<Sample> = rows.chunk_by(|a, b| a["id"] == b["id"]).map(sample).collect();
    samples.try_into().unwrap_or_else(|_| panic!("these are not {N} trades:\n{printed}"))
}

/// The buyer of a call at 100 books this for the 4% bond that is delivered on `FIRST`.
const DELIVERED_BOND: &str =
    "type=bond frequency=3M coupon=4% day_count=30/360 start=FIRST premium=1000000 premium_date=FIRST";

pub(crate) fn fpml() -> Vec<Sample> {
    let quarterly = |stream| Stream {
        millions: 1,
        span: ["2025-03-10", "2025-12-10"],
        roll_day: "10",
        frequencies: ["3M"; 3],
        ..stream
    };
    let floating = Stream { rate: "EUR-EURIBOR-Reuters 3M", ..quarterly(Stream::floating()) };
    let streams = Stream { rate: "0.02", ..quarterly(Stream::fixed()) }.xml() + &floating.xml();
    let on = |name: &str| day(name).to_string();
    let adjustable = |name: &str| date("adjustableDate", &on(name), "FOLLOWING");
    let bought = references("buyerPartyReference=a sellerPartyReference=b");
    let european = |name: &str| bought.clone() + &tag("europeanExercise", tag("expirationDate", adjustable(name)));
    let swaption = |more: &str| tag("swaption", european("START-2") + more + &tag("swap", &streams));
    let exchange = |name: &str, parties: [&str; 2], dollars: u32, date: &str| {
        let amount = |name, parties, money: &str| tag(name, paying(parties) + &tag("paymentAmount", tags(money)));
        let euros = amount("exchangedCurrency1", parties[0], "currency=EUR amount=1000000");
        let dollars = amount("exchangedCurrency2", parties[1], &format!("currency=USD amount={dollars}"));
        tag(name, euros + &dollars + &tag("valueDate", on(date)))
    };
    let strike = tag("capRateSchedule", tags("initialValue=0.025 buyer=Receiver seller=Payer"));
    let cap = Stream { name: "capFloorStream", rate_more: strike, ..floating.clone() }.xml();
    let bond = tags(&format!("currency=EUR couponRate=0.04 maturity={}", on("END")))
        + &tag("paymentFrequency", period("3M"))
        + &tags("dayCountFraction=30/360");
    let bond_option = european("FIRST")
        + &tags("optionType=Call optionEntitlement=1000 numberOfOptions=1000")
        + &tag("settlementDate", adjustable("FIRST"))
        + &tag("strike", tag("price", tags("strikePrice=100")))
        + &tag("bond", bond);
    let products = [
        ("swap", tag("swap", streams.clone() + &payment("additionalPayment", "ab", 2500, &on("DEALT")))),
        ("cap", tag("capFloor", cap + &payment("premium", "ab", 900, &on("DEALT")))),
        ("cancellable", tag("swap", streams.clone() + &tag("cancelableProvision", european("FIRST-2")))),
        (
            "FX-swap",
            tag(
                "fxSwap",
                exchange("nearLeg", ["ab", "ba"], 1_052_000, "DEALT")
                    + &exchange("farLeg", ["ba", "ab"], 1_060_000, "FIRST"),
            ),
        ),
        ("swaption-in-cash", swaption(&(tag("cashSettlement", "") + &payment("premium", "ab", 2000, &on("DEALT"))))),
        ("swaption", swaption("")),
        ("bond-option", tag("bondOption", bond_option)),
    ];
    let trades = products.map(|(id, product)| trade("trade", &format!("a=FpML-{id}"), &product));
    let [kept @ .., swaption, bond_option] = import::<7>(&message("dataDocument", &trades.concat()));
    kept.into_iter().chain([swaption.entered("START-2"), bond_option.becomes("FIRST", DELIVERED_BOND)]).collect()
}

pub(crate) fn ore() -> Vec<Sample> {
    let leg = |kind: &str, terms: &str, data: String| {
        let rules = format!("StartDate={} EndDate={} Tenor=3M Calendar=TARGET Convention=MF", day("START"), day("END"));
        let terms = tags(&format!("LegType={kind} Currency=EUR PaymentConvention=F {terms}"));
        let notionals = tag("Notionals", tags("Notional=1000000"));
        let schedule = tag("ScheduleData", tag("Rules", tags(&rules)));
        tag("LegData", terms + &notionals + &schedule + &tag(&format!("{kind}LegData"), data))
    };
    let fixed = |is_payer: bool, rate: f64| {
        leg("Fixed", &format!("Payer={is_payer} DayCounter=30/360"), tag("Rates", tag("Rate", rate)))
    };
    let floating = |terms: &str| leg("Floating", "Payer=false DayCounter=A360", tags(terms));
    let (euribor, estr) = (floating("Index=EUR-EURIBOR-3M"), floating("Index=EUR-ESTER Lookback=2D RateCutoff=1"));
    let option = |terms: &str, dates: &[&str], more: &str| {
        let dates: String = dates.iter().map(|name| tag("ExerciseDate", day(name))).collect();
        tag(
            "OptionData",
            tags(&format!("LongShort=Long Settlement=Physical {terms}")) + &tag("ExerciseDates", dates) + more,
        )
    };
    let premium = tag("Premiums", tag("Premium", tags(&format!("Amount=800 Currency=EUR PayDate={}", day("DEALT")))));
    let bond = |rate: f64| {
        let terms = "SecurityId=B ReferenceCurveId=EUR-ESTER SettlementDays=2 Calendar=TARGET IssueDate=2025-01-10";
        tag("BondData", tags(terms) + &fixed(false, rate))
    };
    let calls = tag("Styles", tags("Style=Bermudan"))
        + &tag("ScheduleData", tag("Dates", tag("Dates", tag("Date", day("FIRST")) + &tag("Date", day("SECOND")))))
        + &tag("Prices", tags("Price=1"))
        + &tag("PriceTypes", tags("PriceType=Clean"))
        + &tag("IncludeAccruals", tags("IncludeAccrual=true"));
    let fra = "Currency=EUR Index=EUR-EURIBOR-3M LongShort=Long Strike=0.02 Notional=1000000";
    let forward = "BoughtCurrency=EUR BoughtAmount=1000000 SoldCurrency=USD SoldAmount=1070000";
    let products = [
        ("Swap", fixed(true, 0.02) + &estr),
        ("ForwardRateAgreement", tags(&format!("StartDate={} EndDate={} {fra}", day("FIRST"), day("SECOND")))),
        ("FxForward", tags(&format!("ValueDate={} {forward}", day("FIRST")))),
        ("CapFloor", tags("LongShort=Short") + &euribor + &tag("Floors", tags("Floor=0.026")) + &premium),
        ("CallableBond", bond(0.02) + &tag("CallData", calls)),
        ("Swaption", option("Style=Bermudan", &["START-2", "FIRST-2"], &premium) + &fixed(true, 0.005) + &euribor),
        (
            "BondOption",
            option("Style=European OptionType=Call", &["FIRST"], "")
                + &tags("Strike=1000000 PriceType=Clean")
                + &bond(0.04),
        ),
    ];
    let trades = products.map(|(kind, data)| {
        let envelope = tag("Envelope", tags("CounterParty=Birch"));
        tag(&format!("Trade id='ORE-{kind}'"), tag("TradeType", kind) + &envelope + &tag(&format!("{kind}Data"), data))
    });
    let [kept @ .., swaption, bond_option] = import::<7>(&tag("Portfolio", trades.concat()));
    kept.into_iter().chain([swaption.entered("START-2"), bond_option.becomes("FIRST", DELIVERED_BOND)]).collect()
}
