//! Moves of the market, as a run file writes them.

use ratefan_inputs::run_file::{ByName, DeValue, Key, Ladder, Section, Setting, Shape, written_unit};

pub(crate) const LARGEST_RATE_MOVE: f64 = 0.5;

pub(crate) struct RateMove(pub(crate) f64);

impl Setting for RateMove {
    fn expected() -> String {
        "a move with its unit, such as \"100bp\" or \"-0.5%\"".to_owned()
    }

    fn shape() -> Shape {
        Shape::quantity()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        // A bare 0.25 is more likely meant in percent than as 2,500 bp.
        let (size, has_unit) = (f64::read(value)?, written_unit(value).is_some());
        (size.abs() <= LARGEST_RATE_MOVE && (has_unit || size.abs() < 0.1)).then_some(Self(size))
    }
}

/// Reads one ladder for all, or one for each of some names.
pub(crate) fn ladders<T: Setting>(keys: &Section<'_>, key: Key<Ladder<T>>) -> Vec<(Option<String>, Ladder<T>)> {
    if keys.is_table(key) && !keys.holds(key) {
        let named = keys.get(key.as_kind()).map_or(Vec::new(), |ByName(named)| named);
        return named.into_iter().map(|(name, ladder)| (Some(name), ladder)).collect();
    }
    Vec::from_iter(keys.get(key).map(|ladder| (None, ladder)))
}
