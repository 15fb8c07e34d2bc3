//! Rates that are possible one by one, and unlikely beside their neighbours. They may be real, so they only warn.

use std::fmt::Display;

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::wording::count;

use crate::history::Rates;

/// The largest daily move of a Treasury yield since 1962 is 169 bp.
const LEAP: f64 = 0.02;

/// Warns of a rate that stands far above or below both its neighbours.
pub(crate) fn check_curve<T: Display>(rates: &[(T, f64)], when: &str, notes: &mut Notes) {
    let is_spike = |[(_, left), (_, rate), (_, right)]: &&[(T, f64); 3]| {
        *rate > left.max(*right) + LEAP || *rate < left.min(*right) - LEAP
    };
    if let Some([_, (tenor, rate), _]) = rates.array_windows().find(is_spike) {
        notes.warn(format!(
            "the {tenor} rate{when} is {:.3}%, far from those on both sides: check it and its unit",
            100.0 * rate
        ));
    }
}

/// Notes the largest move from one date to the next, and warns of leaps, of rows of zeros and of the last curve's spikes.
pub(crate) fn check_history(Rates { dates, tenors, by_date }: &Rates, notes: &mut Notes) {
    let rows = || dates.iter().zip(by_date.chunks(tenors.len()));
    let mut moves: Vec<(Date, Tenor, f64)> = Vec::new();
    for ((&before, from), (&date, to)) in rows().zip(rows().skip(1)) {
        let by_tenor =
            from.iter().zip(to).zip(tenors).filter_map(|((&from, &to), &tenor)| Some((date, tenor, to? - from?)));
        let is_within_a_week = date.duration_since(before).as_hours() <= 7 * 24;
        moves.extend(by_tenor.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs())).filter(|_| is_within_a_week));
    }
    if let Some((date, tenor, size)) = moves.iter().max_by(|a, b| a.2.abs().total_cmp(&b.2.abs())) {
        let largest = format!("{:+.0} bp, at {tenor} on {date}", 1e4 * size);
        match moves.iter().filter(|(_, _, size)| size.abs() > LEAP).count() {
            0 => notes.read(format!("the largest daily move is {largest}")),
            leaps => notes.warn(format!(
                "rates move by over {:.0} bp on {}, most by {largest}: check those rates, their unit and their dates",
                1e4 * LEAP,
                count(leaps, "date")
            )),
        }
    }

    let zeros: Vec<&Date> = rows()
        .filter(|(_, row)| row.len() > 1 && row.iter().flatten().all(|&rate| rate == 0.0))
        .map(|(date, _)| date)
        .collect();
    if let Some(first) = zeros.first() {
        notes.warn(format!(
            "every rate is 0 on {}, first on {first}: if that means missing, empty those cells",
            count(zeros.len(), "date")
        ));
    }
    if let Some((date, row)) = rows().next_back() {
        let last: Vec<_> = tenors.iter().zip(row).filter_map(|(&tenor, &rate)| Some((tenor, rate?))).collect();
        check_curve(&last, &format!(" of {date}"), notes);
    }
}
