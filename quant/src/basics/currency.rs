//! Currencies, by their ISO 4217 codes.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Currency([u8; 3]);

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0:?} is not a currency: write its three-letter code, such as EUR")]
pub struct CurrencyError(String);

impl Currency {
    pub const CHF: Currency = Currency(*b"CHF");
    pub const EUR: Currency = Currency(*b"EUR");
    pub const GBP: Currency = Currency(*b"GBP");
    pub const JPY: Currency = Currency(*b"JPY");
    pub const USD: Currency = Currency(*b"USD");
    /// ISO's code for no currency: that of a `textbook` run that names none.
    pub const NONE: Currency = Currency(*b"XXX");

    /// Whether `code` stands for pence, cents or the like. Vendors mark those by a small last letter, as in `GBp`, or
    /// give them codes of their own.
    pub fn is_minor_unit(code: &str) -> bool {
        const CODES: [&str; 7] = ["EUX", "GBX", "ILA", "ILX", "USX", "ZAC", "ZAX"];
        matches!(code.trim().as_bytes(), [b'A'..=b'Z', b'A'..=b'Z', b'a'..=b'z'])
            || CODES.iter().any(|minor| minor.eq_ignore_ascii_case(code.trim()))
    }
}

impl FromStr for Currency {
    type Err = CurrencyError;

    fn from_str(text: &str) -> Result<Currency, CurrencyError> {
        let letters = <[u8; 3]>::try_from(text.trim().as_bytes()).ok();
        let letters =
            letters.filter(|letters| letters.iter().all(u8::is_ascii_alphabetic) && !Currency::is_minor_unit(text));
        let code = letters.ok_or_else(|| CurrencyError(text.to_owned()))?;
        Ok(Currency(code.map(|letter| letter.to_ascii_uppercase())))
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(&self.0))
    }
}

impl fmt::Debug for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
