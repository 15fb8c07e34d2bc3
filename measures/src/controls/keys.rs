//! The run file's `[controls]`.

use ratefan_inputs::run_file::{Key, List, Section, Table};
use ratefan_inputs::{Place, Tolerance, keys, keywords};
use ratefan_quant::basics::Horizon;

pub(super) const SECTION: Key<Table> =
    Key::new("controls", "Sets the inputs against those of the store's night before.").of(&[&CONTROLS]);

const RATE: &str = "a move of rates below 20%, such as \"40bp\"";
const SHARE: &str = "a positive share, such as \"25%\"";

keys! {
    /// [Controls](nights.md#controls) says what each compares. The limits of moves are for one business day, and grow with
    /// the root of the days.
    CONTROLS "`[controls]`" {
        /// With `"stop"`, a control that fails ends the run with exit status 2, and nothing is written.
        on_failure: OnFailure = OnFailure::Warn;
        /// So many bad trades are set aside and listed. The rest is valued, and the exit status is 3.
        rejected_trades: Tolerance => otherwise("none");
        /// The largest move of a curve's quote.
        rate_move: f64 = 0.004 => only(RATE, |size| *size > 0.0 && *size < 0.2);
        /// The most by which a quote's move may differ from the mean of its neighbours' moves.
        rate_slip: f64 = 0.0013 => only(RATE, |size| *size > 0.0 && *size < 0.2);
        /// The largest move of a basis swap's spread.
        spread_move: f64 = 0.0005 => only(RATE, |size| *size > 0.0 && *size < 0.2);
        /// The largest move of an exchange rate, as a share of it.
        fx_move: f64 = 0.04 => only("a share below 100%, such as \"4%\"", |share| *share > 0.0 && *share < 1.0);
        /// The largest move of a volatility, as a share of it.
        vol_move: f64 = 0.3 => only("a share of up to 500%, such as \"30%\"", |share| *share > 0.0 && *share <= 5.0);
        /// The largest share of a file's quotes that may be just as they were.
        unchanged: f64 = 0.95 => only("a share of up to 100%, such as \"95%\"", |share| (0.0..=1.0).contains(share));
        /// The greatest age of dated volatilities and exchange rates, in business days.
        max_age: Horizon | u32 => otherwise("0");
        /// The largest change in a book's number of trades, as a share of them.
        trade_count: f64 = 0.25 => only(SHARE, |share| *share > 0.0 && *share <= 5.0);
        /// The largest change in a book's gross notional, as a share of it.
        notional: f64 = 0.5 => only(SHARE, |share| *share > 0.0 && *share <= 5.0);
        /// Curves, currencies and books that are not controlled, such as a curve that is set once a month.
        exempt: List<String>;
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnFailure {
    Warn,
    Stop,
}

keywords! {
    OnFailure { "warn" => Self::Warn, "stop" => Self::Stop }
}

pub(crate) struct ControlKeys {
    /// It is absent if the run file has no `[controls]`.
    pub(super) place: Option<Place>,
    pub(super) on_failure: OnFailure,
    pub(super) rejected_trades: Option<Tolerance>,
    pub(super) rate_move: f64,
    pub(super) rate_slip: f64,
    pub(super) spread_move: f64,
    pub(super) fx_move: f64,
    pub(super) vol_move: f64,
    pub(super) unchanged: f64,
    pub(super) max_age: u32,
    pub(super) trade_count: f64,
    pub(super) notional: f64,
    exempt: Vec<String>,
}

impl ControlKeys {
    pub(super) fn read(top: &Section<'_>) -> ControlKeys {
        top.within(SECTION, |keys| Some(ControlKeys::of(Some(keys)))).unwrap_or_else(|| ControlKeys::of(None))
    }

    fn of(keys: Option<&Section<'_>>) -> ControlKeys {
        let limit = |key: Key<f64, fn() -> f64>| keys.map_or(key.default(), |keys| keys.value(key));
        let max_age = |keys: &Section<'_>| match keys.holds(CONTROLS.max_age.as_kind::<u32>()) {
            true => keys.get(CONTROLS.max_age.as_kind()),
            false => keys.get(CONTROLS.max_age).map(Horizon::business_days),
        };
        ControlKeys {
            place: keys.map(Section::start),
            on_failure: keys.map_or(OnFailure::Warn, |keys| keys.value(CONTROLS.on_failure)),
            rejected_trades: keys.and_then(|keys| keys.get(CONTROLS.rejected_trades)),
            rate_move: limit(CONTROLS.rate_move),
            rate_slip: limit(CONTROLS.rate_slip),
            spread_move: limit(CONTROLS.spread_move),
            fx_move: limit(CONTROLS.fx_move),
            vol_move: limit(CONTROLS.vol_move),
            unchanged: limit(CONTROLS.unchanged),
            max_age: keys.and_then(max_age).unwrap_or(0),
            trade_count: limit(CONTROLS.trade_count),
            notional: limit(CONTROLS.notional),
            exempt: keys.and_then(|keys| keys.get(CONTROLS.exempt)).map(|List(names)| names).unwrap_or_default(),
        }
    }

    pub(super) fn covers(&self, name: &str) -> bool {
        !self.exempt.iter().any(|own| own.eq_ignore_ascii_case(name))
    }
}
