//! The tape under a move, against closed forms on the market that the move gives.

use std::num::NonZeroU16;

use super::*;
use crate::market::*;
use crate::math::QuoteKind;
use crate::products::catalogue::{Bond, Cap, FloatingRateNote, Floor};
use crate::products::{
    Body, Direction, FloatingTerms, Interest, Leg, Marking, Side, Stepped, Strike, Terms, Trade, book, rebook,
};
use crate::testing::*;

const KINDS: [QuoteKind; 2] = [QuoteKind::Normal, QuoteKind::Lognormal { shift: 0.02 }];
const RATE: f64 = 0.04;
const OFFSETS: [f64; 11] = [-0.03, -0.02, -0.01, -0.005, -0.0025, 0.0, 0.0025, 0.005, 0.01, 0.02, 0.03];

/// Returns each trade's gain on the tape, and that on the moved market.
fn gains(case: &Case, moves: &Moves) -> Vec<[f64; 2]> {
    let (spec, market, all) = (case.spec().portfolio(), case.market(), [moves]);
    let [today, moved] = [market.clone(), moves.applied_to(&market)].map(|market| Portfolio::elsewhere(&spec, market));
    let contracts = case.trades.iter().map(|trade| Ok(super::Entry::unanchored(book(&market, trade).unwrap())));
    let layout = Moves::layout(&all, &market.data);
    let on_tape = Shock::new(&today, contracts, (&all, &layout), None).unwrap().gains();
    let of_trade = |(trade, on_tape): (&Trade, Vec<Gain>)| {
        let struck = book(&market, trade).unwrap().struck;
        let [before, after] = [&today, &moved]
            .map(|on| Today::new(on).contract(&rebook(on.market(), trade, &struck).unwrap(), |_| true).unwrap());
        [on_tape[0].pnl, after - before]
    };
    case.trades.iter().zip(on_tape).map(of_trade).collect()
}

/// They must agree to this share of the largest gain.
#[track_caller]
fn assert_agree(case: &Case, moves: &Moves, share: f64) {
    let gains = gains(case, moves);
    let largest = gains.iter().fold(0.0, |most: f64, [_, own]| most.max(own.abs()));
    assert!(largest > 1e-6 && gains.iter().all(|[a, b]| (a - b).abs() < share * largest), "{moves:?}\n{gains:?}");
}

/// Holds each of [`vol_moves`] to this `share` of its largest gain at quoted strikes. The trades with the numbers
/// `unquoted` are struck between them. There the tape follows a shape itself, and a new market joins the moved quotes by
/// SABR's shape and straight lines. Between 50 and 100 bp such a line misses 3% of what a curvature does at 200 bp.
#[track_caller]
fn assert_each_agrees(case: &Case, all: &[Moves], share: f64, unquoted: &[usize]) {
    let largest = |gains: &[[f64; 2]]| gains.iter().fold(0.0, |most: f64, [_, own]| most.max(own.abs()));
    let by_chord = 0.03 * largest(&gains(case, &all[SmileShape::Curvature as usize]));
    for (index, moves) in all.iter().enumerate() {
        let gains = gains(case, moves);
        let allowed = |trade: usize| match SmileShape::ALL.get(index) {
            _ if !unquoted.contains(&trade) => share * largest(&gains),
            Some(SmileShape::Curvature | SmileShape::Low | SmileShape::High) => by_chord,
            _ => 0.02 * largest(&gains),
        };
        let agree = gains.iter().enumerate().all(|(trade, [a, b])| (a - b).abs() < allowed(trade));
        assert!(largest(&gains) > 1e-6 && agree, "{moves:?}\n{gains:?} beside {by_chord}");
    }
}

fn smile(kind: QuoteKind, offset: f64) -> f64 {
    let level = if kind == QuoteKind::Normal { 0.008 } else { 0.14 };
    level * (1.0 + 6.0 * offset + 600.0 * offset * offset).sqrt()
}

/// Its swap rates are all `RATE`.
fn market() -> Case {
    flat_market(TEXTBOOK, libm::log1p(RATE), Compounding::Continuous, 0.2).yearly()
}

fn cube(kind: QuoteKind, strike: fn(f64) -> QuotedStrike) -> Case {
    let nodes =
        ["1Y", "2Y", "5Y"].into_iter().flat_map(|expiry| ["2Y", "5Y"].map(|length| [expiry, length].map(tenor)));
    let of_node = |[expiry, tenor]: [_; 2]| {
        OFFSETS.map(|offset| quote((QuotedSwaption { expiry, tenor, strike: strike(offset) }, smile(kind, offset))))
    };
    let trades = [-0.02, -0.01, -0.0025, 0.0, 0.001, 0.007, 0.02]
        .map(|offset| trade(swaption(Side::Payer, Strike::At(RATE + offset)), "2Y", "7Y"));
    let swaptions = Some(SwaptionQuotes { kind, quotes: nodes.flat_map(of_node).collect() });
    Case { swaptions, trades: trades.into(), ..market() }
}

/// A move of each family of `kind`, which differs by expiry. The shapes come first.
fn vol_moves(case: &Case, kind: VolKind, quoted: QuoteKind, scale: f64) -> Vec<Moves> {
    let curve = case.market().named(TEXTBOOK).unwrap();
    let shapes = SmileShape::ALL.map(|shape| (Family::Smile(curve, kind, shape), 0.03));
    let others = [(Family::Vols(curve, kind), 0.1), (Family::VolShifts(curve, kind), 0.1 * smile(quoted, 0.0))];
    let of_family = |(family, size): (Family, f64)| {
        let mut moves = Moves::default();
        moves.add_by_expiry(family, [(1.0, scale * size), (5.0, scale * size / 2.0)].into_iter());
        moves
    };
    shapes.into_iter().chain(others).map(of_family).collect()
}

/// All of them, and of rates too.
fn together(case: &Case, all: &[Moves]) -> Moves {
    let own = |moves: &Moves| moves.families().map(|family| (family, moves.of(family).unwrap().clone())).last();
    let mut moves: Moves = all.iter().filter_map(own).collect();
    moves.add_rates(case.market().named(TEXTBOOK).unwrap(), &[(1.0, 0.002), (7.0, 0.003)]);
    moves
}

/// Returns what the options gain beyond their forwards, which would hide any error in their volatilities.
fn hedged(case: &Case, moves: &Moves) -> Vec<[f64; 2]> {
    let rates = moves.families().filter(|family| matches!(family, Family::ZeroRates(_)));
    let rates: Moves = rates.map(|family| (family, moves.of(family).unwrap().clone())).collect();
    gains(case, moves)
        .into_iter()
        .zip(gains(case, &rates))
        .map(|(all, [rates, _])| all.map(|own| own - rates))
        .collect()
}

#[track_caller]
fn assert_agree_together(case: &Case, all: &[Moves], share: f64) {
    let gains = hedged(case, &together(case, all));
    assert!(gains.iter().all(|[a, b]| (a - b).abs() < share * b.abs()), "{gains:?}");
}

#[test]
fn every_move_of_a_cube_is_the_same_on_the_tape_and_in_its_quotes() {
    let mixed = |offset| if offset == 0.0 { QuotedStrike::AT_THE_MONEY } else { QuotedStrike::Absolute(RATE + offset) };
    for kind in KINDS {
        for case in [cube(kind, QuotedStrike::Offset), cube(kind, mixed)] {
            let all = vol_moves(&case, VolKind::Swaptions, kind, 1.0);
            assert_each_agrees(&case, &all, 1e-6, &[4, 5]);
        }
        let by_strike = cube(kind, |offset| QuotedStrike::Absolute(RATE + offset));
        let mut all = vol_moves(&by_strike, VolKind::Swaptions, kind, 1.0);
        all.remove(SmileShape::Wings as usize);
        assert_agree_together(&by_strike, &all, 0.02);
        // Rates take every strike between the quotes by offset, so each miss is measured against the largest gain.
        let by_offset = cube(kind, QuotedStrike::Offset);
        let gains = hedged(&by_offset, &together(&by_offset, &all));
        let largest = gains.iter().fold(0.0, |most: f64, [_, own]| most.max(own.abs()));
        assert!(gains.iter().all(|[a, b]| (a - b).abs() < 0.02 * largest), "{gains:?}");
    }
}

#[test]
fn every_move_of_a_cap_surface_is_the_same_on_the_tape_and_in_its_quotes() {
    for kind in KINDS {
        let of_maturity = |maturity| {
            let strike = |offset: f64| (offset != 0.0).then_some(RATE + offset);
            OFFSETS.map(|offset| quote((QuotedCap { maturity, strike: strike(offset) }, smile(kind, offset))))
        };
        let quotes = ["2Y", "3Y", "5Y", "7Y"].map(tenor).into_iter().flat_map(of_maturity).collect();
        let period_months = NonZeroU16::new(12).unwrap();
        let caps = Some(CapQuotes { kind, interpolation: CapInterpolation::Constant, period_months, quotes });
        let trades = vec![
            trade(Floor { strike: Strike::At(0.02) }, "1Y", "5Y"),
            trade(Cap { strike: Strike::At(RATE) }, "1Y", "5Y"),
            trade(Cap { strike: Strike::At(0.047) }, "1Y", "5Y"),
            trade(Cap { strike: Strike::At(0.06) }, "1Y", "7Y"),
        ];
        let case = Case { caps, trades, ..market() };
        let mut all = vol_moves(&case, VolKind::Caps, kind, 1.0);
        assert_each_agrees(&case, &all, 0.02, &[2]);
        all.remove(SmileShape::Wings as usize);
        assert_agree_together(&case, &all, 0.02);
    }
}

#[test]
fn the_convexity_of_cms_coupons_follows_the_smile_to_first_order() {
    let cms = |floor: Option<f64>| {
        let (swap_tenor, floor) = (Some(tenor("5Y")), floor.map(Stepped::Constant));
        let floating = FloatingTerms { swap_tenor, floor, ..FloatingTerms::plain(0.0) };
        let dated = trade(Cap { strike: Strike::AtTheMoney }, "2Y", "3Y");
        let terms: Terms = dated.terms().next().unwrap().clone();
        let (direction, interest) = (Direction::Receive, Interest::Floating(floating.into()));
        let leg = Leg { direction, terms, interest, exchanges: Default::default(), fx_reset: None };
        Trade { body: Body::Legs { legs: vec![leg], option: None }, ..dated }
    };
    // The floor is so far away that the coupon is all but the same.
    let case = Case { trades: vec![cms(None), cms(Some(-0.1))], ..cube(QuoteKind::Normal, QuotedStrike::Offset) };
    let all = vol_moves(&case, VolKind::Swaptions, QuoteKind::Normal, 0.1);
    let by_level = gains(&case, &all[SmileShape::ALL.len()])[0][1];
    for moves in &all {
        // A slope has little effect at first order, so each is measured against the level's.
        let gains = gains(&case, moves);
        assert!(gains.iter().all(|[a, b]| (a - b).abs() < 0.05 * by_level), "{moves:?}\n{gains:?} beside {by_level}");
    }
    assert!(gains(&case, &all[SmileShape::Curvature as usize])[0][0] > 0.3 * by_level);
}

#[test]
fn a_move_of_bonds_spreads_is_the_same_on_the_tape_and_in_a_new_booking() {
    let note = |cap| FloatingRateNote { spread: 0.01, cap, floor: None };
    let marked = |trade, marking| with_terms(trade, |terms| terms.marking = Some(marking));
    let trades = vec![
        marked(trade(Bond { coupon: Strike::At(0.05) }, "0D", "9Y"), Marking::CleanPrice(0.9)),
        marked(trade(note(None), "1Y", "6Y"), Marking::Spread(0.02)),
        marked(trade(note(Some(0.05)), "1Y", "6Y"), Marking::Spread(0.02)),
        trade(note(None), "1Y", "6Y"),
    ];
    let mut case = Case { trades, ..market() };
    let (interpolation, period_months) = (CapInterpolation::Constant, NonZeroU16::new(12).unwrap());
    let quotes = vec![quote((QuotedCap { maturity: tenor("7Y"), strike: None }, 0.008))];
    case.caps = Some(CapQuotes { kind: QuoteKind::Normal, interpolation, period_months, quotes });
    let (curve, mut moves) = (case.market().named(TEXTBOOK).unwrap(), Moves::default());
    moves.add_by_tenor(Family::BondSpreads(BondSpread { curve, follows: None }), &[(2.0, 0.003), (7.0, 0.02)]);
    let by_spread = gains(&case, &moves);
    assert!(by_spread[..3].iter().all(|[own, _]| *own < -0.05) && by_spread[3] == [0.0; 2], "{by_spread:?}");
    moves.add_rates(curve, &[(1.0, -0.004), (5.0, 0.001)]);
    assert_agree(&case, &moves, 1e-10);
}
