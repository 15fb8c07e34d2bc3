//! The portfolio XML of the Open Source Risk Engine.

mod amortisation;
mod bond;
mod dates;
mod floating;
mod forwards;
mod holidays;
mod indexing;
mod leg;
mod notes;
mod option;
mod schedule;
mod steps;
mod switches;

use self::leg::Leg;
use self::notes::Notes;
use crate::reason::{Reason, unsupported};
use crate::rows::{Converted, Row};
use crate::xml::Element;

/// The attributes that are read, each with the elements that may have it.
const ATTRIBUTES: [(&str, &[&str]); 6] = [
    ("id", &["Trade"]),
    (
        "startDate",
        &[
            "Notional",
            "Rate",
            "Spread",
            "Gearing",
            "Cap",
            "Floor",
            "Style",
            "Price",
            "PriceType",
            "IncludeAccrual",
            "ExerciseFee",
        ],
    ),
    ("date", &["Amount"]),
    ("Date", &["Amount"]),
    ("fixingDate", &["Fixing"]),
    ("type", &["ExerciseFee"]),
];

pub(crate) fn convert(trade: &Element) -> Result<Converted, Reason> {
    let text = |path| trade.find(path).map(|element| element.text().to_owned());
    let (book, counterparty) = (text("Envelope/PortfolioIds/PortfolioId"), text("Envelope/CounterParty"));
    // A mutual break is settled at the market, and so leaves the value as it is.
    for action in trade.each("TradeActions").flat_map(|actions| actions.each("TradeAction")) {
        action.need("Type")?.one_of(&["Break"], "a break")?;
        action.need("Owner")?.one_of(&["Mutual"], "mutual")?;
        action.pass_over_all();
    }
    let (kind, mut notes) = (trade.need("TradeType")?.text(), Notes::default());
    let data = match kind {
        "CrossCurrencySwap" if trade.has("SwapData") => "SwapData".to_owned(),
        _ => format!("{kind}Data"),
    };
    let (terms, out) = (|| trade.need(&data), &mut notes);
    let mut rows = match kind {
        "Swap" | "CrossCurrencySwap" => swap(terms()?, out)?,
        "Swaption" => option::on_swap(terms()?, false, out)?,
        "CallableSwap" => option::on_swap(terms()?, true, out)?,
        "CapFloor" => cap(terms()?, out)?,
        "ForwardRateAgreement" => forwards::fra(terms()?, out)?,
        "FxForward" => forwards::fx_forward(terms()?, out)?,
        "FxSwap" => forwards::fx_swap(terms()?)?,
        "Bond" => bond::plain(terms()?, out)?,
        "CallableBond" => bond::callable(terms()?, out)?,
        "BondOption" => bond::option(terms()?, out)?,
        other => return unsupported(format!("trades of the type {other:?}")),
    };
    if rows.is_empty() {
        return unsupported("trade without any amount");
    }
    check_attributes(terms()?)?;
    additional_fields(trade, kind, &mut rows, &mut notes)?;
    trade.pass_over(&["Envelope"]);
    Ok(Converted { book, counterparty, rows, notes: notes.0, ..Converted::default() })
}

fn check_attributes(terms: &Element) -> Result<(), Reason> {
    for element in terms.descendants() {
        let is_read = |name: &str| {
            let is_of_xml = ["xmlns", "xsi", "xsd", "nil"].contains(&name);
            is_of_xml
                || ATTRIBUTES.iter().any(|&(own, holders)| own == name && holders.contains(&element.name.as_str()))
        };
        if let Some(name) = element.attribute_names().find(|name| !is_read(name)) {
            return unsupported(format!(
                "use for the attribute {name:?} of <{}> in line {}",
                element.name, element.line
            ));
        }
    }
    Ok(())
}

/// They are the user's own labels, but for two by which ORE discounts.
fn additional_fields(trade: &Element, kind: &str, rows: &mut [Row], notes: &mut Notes) -> Result<(), Reason> {
    let field = |name: &'static str| trade.find("Envelope/AdditionalFields")?.get(name);
    let unread = |field: &Element| Err(Reason::Unread { name: field.name.clone(), line: field.line });
    if let Some(spread) = field("security_spread") {
        return unread(spread);
    }
    let Some(curve) = field("discount_curve") else { return Ok(()) };
    let currency = rows[0].get("currency").to_owned();
    if kind != "Swap" || rows.iter().any(|row| row.get("type") != "leg" || row.get("currency") != currency) {
        return unread(curve);
    }
    let name = floating::index(curve).0;
    notes.add(format!("it is discounted on the curve {name:?}, which its <discount_curve> names"));
    for row in rows {
        row.set("curve", &name);
    }
    Ok(())
}

fn swap(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    forwards::is_netted(data)?;
    switches::absent_or_false(data, &["RoundNettedFloatingLegs"])?;
    data.pass_over(&["NettingPrecision"]);
    data.need("LegData")?;
    let mut rows = Vec::new();
    for data in data.each("LegData") {
        rows.extend(match leg::payments(data)? {
            Some(payments) => payments,
            None => {
                let leg = Leg::read(data, leg::receives(data)?, notes)?.with_exchanges(data, notes)?;
                indexing::rows(data, leg, notes)?
            }
        });
    }
    Ok(rows)
}

fn cap(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let (is_long, terms) = (option::is_long(data)?, data.need("LegData")?);
    let mut leg = Leg::read(terms, is_long, notes)?;
    // A cap is bought or sold as a whole, and exchanges no notional.
    terms.pass_over(&["Payer", "NotionalPaymentLag"]);
    terms.each("Notionals").for_each(|notionals| notionals.pass_over(&["Exchanges"]));
    let is_bare = ["cap", "floor", "reset_frequency"].iter().all(|column| leg.row.get(column).is_empty());
    if leg.row.get("index").is_empty() || !is_bare || !floating::strikes(data, &leg.dates, &mut leg.row, notes)? {
        return unsupported(
            "cap or floor without strikes, or on a leg that is fixed, resets several times or has its own",
        );
    }
    let strikes = data.each("Caps").chain(data.each("Floors")).flat_map(Element::descendants);
    if strikes.into_iter().any(|strike| strike.attribute("startDate").is_some_and(|date| !date.is_empty())) {
        notes.add("its strikes hold from their startDate; ORE passes over that on a cap, and takes one strike for each period");
    }
    floating::keep_options_only(&mut leg.row, notes);
    Ok([vec![leg.to_row()?], option::premiums(data, is_long)?].concat())
}
