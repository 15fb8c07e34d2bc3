//! Everything that a sensitivity is taken to, in one order.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ratefan_quant::basics::{Currency, When};
use ratefan_quant::market::{
    BondSpread, CurveId, Family, Instrument, Market, Moves, QuotedStrike, Requoting, VolKind, current,
};
use ratefan_quant::math::black::QuoteKind;
use ratefan_quant::products::Trade;

use super::SensitivitySettings;

pub(super) const BASIS_POINT: f64 = 1e-4;
pub(super) const PERCENT: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Greek {
    Delta,
    ZeroDelta,
    SpreadDelta,
    Vega,
    Gamma,
    Fx,
    Theta,
}

impl Greek {
    pub fn name(self) -> &'static str {
        match self {
            Greek::Delta => "delta",
            Greek::ZeroDelta => "zero_delta",
            Greek::SpreadDelta => "spread_delta",
            Greek::Vega => "vega",
            Greek::Gamma => "gamma",
            Greek::Fx => "fx",
            Greek::Theta => "theta",
        }
    }
}

/// What a user is told of one.
#[derive(Clone, Debug)]
pub struct Label {
    pub greek: Greek,
    /// A curve, bonds' spreads over one, a file of volatilities, a currency, or "time".
    pub factor: String,
    pub instrument: Option<String>,
    pub expiry_years: Option<f64>,
    pub tenor_years: Option<f64>,
    pub strike: Option<f64>,
    /// The strike's distance from the money.
    pub offset: Option<f64>,
    /// Whether the quote is a spread between two curves, which a move of all rates leaves as it is.
    pub is_basis: bool,
}

impl Label {
    fn of(greek: Greek, factor: impl ToString) -> Label {
        Label {
            greek,
            factor: factor.to_string(),
            instrument: None,
            expiry_years: None,
            tenor_years: None,
            strike: None,
            offset: None,
            is_basis: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bump {
    Quote {
        curve: CurveId,
        number: usize,
    },
    /// The zero rate at a pillar, falling to nothing at its neighbours.
    Zero {
        curve: CurveId,
        pillar: usize,
    },
    /// The own spread of each of some bonds, at all tenors.
    Spread(BondSpread),
    /// `unit` is a basis point of a normal volatility, or a point of a lognormal one.
    Vol {
        vols: (CurveId, VolKind),
        number: usize,
        unit: f64,
    },
    /// All zero rates of a currency.
    Parallel(Currency),
    Fx(Currency),
    Day,
}

impl Bump {
    /// Returns so many units of it as a move of risk factors. A quote or a day is no such move.
    pub(super) fn moves(self, market: &Market, units: f64) -> Option<Moves> {
        let mut moves = Moves::default();
        match self {
            Bump::Zero { curve, pillar } => {
                let point = |(own, (_, time))| (time, if own == pillar { units * BASIS_POINT } else { 0.0 });
                moves.add_rates(curve, &market.pillars(curve).enumerate().map(point).collect::<Vec<_>>());
            }
            Bump::Parallel(currency) => {
                let own = market.data.numbered().filter(|(_, curve)| curve.currency == currency);
                own.for_each(|(curve, _)| moves.add_rates(curve, &[(1.0, units * BASIS_POINT)]));
            }
            Bump::Spread(spread) => moves.add_by_tenor(Family::BondSpreads(spread), &[(1.0, units * BASIS_POINT)]),
            Bump::Fx(currency) => moves.add_exchange_rate(currency, units * PERCENT),
            Bump::Quote { .. } | Bump::Vol { .. } | Bump::Day => return None,
        }
        Some(moves)
    }
}

/// A bump is known by its index here. Those of curves' quotes come first, and the day comes last.
#[derive(Default)]
pub(super) struct Bumps {
    pub(super) list: Vec<Bump>,
    pub(super) labels: Vec<Label>,
    /// Each curve has this range of bumps for its quotes.
    pub(super) of_quotes: Vec<Range<usize>>,
    pub(super) of_vols: BTreeMap<(CurveId, VolKind), Range<usize>>,
}

impl Bumps {
    pub(super) fn new(
        market: &Market,
        trades: &[Trade],
        requoting: &Requoting,
        settings: &SensitivitySettings,
    ) -> Bumps {
        let (data, mut bumps) = (&market.data, Bumps::default());
        for (curve, own) in data.numbered() {
            let first = bumps.list.len();
            for (number, maturity) in requoting.quotes(market, curve) {
                let quote = own.quotes.as_ref().map(|file| &file.quotes[number]);
                let start = |start: When| {
                    if let When::In(tenor) = start { tenor.years() } else { start.years_after(market.as_of()) }
                };
                let label = Label {
                    instrument: quote.map(|quote| quote.to_string().trim_start_matches("the ").to_owned()),
                    expiry_years: quote.and_then(|quote| quote.start).map(start),
                    tenor_years: Some(quote.map_or(maturity, |quote| quote.years(market.as_of()))),
                    is_basis: quote.is_some_and(|quote| {
                        matches!(quote.instrument, Instrument::BasisSwap { .. } | Instrument::FxSwap { .. })
                    }),
                    ..Label::of(Greek::Delta, &own.name)
                };
                bumps.add(Bump::Quote { curve, number }, label);
            }
            bumps.of_quotes.push(first..bumps.list.len());
        }
        for (curve, own) in data.numbered().filter(|_| settings.zero_rates) {
            for (pillar, (_, time)) in market.pillars(curve).enumerate() {
                bumps.add(
                    Bump::Zero { curve, pillar },
                    Label { tenor_years: Some(time), ..Label::of(Greek::ZeroDelta, &own.name) },
                );
            }
        }
        let spreads: BTreeSet<BondSpread> =
            trades.iter().flat_map(Trade::terms).filter_map(|terms| terms.bond_spread(data)).collect();
        for spread in spreads {
            bumps.add(Bump::Spread(spread), Label::of(Greek::SpreadDelta, spread.name(data)));
        }
        data.volatilities().into_iter().for_each(|vols| bumps.add_vols(market, vols));
        let currencies: BTreeSet<Currency> = data.curves.iter().map(|curve| curve.currency).collect();
        let name =
            |currency: Currency| if currency == Currency::NONE { "rates".to_owned() } else { currency.to_string() };
        currencies
            .iter()
            .for_each(|&currency| bumps.add(Bump::Parallel(currency), Label::of(Greek::Gamma, name(currency))));
        for &currency in currencies.iter().filter(|&&currency| currency != data.currency) {
            bumps.add(Bump::Fx(currency), Label::of(Greek::Fx, currency));
        }
        bumps.add(Bump::Day, Label::of(Greek::Theta, "time"));
        bumps
    }

    fn add(&mut self, bump: Bump, label: Label) {
        self.list.push(bump);
        self.labels.push(label);
    }

    fn add_vols(&mut self, market: &Market, vols @ (curve, kind): (CurveId, VolKind)) {
        let (own, first, today) = (market.data.curve(curve), self.list.len(), market.as_of());
        let label = Label::of(Greek::Vega, Family::Vols(curve, kind).name(&market.data));
        let caps = own.caps.iter().filter(|_| kind == VolKind::Caps).flat_map(|file| {
            current(&file.quotes, today, today).into_iter().map(|quote| {
                let (cap, instrument) = (quote.instrument, Some(format!("{} cap", quote.instrument.maturity)));
                (
                    file.kind,
                    Label { instrument, tenor_years: Some(cap.maturity.years()), strike: cap.strike, ..label.clone() },
                )
            })
        });
        let swaptions = own.swaptions.iter().filter(|_| kind == VolKind::Swaptions).flat_map(|file| {
            current(&file.quotes, today, today).into_iter().map(|quote| {
                let swaption = quote.instrument;
                let (strike, offset) = match swaption.strike {
                    QuotedStrike::Absolute(strike) => (Some(strike), None),
                    QuotedStrike::Offset(offset) => (None, Some(offset)),
                };
                let instrument = Some(format!("{} into {} swaption", swaption.expiry, swaption.tenor));
                let (expiry_years, tenor_years) = (Some(swaption.expiry.years()), Some(swaption.tenor.years()));
                (file.kind, Label { instrument, expiry_years, tenor_years, strike, offset, ..label.clone() })
            })
        });
        for (number, (quoted, label)) in caps.chain(swaptions).enumerate() {
            self.add(
                Bump::Vol { vols, number, unit: if quoted == QuoteKind::Normal { BASIS_POINT } else { PERCENT } },
                label,
            );
        }
        self.of_vols.insert(vols, first..self.list.len());
    }
}
