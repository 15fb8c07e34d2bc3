//! The rows of some trades.

use std::collections::BTreeSet;

use ratefan_quant::basics::Currency;
use ratefan_quant::market::Market;
use ratefan_quant::pricing::{PricingSettings, values_in_full};
use ratefan_quant::products::{Contract, Trade, book, rebook};
use ratefan_quant::valuation::{Hierarchy, Portfolio, PortfolioSpec, ValuationError};

use super::markets::{TIME, between};
use super::{Pair, Previous, cash, marked};

const CASH: &str = "cash";
const ENDED: &str = "ended";
const REJECTED: &str = "rejected";
const TRANSFER: &str = "transfer";

/// A part of one trade's P&L.
pub struct Attribution<'a> {
    /// It is the trade as it stood in the book and the nodes that have this part.
    pub holder: &'a Trade,
    pub cause: String,
    pub pnl: f64,
    /// So much of it comes from holding a position on both days, and not from dealing in it.
    pub of_holding: f64,
}

/// One id on its way from the earlier value to today's.
struct Account<'a> {
    /// The trade as it is held at this point of the way.
    holder: &'a Trade,
    rows: Vec<Attribution<'a>>,
    value: f64,
    /// Whether what is added now comes from holding it.
    is_held: bool,
}

impl<'a> Account<'a> {
    fn add(&mut self, cause: &str, pnl: f64) {
        let of_holding = if self.is_held { pnl } else { 0.0 };
        match self.rows.iter_mut().find(|row| std::ptr::eq(row.holder, self.holder) && row.cause == cause) {
            Some(row) => (row.pnl, row.of_holding) = (row.pnl + pnl, row.of_holding + of_holding),
            None => self.rows.push(Attribution { holder: self.holder, cause: cause.to_owned(), pnl, of_holding }),
        }
        self.rows.retain(|row| row.pnl != 0.0);
    }

    fn advance(&mut self, cause: &str, value: f64) {
        self.add(cause, value - self.value);
        self.value = value;
    }

    fn move_to(&mut self, holder: &'a Trade, hierarchies: &[Hierarchy]) {
        let mut levels = hierarchies.iter().flat_map(|own| &own.levels).map(String::as_str).chain([Trade::BOOK]);
        if levels.any(|level| holder.attribute(level) != self.holder.attribute(level)) {
            self.add(TRANSFER, -self.value);
            self.holder = holder;
            self.add(TRANSFER, self.value);
        }
    }
}

/// The contracts' values on `market`, each with its index. One whose model cannot be fitted there is left out.
pub(crate) fn valued(
    (spec, pricing): (&PortfolioSpec, &PricingSettings),
    market: &Market,
    mut contracts: Vec<(usize, Contract)>,
) -> Result<Vec<(usize, f64)>, ValuationError> {
    let mut on = Portfolio::elsewhere(spec, market.clone());
    let faults = on.fit_models(contracts.iter().map(|(_, contract)| contract));
    contracts
        .retain(|(_, contract)| on.model_horizons(contract).iter().all(|(currency, _)| !faults.contains_key(currency)));
    let (indices, contracts): (Vec<usize>, Vec<Contract>) = contracts.into_iter().unzip();
    Ok(indices.into_iter().zip(values_in_full(&on, pricing, contracts)?).collect())
}

/// Books each of `trades` that exists, and returns it with its index.
fn booked<'a>(
    market: &Market,
    trades: impl Iterator<Item = Option<&'a Trade>>,
) -> Result<Vec<(usize, Contract)>, ValuationError> {
    let contract =
        |trade: &Trade| book(market, trade).map_err(|cause| ValuationError::Trade { id: trade.id.clone(), cause });
    trades.enumerate().filter_map(|(index, trade)| Some(contract(trade?).map(|contract| (index, contract)))).collect()
}

/// Returns each pair's causes with their P&L. In each book they add up to its change in value plus the cash that it has
/// paid. The last is the remainder, and no other is zero.
pub fn explained<'a>(
    today: &'a Portfolio,
    pricing: &PricingSettings,
    previous: &'a Previous,
    pairs: &[Pair],
) -> Result<Vec<Vec<Attribution<'a>>>, ValuationError> {
    let (settings, before, after) =
        ((&previous.portfolio, &previous.pricing), Market::from_quotes(&previous.portfolio.market)?.0, today.market());
    let old = |index: usize| pairs[index].before.map(|number| &previous.portfolio.trades[number]);
    let new = |index: usize| pairs[index].after.map(|number| &today.trades()[number]);
    let unless_rejected = |index: usize, cause| {
        if old(index).or(new(index)).is_some_and(|trade| previous.rejected.contains(&trade.id)) {
            REJECTED
        } else {
            cause
        }
    };
    let account = |index: usize| {
        let is_held = old(index).and(new(index)).is_some();
        old(index).or(new(index)).map(|holder| Account { holder, rows: Vec::new(), value: 0.0, is_held })
    };
    let mut accounts: Vec<Account> = (0..pairs.len()).filter_map(account).collect();

    let contracts = booked(&before, (0..pairs.len()).map(old))?;
    let held: Vec<cash::Held> = contracts
        .iter()
        .filter_map(|(index, contract)| Some(cash::Held { trade: old(*index)?, contract, today: new(*index) }))
        .collect();
    let (mut carried, mut dealt_after) = (Vec::new(), vec![before.as_of(); pairs.len()]);
    for ((index, contract), cash) in contracts.iter().zip(cash::paid(settings.0, [&before, after], &held)) {
        // A desk that has put a payment in its option's place has said what that was settled for.
        let unsettled = old(*index).filter(|_| new(*index).is_none_or(Trade::is_option));
        let settled = unsettled.and_then(|trade| cash::settlement(settings.0, [&before, after], trade, contract));
        accounts[*index].add(CASH, cash + settled.unwrap_or(0.0));
        // The earlier value still held what an exercise on that day pays at once, such as a call price.
        if contract.is_exercisable() {
            dealt_after[*index] = before.as_of().yesterday().unwrap_or(before.as_of());
        }
        let currencies: BTreeSet<Currency> =
            contract.curves().into_iter().map(|curve| before.currency(curve)).collect();
        // Whatever else a closed form may depend on, it costs little to value it at every step.
        carried
            .extend(new(*index).map(|_| (*index, contract.struck.clone(), contract.is_exotic().then_some(currencies))));
    }
    for (index, value) in valued(settings, &before, contracts)? {
        accounts[index].value = value;
        if new(index).is_none() {
            accounts[index].advance(unless_rejected(index, ENDED), 0.0);
        }
    }

    for step in between(&before, after) {
        let moved = carried.iter().filter(|(.., currencies)| currencies.as_ref().is_none_or(|own| step.touches(own)));
        let contracts: Vec<_> = moved
            .filter_map(|(index, struck, _)| Some((*index, rebook(&step.market, old(*index)?, struck).ok()?)))
            .collect();
        for (index, _) in contracts.iter().filter(|(_, contract)| step.cause == TIME && contract.is_over()) {
            accounts[*index].advance(ENDED, 0.0);
        }
        valued(settings, &step.market, contracts)?
            .into_iter()
            .for_each(|(index, value)| accounts[index].advance(&step.cause, value));
    }

    accounts.iter_mut().for_each(|account| account.is_held = false);
    let struck_before =
        |index: usize| carried.binary_search_by_key(&index, |own| own.0).map_or(&[][..], |at| &carried[at].1);
    let mut contracts = booked(after, (0..pairs.len()).map(new))?;
    for (index, contract) in &contracts {
        let Some(trade) = new(*index) else { continue };
        // The book that held a trade overnight has had its market move. What is done to it today is the new book's.
        accounts[*index].move_to(trade, &today.spec().hierarchies);
        if !old(*index).is_some_and(|old| old.has_terms_of(trade)) {
            // What an exercise delivers is a new trade, though it has the option's id.
            let is_exercised = old(*index).is_some_and(Trade::is_option) && !trade.is_option();
            let was_held = !is_exercised && old(*index).is_some_and(|old| old.type_name() == trade.type_name());
            let dealing = |trade: &Trade, struck: &[f64]| {
                cash::of_dealing(settings.0, [&before, after], dealt_after[*index], trade, struck, was_held)
                    .map_err(|cause| ValuationError::Trade { id: trade.id.clone(), cause })
            };
            // Today's terms say what was paid, and overrule the earlier ones. An option's premium stays paid, though,
            // whether or not what it delivered repeats it.
            let mut overruled = old(*index).cloned();
            if let Some(old) = overruled.as_mut().filter(|_| is_exercised) {
                old.payments.retain(|payment| trade.payments.contains(payment));
            }
            let counted = overruled.map_or(Ok(0.0), |old| dealing(&old, struck_before(*index)))?;
            accounts[*index].add(CASH, dealing(trade, &contract.struck)? - counted);
        }
    }
    // The position that was held takes its new price before it is added to.
    let with_new_price = |index: usize| {
        let trade =
            marked(old(index)?, new(index)?).filter(|own| old(index).is_some_and(|old| old.body != own.body))?;
        Some((index, book(after, &trade).ok()?))
    };
    for (index, value) in valued(settings, after, (0..pairs.len()).filter_map(with_new_price).collect())? {
        accounts[index].is_held = true;
        accounts[index].advance("marks", value);
        accounts[index].is_held = false;
    }
    // A trade that leaves its terms to the day's market is another trade each day.
    contracts.retain(|(index, contract)| {
        !contract.struck.is_empty() || old(*index).zip(new(*index)).is_some_and(|(a, b)| !a.has_terms_of(b))
    });
    contracts.retain(|(index, _)| old(*index).is_some());
    for (index, value) in valued(settings, after, contracts)? {
        accounts[index].advance("amended", value);
    }

    let mut remainders = vec![0.0; pairs.len()];
    for (index, value) in valued((today.spec(), pricing), after, booked(after, (0..pairs.len()).map(new))?)? {
        match old(index) {
            None => accounts[index].advance(unless_rejected(index, "new"), value),
            Some(_) => remainders[index] = value - accounts[index].value,
        }
    }
    let rows = |(Account { holder, rows, .. }, pnl): (Account<'a>, f64)| {
        rows.into_iter().chain([Attribution { holder, cause: "remainder".to_owned(), pnl, of_holding: 0.0 }]).collect()
    };
    Ok(accounts.into_iter().zip(remainders).map(rows).collect())
}

/// A payment leaves the value under one cause and comes back under another, and is no cause of a loss.
pub(super) fn as_carry(cause: &str) -> &str {
    if [TIME, CASH, ENDED].contains(&cause) { "carry" } else { cause }
}

/// Where a cause comes among the others. Any that is not listed is a curve.
pub fn order_of(cause: &str) -> usize {
    const CAUSES: [&str; 13] =
        [TIME, CASH, "", "fixings", "vols", "fx", TRANSFER, "marks", "new", ENDED, REJECTED, "amended", "remainder"];
    CAUSES.iter().position(|&own| own == cause).unwrap_or(2)
}
