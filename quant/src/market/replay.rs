//! The move that the histories made from one date to another.

use std::collections::BTreeSet;

use super::vol_series::{VolRange, VolSeries};
use super::{BondSpread, CurveId, Family, MarketData, MarketError, Move, Moves, Pillars, SmileShape, VolKind};
use crate::basics::Date;

impl Moves {
    /// Returns the move with the names of what has no history and stays. As in a scenario, a family without a history
    /// follows its stand-in. `spreads` are those that the trades state.
    pub fn replay(
        data: &MarketData,
        spreads: &BTreeSet<BondSpread>,
        dates: [Date; 2],
    ) -> Result<(Moves, Vec<String>), MarketError> {
        let (mut wanted, mut recorded) = (Vec::new(), Vec::new());
        for (id, curve) in data.numbered() {
            wanted.push(Family::ZeroRates(id));
            let Some(history) = &curve.history else { continue };
            let named = |cause| MarketError::History { name: curve.name.clone(), cause };
            let tenors = history.tenors_on(dates[1]).map_err(named)?;
            let sizes = history.changes(dates, &tenors).map_err(named)?;
            recorded.push((Family::ZeroRates(id), Move { pillars: Pillars::of_tenors(tenors), sizes }));
        }
        for &spread in spreads {
            wanted.push(Family::BondSpreads(spread));
            let Some([followed, _]) = spread.histories(data) else { continue };
            let Some((_, own)) = recorded.iter().find(|own| own.0 == Family::ZeroRates(followed)) else { continue };
            let own = Move { sizes: spread.changes(data, dates, &own.pillars.tenors)?, pillars: own.pillars.clone() };
            recorded.push((Family::BondSpreads(spread), own));
        }
        for currency in data.curves.iter().map(|curve| curve.currency).filter(|&currency| currency != data.currency) {
            wanted.push(Family::ExchangeRate(currency));
            let rates = dates.map(|date| data.exchange_rates.rate(currency, data.currency, date));
            if let [Ok(before), Ok(after)] = rates {
                let sizes = vec![libm::log(after / before)];
                recorded.push((Family::ExchangeRate(currency), Move { pillars: Pillars::default(), sizes }));
            }
        }
        for (curve, kind) in data.volatilities() {
            wanted.push(Family::Vols(curve, kind));
            let shapes = SmileShape::ALL.map(|shape| Family::Smile(curve, kind, shape));
            wanted.extend(data.has_smiles((curve, kind), data.quoted_on).then_some(shapes).into_iter().flatten());
            recorded.extend(of_vols(data, (curve, kind), dates));
        }

        let (recorded, mut moves, mut held) = (Moves::from_iter(recorded), Vec::new(), Vec::new());
        for family in wanted {
            match family.stand_in(data, recorded.families()).and_then(|source| recorded.of(source)) {
                Some(own) => moves.push((family, own.clone())),
                // An LMM's loadings are no file that could have had a history.
                None if matches!(family, Family::Vols(curve, _) if !data.curve(curve).has_volatilities()) => {}
                // Not all quotes show the finer shapes, and a file that is held whole is named once.
                None if matches!(family, Family::Smile(curve, kind, shape)
                    if shape > SmileShape::Curvature || held.contains(&Family::Vols(curve, kind).name(data))) => {}
                None => held.push(family.name(data)),
            }
        }
        held.sort_unstable();
        held.dedup();
        Ok((Moves::from_iter(moves), held))
    }
}

/// There is no move unless quotes stand on both dates.
fn of_vols(data: &MarketData, (curve, kind): (CurveId, VolKind), dates: [Date; 2]) -> Vec<(Family, Move)> {
    let everything = VolRange { last_expiry: f64::MAX, tenors: [0.0, f64::MAX] };
    let stands = |date: Date| data.vol_history(curve, kind).is_some_and(|history| history.stands_on(date));
    let mut all = VolSeries::of_file(data, (curve, kind), everything, data.quoted_on);
    all.retain(|series| dates.iter().all(|&date| stands(date) && series.is_shown_on(date)));
    all.into_iter()
        .map(|series| (series.family(), Move { sizes: series.changes(dates), pillars: series.pillars }))
        .collect()
}
