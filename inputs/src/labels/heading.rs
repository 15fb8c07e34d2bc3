//! What a heading says of the figures under it: their kind, and their side of the market.

use ratefan_tabular::values::{says, ticker, words};

/// What the figures of a curve or a history are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    Par,
    #[default]
    Zero,
    Discount,
}

impl Kind {
    /// The one kind that `label` names outright, in words or in a publisher's code: `SR_5Y`, `SVENPY05`.
    pub(crate) fn named_in(label: &str) -> Option<Self> {
        const FACTORS: [&str; 8] = [
            "discount factor",
            "discount factors",
            "discountfactor",
            "disc factor",
            "df",
            "dfs",
            "diskontfaktor",
            "zero price",
        ];
        let words = words(label);
        let has_code = |codes: &[&str]| {
            words.iter().any(|word| word.split(char::is_numeric).next().is_some_and(|code| codes.contains(&code)))
        };
        let only_discount = says(label, &["discount"]) && !says(label, &["rate", "rates", "yield", "basis", "curve"]);
        if only_discount || says(label, &FACTORS) || has_code(&["df"]) {
            return Some(Self::Discount);
        }
        let is_spot = says(label, &["spot"]) && !says(label, &["swap", "swaps", "start", "starting", "date", "next"]);
        let is_zero = is_spot
            || has_code(&["zero", "zeros", "zerorate", "spotrate", "zc", "sveny", "nullkupon"])
            || (says(label, &["sr"]) && words.len() > 1);
        let is_par = has_code(&["par", "parrate", "paryield", "py", "svenpy"]) && !says(label, &["par an"]);
        match (is_zero, is_par) {
            (true, false) => Some(Self::Zero),
            (false, true) => Some(Self::Par),
            _ => None,
        }
    }

    /// The kind that the label [names](Self::named_in), or else the kind in which such a series is usually quoted.
    pub(crate) fn suggested_by(label: &str) -> Option<Self> {
        const PAR: [&str; 7] =
            ["constant maturity", "cmt", "swap rate", "swap rates", "market rate", "market quote", "ytm"];
        let is_par_code = |word: &String| {
            let code = word.split(char::is_numeric).next().unwrap_or_default();
            code == "dgs" || code.starts_with("riflgfc") || ticker::is_swap(code)
        };
        let is_par = (says(label, &PAR) || words(label).iter().any(is_par_code)) && !says(label, &["zero", "spot"]);
        Self::named_in(label).or(is_par.then_some(Self::Par))
    }

    pub(crate) fn figures(self) -> &'static str {
        match self {
            Self::Par => "par rates",
            Self::Zero => "zero (spot) rates",
            Self::Discount => "discount factors",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QuoteSide {
    Bid,
    Ask,
    Mid,
}

impl QuoteSide {
    /// `Bid/Ask spread` names none.
    pub(crate) fn named_in(label: &str) -> Option<Self> {
        let sides: [(Self, &[&str]); 3] = [
            (Self::Bid, &["bid", "bidrate", "bidyield", "geld"]),
            (Self::Ask, &["ask", "askrate", "askyield", "asked", "offer", "offered", "brief"]),
            (Self::Mid, &["mid", "midrate", "midyield", "middle", "mitte"]),
        ];
        let mut named = sides.into_iter().filter(|(_, names)| says(label, names)).map(|(side, _)| side);
        named.next().filter(|_| named.next().is_none())
    }
}

/// Whether a heading names something that is derived from a quote, or stands beside it, and is no rate itself.
pub(crate) fn is_beside_rates(heading: &str) -> bool {
    const WORDS: [&str; 24] = [
        "adj",
        "adjustment",
        "change",
        "chg",
        "convexity",
        "count",
        "days",
        "dv01",
        "fraction",
        "id",
        "notional",
        "prev",
        "previous",
        "pv01",
        "shift",
        "shifted",
        "size",
        "spr",
        "spread",
        "vol",
        "volatility",
        "vols",
        "volume",
        "weight",
    ];
    says(heading, &WORDS)
}
