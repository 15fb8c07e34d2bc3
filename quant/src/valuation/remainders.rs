//! What is left of the exotic options in one scenario, as options that the LMM can price from scratch.

use super::adjusters::{Adjusted, Marginal, scale_for};
use super::driver::Valuation;
use super::proxy::Proxy;
use super::tape::{Node, Values};
use crate::basics::Currency;
use crate::models::lmm::Lmm;
use crate::products::{Event, HeldOption};

/// One exotic option on one date, in one lane.
pub(crate) struct Remainder<'a> {
    slot: usize,
    option: &'a HeldOption,
    proxy: &'a Proxy,
    now: f64,
    marginals: Vec<Marginal<f64>>,
    state: f64,
}

impl Valuation {
    /// Returns those that are still alive in this lane of the date's `values`.
    pub(crate) fn remainders(&self, date: usize, values: &Values, lane: usize) -> Vec<Remainder<'_>> {
        let (sheet, read) = (&self.sheets[date], |slot| values.get(slot).0[lane]);
        let remainders = sheet.remainders.iter().filter_map(|&(slot, _)| {
            let Node::Proxy { proxy, .. } = &sheet.tape.nodes[slot as usize] else { return None };
            let (option, state) = (&self.scripts[proxy.script], read(proxy.state));
            let marginals = proxy.marginals.iter().map(|own| own.map(read)).collect();
            let remainder = Remainder { slot: slot as usize, option, proxy, now: self.times[date], marginals, state };
            (state > 0.0 || !proxy.counts_rights(option)).then_some(remainder)
        });
        remainders.collect()
    }
}

impl Remainder<'_> {
    pub(crate) fn currency(&self) -> Currency {
        self.proxy.anchored.exotic.currency
    }

    /// Returns the time from its date to the last that it depends on.
    pub(crate) fn horizon(&self) -> f64 {
        self.proxy.anchored.exotic.events.iter().map(Event::horizon).fold(0.0, f64::max) - self.now
    }

    /// Returns it under `lmm`, whose times count from its date. Its rates get the scenario's forwards. Those with quotes get
    /// the scenario's deviations too, and so do all others unless the model `is_refitted` to it.
    pub(crate) fn under(&self, lmm: &Lmm, is_refitted: bool) -> Option<Adjusted> {
        let exotic = &self.proxy.anchored.exotic;
        let (adjusters, mut least) = (&exotic.adjusters[self.proxy.first..], 0.0_f64);
        let first = adjusters.first()?.vanilla.event;
        let mut events: Vec<Event> = exotic.events[first..].iter().map(|event| event.seen_from(self.now)).collect();
        for (own, &marginal @ [forward, deviation, size]) in adjusters.iter().zip(&self.marginals) {
            let vanilla = own.vanilla.seen_from(self.now, first);
            let event = &mut events[vanilla.event];
            let [model_forward, model_size] = vanilla.forward_and_size(event, lmm.grid.curve());
            let scale = match own.is_quoted || !is_refitted {
                true => {
                    scale_for(&lmm.option_on(&vanilla.underlying), vanilla.moneyness(forward), deviation / own.gearing)
                }
                false => 1.0,
            };
            vanilla.restate(event, [scale, forward - scale * model_forward]);
            if model_size != 0.0 {
                event.scale_delivery(size / model_size);
            }
            least = least.max(vanilla.european(marginal).filter(|_| own.is_quoted).unwrap_or(0.0));
        }
        Some(Adjusted { option: self.option.restated(first, self.state, events)?, exotic: None, least })
    }

    /// Puts its `value` to its holder in its proxy's place.
    pub(crate) fn write(&self, value: f64, values: &mut Values, lane: usize) {
        values.slots[self.slot].0[lane] = value;
    }
}
