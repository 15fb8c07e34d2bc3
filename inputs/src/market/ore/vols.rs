//! The lines of ORE's market file that hold the vols of one index.

use ratefan_quant::basics::Index;
use ratefan_quant::math::QuoteKind;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Sheet;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};

use super::{Line, Pick, is_narrowed, lines, names, picks, table};
use crate::index_names::tenor_of;
use crate::market::quotes::Wanted;
use crate::problem::Problem;

/// ORE's word for vols of this kind.
fn quote_type(kind: QuoteKind) -> &'static str {
    match kind {
        QuoteKind::Normal => "RATE_NVOL",
        QuoteKind::Lognormal { shift: 0.0 } => "RATE_LNVOL",
        QuoteKind::Lognormal { .. } => "RATE_SLNVOL",
    }
}

fn is_tenor(text: &str) -> bool {
    tenor::parse(text, TimeUnit::Year).is_some()
}

/// The index's name, if the key has one after its currency, and the rest. None unless it starts as `start` does.
fn after<'l, 'a>(line: &'l Line<'a>, start: [&str; 3]) -> Option<(Option<&'a str>, &'l [&'a str])> {
    match line.parts.get(3..).filter(|_| line.parts[..3] == start)? {
        [name, rest @ ..] if !is_tenor(name) => Some((Some(name), rest)),
        rest => Some((None, rest)),
    }
}

/// The vols of `instrument`, with the cells that `read` makes of the rest of each key and of whether it names the index.
fn vols<'a>(
    sheet: &'a Sheet,
    wanted: Wanted<'_>,
    instrument: &str,
    read: impl Fn(&[&'a str], bool) -> Option<Vec<&'a str>>,
) -> Result<Vec<Pick<'a>>, InputError> {
    let (currency, is_narrowed) = (wanted.index.currency.to_string(), is_narrowed(sheet, wanted.series));
    let is_own = |name: Option<&str>| name.is_none_or(|name| names(name, wanted.index).unwrap_or(is_narrowed));
    let start = [instrument, quote_type(wanted.quoting.kind), &currency];
    let mut found = picks(lines(sheet, wanted.series), |line| {
        let (name, rest) = after(line, start).filter(|(name, _)| is_own(*name))?;
        read(rest, name.is_some())
    });
    if found.iter().any(|pick| !is_tenor(pick.line.parts[3])) {
        found.retain(|pick| !is_tenor(pick.line.parts[3]));
    }
    if let QuoteKind::Lognormal { shift } = wanted.quoting.kind {
        let is_shift =
            |line: &Line<'_>| after(line, [instrument, "SHIFT", &currency]).is_some_and(|(name, _)| is_own(name));
        let mut shifts = lines(sheet, None).filter(is_shift);
        if let Some(line) = shifts.find(|line| shift != 0.0 && Numeral::small(line.value) != Some(shift)) {
            let problem =
                Problem::OtherShift { written: line.value.into(), stated: shift, key: sheet.hints.key.clone() };
            return Err(sheet.place().row(Some(line.number)).error(problem));
        }
    }
    Ok(found)
}

fn missing(instrument: &str, wanted: Wanted<'_>) -> String {
    let Index { currency, name, .. } = wanted.index;
    format!("{instrument}/{}/{currency} on {name}", quote_type(wanted.quoting.kind))
}

pub(crate) fn swaptions(sheet: &Sheet, wanted: Wanted<'_>, notes: &mut Notes) -> Result<Sheet, InputError> {
    let mut found = vols(sheet, wanted, "SWAPTION", |rest, _| match *rest {
        [expiry, tenor, "ATM"] => Some(vec![expiry, tenor, "0"]),
        [expiry, tenor, "Smile", offset] => Some(vec![expiry, tenor, offset]),
        _ => None,
    })?;
    // ORE takes the vol at the money from its own quote, whatever the smile has there.
    let is_central =
        |pick: &Pick<'_>| pick.line.parts.contains(&"Smile") && Numeral::small(&pick.cells[2]) == Some(0.0);
    let twins: Vec<usize> = found.extract_if(.., |pick| is_central(pick)).map(|pick| pick.line.number).collect();
    notes.dropped_rows(twins, "a smile's point at the money, which has a quote of its own");
    let headings = ["expiry", "tenor", "offset (decimal)", "vol (decimal)"];
    table(sheet, &headings, found, &missing("SWAPTION", wanted), notes)
}

pub(crate) fn caps(sheet: &Sheet, wanted: Wanted<'_>, notes: &mut Notes) -> Result<Sheet, InputError> {
    let is_own = |period: &str| tenor::parse(period, TimeUnit::Year) == Some(tenor_of(wanted.index));
    let is_narrowed = is_narrowed(sheet, wanted.series);
    // A cap on an overnight rate is keyed by its period, so only its name or the run file can tell it.
    let mut found = vols(sheet, wanted, "CAPFLOOR", |rest, is_named| match *rest {
        [_, period, ..] if !(is_own(period) || (wanted.index.is_overnight() && (is_named || is_narrowed))) => None,
        [maturity, _, "1" | "true", ..] => Some(vec![maturity, "atm"]),
        [maturity, _, _, "0" | "false", strike, ..] => Some(vec![maturity, strike]),
        [maturity, ..] => Some(vec![maturity, ""]),
        [] => None,
    })?;
    let relative = found.extract_if(.., |pick| pick.cells[1].is_empty()).map(|pick| pick.line.number);
    notes.dropped_rows(relative, "a cap by its distance from the money");
    table(sheet, &["maturity", "strike (decimal)", "vol (decimal)"], found, &missing("CAPFLOOR", wanted), notes)
}
