//! The volatilities that the trades depend on, and the histories that move them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::basics::Date;
use crate::market::{CurveId, MarketData, VolKind, VolRange, VolSeries};

/// An index's caplets or its swaptions.
pub(super) type Vols = (CurveId, VolKind);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct VolNeeds(BTreeMap<Vols, VolRange>);

/// The files of quotes that could stand for `vols`, best first: of its kind, of its index, and of the LMM's index.
pub(super) fn sources(data: &MarketData, (curve, kind): Vols) -> Vec<Vols> {
    let currency = data.curve(curve).currency;
    let mut files = Vec::new();
    for (id, own) in data.numbered().filter(|(_, own)| own.currency == currency) {
        files.extend(own.caps.as_ref().map(|_| (id, VolKind::Caps)));
        files.extend(own.swaptions.as_ref().map(|_| (id, VolKind::Swaptions)));
    }
    files.sort_by_key(|&(id, own)| (own != kind, id != curve, Some(id) != data.model_index(currency)));
    files
}

impl VolNeeds {
    pub(super) fn add(&mut self, vols: Vols, range: VolRange) {
        self.0.entry(vols).and_modify(|known| *known = known.with(range)).or_insert(range);
    }

    /// For each need, the best history that has quotes on `date` and `is_usable`.
    pub(super) fn series<'a>(
        &self,
        data: &'a MarketData,
        date: Date,
        is_usable: impl Fn(Vols) -> bool,
    ) -> Vec<VolSeries<'a>> {
        let stands = |(curve, kind): Vols| data.vol_history(curve, kind).is_some_and(|history| history.stands_on(date));
        let mut read = VolNeeds::default();
        for (&vols, &range) in &self.0 {
            let source = sources(data, vols).into_iter().find(|&source| stands(source) && is_usable(source));
            source.into_iter().for_each(|source| read.add(source, range));
        }
        read.0.into_iter().filter_map(|(vols, range)| VolSeries::new(data, vols, range, date)).collect()
    }
}
