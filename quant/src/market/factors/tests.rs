use std::sync::Arc;

use super::*;
use crate::basics::{Currency, Index};
use crate::market::VolKind::{Caps, Swaptions};
use crate::market::{CurveData, CurveId, Market, MarketData, Role, Surfaces};
use crate::testing::*;

/// Returns a market of three indices with caps and swaptions, of which the third is the default, and a dollar curve.
fn market() -> (MarketData, [CurveId; 4]) {
    let mut data = MarketData::clone(&eur_2013().spec().market);
    let own = data.curves[0].clone();
    data.curves = ["first", "second"].map(|name| CurveData { name: name.into(), ..own.clone() }).into();
    for name in ["first", "second"] {
        data.conventions.indices.push(Index { name: name.into(), ..index(TEXTBOOK) });
    }
    data.curves.extend([own, CurveData::new("dollars".into(), Currency::USD, Role::Index)]);
    (data, [0, 1, 2, 3].map(CurveId::new))
}

#[test]
fn each_key_has_one_column_in_the_order_of_families_expiries_and_tenors() {
    let (_, [curve, ..]) = market();
    let (vols, dollar) = (Family::Vols(curve, Swaptions), Family::ExchangeRate(Currency::USD));
    let mut layout = FactorLayout::of_curve(curve, vec![1.0, 5.0]);
    layout.push(dollar, Pillars::default());
    layout.push(vols, Pillars { expiries: vec![1.0, 2.0], tenors: vec![2.0, 10.0, 30.0] });

    let key = |family, expiry, tenor| FactorKey { family, pillar: Pillar { expiry, tenor } };
    assert_eq!(layout.count(), 2 + 1 + 6);
    assert_eq!(layout.column(key(Family::ZeroRates(curve), None, Some(5.0))), Some(1));
    assert_eq!(layout.column(key(dollar, None, None)), Some(2));
    assert_eq!(layout.column(key(vols, Some(2.0), Some(10.0))), Some(7));
    assert_eq!(layout.column(key(vols, Some(3.0), Some(10.0))), None);
    assert!(layout.keys().map(|key| layout.column(key)).eq((0..9).map(Some)));
}

#[test]
fn moves_add_up_by_key_and_leave_all_other_columns_at_zero() {
    let (data, [curve, other, ..]) = market();
    let mut moves = Moves::default();
    moves.add_rates(curve, &[(1.0, 0.01), (5.0, 0.03)]);
    moves.add_rates(curve, &[(2.0, 0.001)]);
    moves.add_exchange_rate(Currency::USD, 0.25);
    moves.add_vols((other, Caps), &[(1.0, 0.5)]);
    let layout = Moves::layout(&[&moves], &data);
    let mut path = FactorPath::new(layout.count(), vec![0]);
    moves.fill(&layout, 3, &mut path);

    let moved = layout.keys().zip(path.changes(0)).filter(|(_, lanes)| lanes.0[3] != 0.0);
    let moved: Vec<_> = moved.map(|(key, lanes)| (key.family, key.pillar.tenor, lanes.0[3])).collect();
    let expected = [
        (Family::ZeroRates(curve), Some(1.0), 0.011),
        (Family::ZeroRates(curve), Some(2.0), 0.016),
        (Family::ZeroRates(curve), Some(5.0), 0.031),
        (Family::ExchangeRate(Currency::USD), None, libm::log(1.25)),
        (Family::Vols(other, Caps), Some(1.0), libm::log(1.5)),
    ];
    assert_eq!(moved.len(), expected.len());
    for (moved, expected) in moved.into_iter().zip(expected) {
        assert!((moved.0, moved.1) == (expected.0, expected.1) && (moved.2 - expected.2).abs() < 1e-15, "{moved:?}");
    }
}

#[test]
fn a_stand_in_has_the_same_class_and_currency_and_if_it_can_the_same_kind_and_index() {
    let (data, [first, second, _, dollars]) = market();
    let wanted = Family::Vols(second, Caps);
    let in_order = [wanted, Family::Vols(first, Caps), Family::Vols(second, Swaptions), Family::Vols(first, Swaptions)];
    for best in 0..in_order.len() {
        assert_eq!(wanted.stand_in(&data, in_order[best..].iter().rev().copied()), Some(in_order[best]));
    }
    assert_eq!(wanted.stand_in(&data, [Family::ZeroRates(second), Family::Vols(dollars, Caps)]), None);
    let curves = [dollars, first].map(Family::ZeroRates);
    assert_eq!(Family::ZeroRates(second).stand_in(&data, curves), Some(Family::ZeroRates(first)));
    assert_eq!(Family::ExchangeRate(Currency::USD).stand_in(&data, curves), None);
}

#[test]
fn an_index_without_vols_moves_with_those_that_price_its_options() {
    let (mut data, [first, second, default, _]) = market();
    data.curves.truncate(3);
    (data.curves[1].caps, data.curves[1].swaptions) = (None, None);
    let data = Arc::new(data);
    let curve = eur_2013().market().curve(first).clone();
    let market = Market::of_curves(&data, std::iter::repeat_n(curve, 3));
    let layout: FactorLayout = [first, default]
        .map(|id| Family::Vols(id, Swaptions))
        .map(|own| (own, own.single_pillar()))
        .into_iter()
        .collect();

    // The default index is the one that the LMM is fitted to, though the other is listed before it.
    assert_eq!(Surfaces::new(&market).cube(&market, second).map(|(lender, _)| lender), Some(default));
    assert_eq!(layout.mover(&data, Family::Vols(second, Swaptions)).unwrap().family, Family::Vols(default, Swaptions));
}
