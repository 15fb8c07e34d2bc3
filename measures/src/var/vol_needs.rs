//! The volatilities that the trades depend on, and the histories that move them.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Date};
use ratefan_quant::market::{CurveId, Family, MarketData, VolKind, VolRange, VolSeries};
use serde::{Deserialize, Serialize};

/// An index's caplets or its swaptions.
pub(super) type Vols = (CurveId, VolKind);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct VolNeeds(BTreeMap<Vols, VolRange>);

/// Among the files of quotes that are `wanted`, returns that of `vols` or else that of its stand-in.
pub(super) fn source(data: &MarketData, (curve, kind): Vols, wanted: impl Fn(Vols) -> bool) -> Option<Vols> {
    let currency = data.curve(curve).currency;
    let mut files = data.volatilities();
    files.retain(|&(id, _)| data.curve(id).currency == currency && data.curve(id).has_volatilities());
    let available = files.into_iter().filter(|&file| wanted(file)).map(|(id, kind)| Family::Vols(id, kind));
    match Family::Vols(curve, kind).stand_in(data, available)? {
        Family::Vols(curve, kind) => Some((curve, kind)),
        _ => None,
    }
}

impl VolNeeds {
    pub(super) fn add(&mut self, vols: Vols, range: VolRange) {
        self.0.entry(vols).and_modify(|known| *known = known.with(range)).or_insert(range);
    }

    pub(super) fn with(mut self, other: &VolNeeds) -> VolNeeds {
        other.0.iter().for_each(|(&vols, &range)| self.add(vols, range));
        self
    }

    /// Adds all that the currency's LMM is fitted to, since any of those quotes moves an exotic trade.
    pub(super) fn add_model(&mut self, data: &MarketData, currency: Currency) {
        let Some(index) = data.model_index(currency) else { return };
        let kinds = [VolKind::Caps, VolKind::Swaptions].into_iter();
        kinds
            .filter(|&kind| data.vol_history(index, kind).is_some())
            .for_each(|kind| self.add((index, kind), VolRange::ALL));
    }

    /// Returns, for each need, the best history that has quotes on `date` and `is_usable`: its level, and its shapes.
    pub(super) fn series<'a>(
        &self,
        data: &'a MarketData,
        date: Date,
        is_usable: impl Fn(Vols) -> bool,
    ) -> Vec<VolSeries<'a>> {
        let stands = |(curve, kind): Vols| data.vol_history(curve, kind).is_some_and(|history| history.stands_on(date));
        let mut read = VolNeeds::default();
        for (&vols, &range) in &self.0 {
            let file = source(data, vols, |file| stands(file) && is_usable(file));
            file.into_iter().for_each(|file| read.add(file, range));
        }
        read.0.into_iter().flat_map(|(vols, range)| VolSeries::of_file(data, vols, range, date)).collect()
    }
}
