//! One trade, from one party's side.

use std::cell::RefCell;

use super::dates;
use super::parties::party_at;
use super::references::References;
use crate::reason::Reason;
use crate::rows::Row;
use crate::xml::Element;

const PAYING: [&str; 2] = ["receiverPartyReference", "payerPartyReference"];
const ACCOUNTS: [&str; 4] =
    ["payerAccountReference", "receiverAccountReference", "buyerAccountReference", "sellerAccountReference"];

pub(super) struct Side<'a> {
    pub(super) references: &'a References<'a>,
    /// The id of its `party`.
    own: &'a str,
    /// The ids of those that it faces.
    pub(super) others: RefCell<Vec<String>>,
    pub(super) notes: RefCell<Vec<String>>,
}

impl<'a> Side<'a> {
    pub(super) fn new(references: &'a References<'a>, own: &'a str) -> Side<'a> {
        Side { references, own, others: RefCell::default(), notes: RefCell::default() }
    }

    /// Tells the user what to check. Each is told once.
    pub(super) fn note(&self, note: impl Into<String>) {
        let (note, mut notes) = (note.into(), self.notes.borrow_mut());
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Whether it is the first of the two parties that `parent` names.
    fn is_first(&self, parent: &Element, roles: [&str; 2]) -> Result<bool, Reason> {
        parent.pass_over(&ACCOUNTS);
        let parties = [party_at(parent, roles[0])?, party_at(parent, roles[1])?];
        let [is_first, is_second] = parties.map(|party| party == self.own);
        if is_first == is_second {
            return Err(Reason::Party(format!(
                "the party is not on one side of <{}> in line {}",
                parent.name, parent.line
            )));
        }
        self.others.borrow_mut().push(parties[usize::from(is_first)].to_owned());
        Ok(is_first)
    }

    pub(super) fn receives(&self, parent: &Element) -> Result<bool, Reason> {
        self.is_first(parent, PAYING)
    }

    pub(super) fn buys(&self, parent: &Element) -> Result<bool, Reason> {
        self.is_first(parent, ["buyerPartyReference", "sellerPartyReference"])
    }

    /// Negative if it is paid.
    pub(super) fn amount<'e>(&self, payment: &'e Element, receives: bool) -> Result<(f64, &'e str), Reason> {
        payment.pass_over(&["paymentType", "settlementInformation", "premiumType", "pricePerOption"]);
        payment.pass_over(&["percentageOfNotional", "discountFactor", "presentValueAmount"]);
        let amount = payment.need("paymentAmount/amount")?.number()?;
        Ok((if receives { amount } else { -amount }, payment.need("paymentAmount/currency")?.currency()?))
    }

    /// Those that the party makes or receives, whoever is on the other side.
    pub(super) fn payments(&self, parent: &Element, name: &str) -> Result<Vec<Row>, Reason> {
        let mut rows = Vec::new();
        for payment in parent.each(name) {
            let [receives, pays] =
                [party_at(payment, PAYING[0])?, party_at(payment, PAYING[1])?].map(|id| id == self.own);
            payment.pass_over(&ACCOUNTS);
            let (amount, currency) = self.amount(payment, receives)?;
            if receives == pays || amount == 0.0 {
                payment.pass_over_all();
                continue;
            }
            rows.extend(Row::payment(amount, currency, dates::day(payment.need("paymentDate")?, self.references)?));
        }
        Ok(rows)
    }
}
