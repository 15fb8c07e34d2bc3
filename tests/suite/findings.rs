//! A law's comparisons, gathered so that one run of the suite shows every sample that breaks it.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::tolerance::Tolerance;

#[derive(Default)]
pub(crate) struct Findings {
    /// Each sample's breaches come with their sizes.
    breaches: BTreeMap<String, Vec<(f64, String)>>,
    /// Each method of a tolerance has its largest gap, and where that is.
    largest: BTreeMap<&'static str, (f64, String)>,
}

impl Findings {
    pub(crate) fn compare(&mut self, id: &str, place: impl Display, [found, expected]: [f64; 2], allowed: Tolerance) {
        let gap = (found - expected).abs();
        if gap.is_nan() || gap > allowed.amount {
            let breach = format!("{place}: {found:.4} is not {expected:.4} within {:.4}", allowed.amount);
            self.breaches.entry(id.to_owned()).or_default().push((gap, breach));
        } else {
            self.note(allowed.method, gap, || format!("{:.4} allowed, for {id}, {place}", allowed.amount));
        }
    }

    pub(crate) fn join(mut self, other: Findings) -> Findings {
        other.breaches.into_iter().for_each(|(id, more)| self.breaches.entry(id).or_default().extend(more));
        for (method, (gap, place)) in other.largest {
            self.note(method, gap, || place);
        }
        self
    }

    fn note(&mut self, method: &'static str, gap: f64, place: impl FnOnce() -> String) {
        if self.largest.get(method).is_none_or(|largest| gap > largest.0) {
            self.largest.insert(method, (gap, place()));
        }
    }

    /// Prints the largest gaps, and fails if any is too large.
    #[track_caller]
    pub(crate) fn conclude(mut self) {
        self.largest.iter().for_each(|(method, (gap, place))| println!("{method}: {gap:.4} of {place}"));
        let worst = |(id, own): (&String, &mut Vec<(f64, String)>)| {
            own.sort_by(|a, b| b.0.total_cmp(&a.0));
            let shown: Vec<&str> = own.iter().take(3).map(|(_, breach)| breach.as_str()).collect();
            format!("{id}, {} times: {}", own.len(), shown.join("; "))
        };
        let lines: Vec<String> = self.breaches.iter_mut().map(worst).collect();
        assert!(lines.is_empty(), "\n{}", lines.join("\n"));
        assert!(!self.largest.is_empty(), "nothing was compared");
    }
}
