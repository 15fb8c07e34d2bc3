//! Which risk factors move, and the column that each has in a path.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{FactorKey, Family, Pillars};
use crate::market::{CurveId, Market, MarketData, Role};

/// The factors that a set of scenarios moves. Any other follows its stand-in, or else stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FactorLayout {
    families: Vec<FamilyColumns>,
    /// It is set if the path is what really followed, so that rates take the fixings that are on file for its days.
    pub takes_fixings: bool,
}

/// One family's adjacent columns, which are in the order of its pillars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FamilyColumns {
    pub family: Family,
    pub pillars: Pillars,
    pub first_column: usize,
}

/// How one curve moves.
#[derive(Clone, Copy)]
pub struct Motion<'a> {
    /// The curve whose zero rates by term take the moves. If it is another, today's forward spread to it stays.
    pub leader: CurveId,
    /// The factors that move the leader, if any do.
    pub(crate) columns: Option<&'a FamilyColumns>,
}

impl FamilyColumns {
    pub fn range(&self) -> Range<usize> {
        self.first_column..self.first_column + self.pillars.count()
    }
}

impl FactorLayout {
    pub fn of_curve(curve: CurveId, tenors: Vec<f64>) -> FactorLayout {
        [(Family::ZeroRates(curve), Pillars::of_tenors(tenors))].into_iter().collect()
    }

    /// Gives a family the next columns, and returns the first of them.
    pub fn push(&mut self, family: Family, pillars: Pillars) -> usize {
        let first_column = self.count();
        self.families.push(FamilyColumns { family, pillars, first_column });
        first_column
    }

    /// The number of columns.
    pub fn count(&self) -> usize {
        self.families.last().map_or(0, |last| last.range().end)
    }

    pub fn families(&self) -> &[FamilyColumns] {
        &self.families
    }

    /// Returns the family's own columns, if it has any.
    pub fn of(&self, family: Family) -> Option<&FamilyColumns> {
        self.families.iter().find(|columns| columns.family == family)
    }

    /// The key of each column, in order.
    pub fn keys(&self) -> impl Iterator<Item = FactorKey> {
        self.families
            .iter()
            .flat_map(|columns| columns.pillars.iter().map(|pillar| FactorKey { family: columns.family, pillar }))
    }

    pub fn column(&self, key: FactorKey) -> Option<usize> {
        let columns = self.of(key.family)?;
        Some(columns.first_column + columns.pillars.iter().position(|pillar| pillar == key.pillar)?)
    }

    /// Returns each curve that has factors of its own, with their tenors.
    pub fn curves(&self) -> impl Iterator<Item = (CurveId, &[f64])> {
        self.families.iter().filter_map(|columns| match columns.family {
            Family::ZeroRates(curve) => Some((curve, &columns.pillars.tenors[..])),
            _ => None,
        })
    }

    /// The column of the deflator, if the paths are risk-neutral.
    pub(crate) fn deflator_column(&self) -> Option<usize> {
        self.families
            .iter()
            .find(|columns| matches!(columns.family, Family::Deflator(_)))
            .map(|columns| columns.first_column)
    }

    /// Returns the columns that move a family: its own, or else those of its stand-in.
    pub fn mover(&self, data: &MarketData, family: Family) -> Option<&FamilyColumns> {
        self.of(family.stand_in(data, self.families.iter().map(|columns| columns.family))?)
    }

    /// A curve without factors of its own keeps its spread to its currency's discount curve.
    pub fn motion(&self, market: &Market, curve: CurveId) -> Motion<'_> {
        let (own, reference) = (Family::ZeroRates(curve), market.reference(curve));
        let leading = self.mover(&market.data, Family::ZeroRates(reference));
        // An index that lends its moves to the discount curve keeps its spread to it too, as it does in the LMM.
        let lends =
            market.data.curve(curve).role == Role::Index && leading.is_some_and(|columns| columns.family == own);
        match self.of(own).filter(|_| !lends) {
            Some(columns) => Motion { leader: curve, columns: Some(columns) },
            None => Motion { leader: reference, columns: leading },
        }
    }
}

impl FromIterator<(Family, Pillars)> for FactorLayout {
    fn from_iter<T: IntoIterator<Item = (Family, Pillars)>>(families: T) -> FactorLayout {
        let mut layout = FactorLayout::default();
        for (family, pillars) in families {
            layout.push(family, pillars);
        }
        layout
    }
}
