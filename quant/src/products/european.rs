//! European swaptions and bond options: the right to take some cash flows, on one day.

use super::desk::Booked;
use super::life::Life;
use super::script::is_positive;
use super::{
    BookingError, Event, Flow, Observable, Optionality, Right, Script, Side, Strike, linear, net, present_value,
};
use crate::simd::Pack;

pub(crate) struct European {
    pub(crate) expiry: f64,
    underlying: Vec<Flow>,
}

pub(super) fn swaption(life: Life, side: Side, strike: Strike) -> Result<Booked, BookingError> {
    let expiry = life.expiry();
    if expiry < 0.0 {
        return Ok(Booked::default());
    }
    let (swap, sign) = (life.swap()?, side.sign());
    let strike = strike.or(|| swap.par_rate(0.0, &life.desk.curves.discount));
    let option = European { expiry, underlying: swap.flows(sign, strike, 0.0) };
    Ok(Optionality::Swaption { option, swap, strike, sign }.into())
}

pub(super) fn bond_option(life: Life, right: Right, strike: Strike, coupon: Strike) -> Booked {
    let expiry = life.start_point().time;
    if expiry < 0.0 {
        return Booked::default();
    }
    let curve = &life.desk.curves.discount;
    let bond = net(&linear::bond(life, coupon).flows);
    let strike = strike.or(|| present_value(&bond, curve) / curve.discount(expiry));
    let received = bond.iter().map(|cash| Flow::fixed(cash.time, right.sign() * cash.amount));
    let underlying = received.chain([Flow::fixed(expiry, -right.sign() * strike)]).collect();
    Optionality::Other(Box::new(European { expiry, underlying })).into()
}

impl Script for European {
    fn events(&self) -> Vec<Event> {
        let observes = vec![Observable::Value(net(&self.underlying))];
        vec![Event { time: self.expiry, observes, delivers: self.underlying.clone() }]
    }

    fn act(&self, _: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        is_positive(seen[0])
    }
}
