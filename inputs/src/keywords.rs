//! The words that users write for each choice, in the run file and among trades.

use ratefan_quant::basics::{DayCount, Roll, Stub};
use ratefan_quant::market::{CapInterpolation, Compounding, Interpolation};
use ratefan_quant::models::lmm::{
    CorrelationForm, DynamicsKind, Formula, Generator, Measure, RankReduction, Scheme, Volatility,
};
use ratefan_quant::models::scenarios::{Anchor, Blocks, Changes, Filter};
use ratefan_quant::products::{Accumulation, Amortisation, Direction, OptionType, Position, Right, Settlement, Side};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::number::DecimalMark;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::{closest, fold};

/// One of a few choices. Letter case, spaces and punctuation do not matter.
pub trait Keyword: Clone + PartialEq + 'static {
    /// Each choice with its spellings, the documented one first.
    const WORDS: &'static [(&'static [&'static str], Self)];

    fn from_word(word: &str) -> Option<Self> {
        // A small number is another system's code, though 11 has the digits of 1/1.
        if word.trim().parse::<f64>().is_ok_and(|number| number.abs() < 100.0) {
            return None;
        }
        let word = fold(word);
        let is_word = |spelling: &&str| {
            spelling.bytes().filter(u8::is_ascii_alphanumeric).map(|byte| byte.to_ascii_lowercase()).eq(word.bytes())
        };
        Self::WORDS.iter().find(|(spellings, _)| spellings.iter().any(is_word)).map(|(_, choice)| choice.clone())
    }

    /// The choice that the cell names. The error shows the key that gives a file's own word its meaning.
    fn from_cell(cell: Cell<'_>) -> Result<Self, InputError> {
        Self::from_word(cell.text()).ok_or_else(|| match cell.text() {
            "" => cell.is_not(Self::choices()),
            text => cell.error(TableProblem::BadValue {
                value: text.into(),
                likely: closest(text, Self::names()),
                expected: Self::choices() + &cell.words_key(),
            }),
        })
    }

    /// The documented spelling.
    fn word(&self) -> &'static str {
        Self::WORDS.iter().find(|(_, choice)| choice == self).map_or("", |(spellings, _)| spellings[0])
    }

    fn names() -> impl Iterator<Item = &'static str> {
        Self::WORDS.iter().map(|(spellings, _)| spellings[0])
    }

    /// The choices as a message lists them: `"a", "b" or "c"`.
    fn choices() -> String {
        let mut names: Vec<String> = Self::names().map(|name| format!("{name:?}")).collect();
        let last = names.pop().unwrap_or_default();
        format!("{} or {last}", names.join(", "))
    }
}

/// Implements [`Keyword`] for each type, from its choices and their spellings.
#[macro_export]
macro_rules! keywords {
    ($($type:ty { $($($word:literal)|+ => $choice:expr),+ $(,)? })+) => {
        $(impl $crate::Keyword for $type {
            const WORDS: &'static [(&'static [&'static str], Self)] = &[$((&[$($word),+], $choice)),+];
        })+
    };
}
pub(crate) use keywords;

keywords! {
    Unit { "percent" | "pct" => Self::Percent, "bp" | "bps" => Self::Bp, "decimal" => Self::Decimal }
    DecimalMark { "point" | "dot" => Self::Point, "comma" => Self::Comma }
    Interpolation {
        "log-cubic" => Self::LogCubic,
        "log-linear" => Self::LogLinear,
        "linear-zero" => Self::LinearZero,
        "linear-par" => Self::LinearPar,
    }
    Compounding {
        "continuous" => Self::Continuous,
        "simple" => Self::Simple,
        "annual" | "yearly" => Self::Annual,
        "semiannual" | "half-yearly" => Self::Semiannual,
        "quarterly" => Self::Quarterly,
    }
    CapInterpolation { "constant" => Self::Constant, "linear" => Self::Linear, "spline" => Self::Spline }
    Volatility { "surface" => Self::Surface, "abcd" => Self::Abcd, "homogeneous" => Self::Homogeneous }
    CorrelationForm {
        "schoenmakers-coffey-2" => Self::SchoenmakersCoffey2,
        "schoenmakers-coffey-3" => Self::SchoenmakersCoffey3,
        "semi-parametric" => Self::SemiParametric,
        "power" => Self::Power,
        "exponential" => Self::Exponential,
        "exponential-2" => Self::Exponential2,
        "exponential-3" => Self::Exponential3,
    }
    DynamicsKind {
        "shifted" => Self::Shifted,
        "cev" => Self::Cev,
        "lcev" => Self::Lcev,
        "stochastic-vol" => Self::StochasticVol,
    }
    Formula { "hull-white" => Self::HullWhite, "rebonato" => Self::Rebonato }
    RankReduction {
        "majorisation" | "majorization" => Self::Majorisation,
        "angles" => Self::Angles,
        "principal-components" => Self::PrincipalComponents,
    }
    Measure { "spot" => Self::Spot, "terminal" => Self::Terminal }
    Scheme { "predictor-corrector" => Self::PredictorCorrector, "log-euler" => Self::LogEuler }
    Generator { "pseudo-random" => Self::PseudoRandom, "sobol" => Self::Sobol }
    Blocks { "geometric" => Self::Geometric, "capped" => Self::Capped, "auto" => Self::Auto }
    Anchor { "level" => Self::Level, "today" => Self::Today, "forwards" => Self::Forwards, "history" => Self::History }
    Changes { "absolute" => Self::Absolute, "log" => Self::Log, "shifted-log" => Self::ShiftedLog }
    Filter { "none" => Self::None, "ewma" => Self::Ewma }
    Position { "long" | "buy" | "bought" | "B" | "L" => Self::Long, "short" | "sell" | "sold" | "S" => Self::Short }
    Side { "payer" | "pay" | "pay fixed" => Self::Payer, "receiver" | "receive" | "rec" | "receive fixed" => Self::Receiver }
    Direction { "pay" | "payer" | "paid" => Self::Pay, "receive" | "receiver" | "rec" | "received" => Self::Receive }
    Amortisation { "linear" | "straight line" => Self::Linear, "annuity" => Self::Annuity }
    Settlement {
        "physical" | "physically" | "P" | "phys" | "swap" | "delivery" | "deliverable" | "cleared physical" | "physical delivery" => Self::Physical,
        "cash" | "C" | "cash price" | "collateralized cash price" | "collateralised cash price" | "cash settled" => Self::Cash,
        "par-yield" | "cash par yield" | "par yield curve" | "par yield curve unadjusted" | "cash IRR" | "IRR" => Self::ParYield,
    }
    Accumulation {
        "spread-exclusive" | "compounded" => Self::SpreadExclusive,
        "straight" => Self::Straight,
        "flat" => Self::Flat,
        "average" | "averaged" => Self::Average,
    }
    OptionType { "enter-once" | "european" => Self::EnterOnce, "enter" | "bermudan" => Self::Enter, "cancel" => Self::Cancel }
    Right { "call" => Self::Call, "put" => Self::Put }
    DayCount {
        "ACT/360" | "actual/360" | "A360" => Self::Actual360,
        "ACT/365F" | "ACT/365" | "ACT/365 fixed" | "actual/365" | "actual/365 fixed" | "A365" | "A365F" => Self::Actual365,
        "30/360" | "bond basis" => Self::Thirty360,
        "30E/360" | "eurobond basis" => Self::ThirtyE360,
        "ACT/ACT-ISDA" | "actual/actual ISDA" => Self::ActualActualIsda,
        "ACT/ACT-ICMA" | "actual/actual ICMA" | "ACT/ACT ISMA" => Self::ActualActualIcma,
        "30/360-US" | "30U/360" | "30US/360" | "30/360 SIA" => Self::ThirtyUs360,
        "ACT/365L" | "actual/365L" | "A365L" => Self::Actual365Leap,
        "1/1" | "one/one" => Self::One,
        "simple" => Self::Simple,
    }
    Roll {
        "modified-following" | "MF" | "mod following" => Self::ModifiedFollowing,
        "following" | "F" => Self::Following,
        "preceding" | "P" => Self::Preceding,
        "unadjusted" => Self::Unadjusted,
    }
    Stub {
        "short-front" | "short initial" => Self::ShortFront,
        "long-front" | "long initial" => Self::LongFront,
        "short-back" | "short final" => Self::ShortBack,
        "long-back" | "long final" => Self::LongBack,
    }
}
