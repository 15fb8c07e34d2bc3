//! Which of a file's series make up the curve, judged by their labels.

use ratefan_quant::basics::Tenor;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::values::date::WrittenDate;
use ratefan_tabular::values::tenor::{Clarity, Mention, TimeUnit};
use ratefan_tabular::values::{fold, says, words};

use super::selection::Selection;
use crate::labels::forward::other_than_yields;
use crate::labels::heading::Kind;
use crate::problem::Problem;

/// A series whose label names a tenor.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    /// The series' index among the labels.
    pub(super) index: usize,
    pub(super) label: &'a str,
    pub(super) mention: Mention,
}

/// The labels that name a tenor. Where the run file gives the tenors of columns, only those count.
pub(super) fn candidates<'a>(
    labels: impl Iterator<Item = (usize, &'a str)>,
    bare: TimeUnit,
    selection: &Selection,
) -> Vec<Candidate<'a>> {
    let mention = |label: &str| match &selection.columns[..] {
        [] => Mention::find(label, bare).filter(|_| WrittenDate::parse(label).is_none()),
        stated => stated.iter().find(|(heading, _)| fold(heading) == fold(label)).map(|&(_, tenor)| Mention {
            tenor,
            clarity: Clarity::Spelled,
            stem: String::new(),
        }),
    };
    let mut found: Vec<_> =
        labels.filter_map(|(index, label)| Some(Candidate { index, label, mention: mention(label)? })).collect();
    // R heads a column of tenor 10 `X10`, as it does the tenth column. Only counters follow each other without a gap.
    let mut numbers: Vec<f64> =
        found.iter().filter(|one| one.mention.stem == "x").map(|one| one.mention.tenor.years()).collect();
    numbers.sort_by(f64::total_cmp);
    let x_is_tenor = numbers.array_windows().any(|[first, next]| next - first != 1.0);
    found.retain(|one| !is_counter(&one.mention) || (x_is_tenor && one.mention.stem == "x"));

    // A code that merely ends in a number is a tenor beside DGS3MO, and none beside SVENY01, unless most are like it.
    let clear: Vec<String> =
        found.iter().filter(|one| one.mention.clarity > Clarity::Suffix).map(|one| one.mention.stem.clone()).collect();
    let stems: Vec<String> = found.iter().map(|one| one.mention.stem.clone()).collect();
    let is_most = |stem: &String| stems.iter().filter(|other| *other == stem).count() > clear.len();
    found.retain(|one| clear.contains(&one.mention.stem) || is_most(&one.mention.stem));
    found.retain(|one| one.mention.tenor != Tenor::default());
    found
}

/// Whether a series is passed over for want of a tenor in its label, and not by the run file's choice.
pub(super) fn is_unread(label: &str, selection: &Selection) -> bool {
    let is_chosen = !selection.columns.is_empty() || selection.tenors.is_some();
    !is_chosen && Mention::find(label, TimeUnit::Year).is_none()
}

/// Programs that have no headings count the columns: `V1`, `Column2`.
fn is_counter(mention: &Mention) -> bool {
    const STEMS: [&str; 10] = ["c", "col", "column", "f", "field", "series", "unnamed", "v", "var", "x"];
    mention.clarity == Clarity::Suffix && STEMS.contains(&fold(&mention.stem).as_str())
}

/// Labels are the better the more tenors they tell apart, and the more plainly.
pub(super) fn merit(candidates: &[Candidate<'_>]) -> (usize, Option<Clarity>) {
    let mut tenors: Vec<Tenor> = candidates.iter().map(|one| one.mention.tenor).collect();
    tenors.sort_unstable();
    tenors.dedup();
    (tenors.len(), candidates.iter().map(|one| one.mention.clarity).min())
}

/// Narrows the candidates to one a tenor. Of several curves, the one of the stated kind is taken.
pub(super) fn one_curve<'a>(
    mut candidates: Vec<Candidate<'a>>,
    selection: &Selection,
    key: &str,
    notes: &mut Notes,
) -> Result<Vec<Candidate<'a>>, Problem> {
    if let Some(wanted) = &selection.tenors {
        let all: Vec<Tenor> = candidates.iter().map(|one| one.mention.tenor).collect();
        let is_single = |tenor: &Tenor| all.iter().filter(|other| *other == tenor).count() == 1;
        candidates.retain(|one| wanted.contains(&one.mention.tenor) || is_single(&one.mention.tenor));
    }
    if clash(&candidates).is_some() {
        let wanted = match selection.kind {
            Kind::Par => Curve::Par,
            Kind::Zero => Curve::Other,
            Kind::Discount => Curve::Discount,
        };
        if candidates.iter().any(|one| one.curve() == wanted) {
            candidates.retain(|one| one.curve() == wanted);
        }
    }
    if let Some(labels) = clash(&candidates) {
        return Err(Problem::SeveralCurves { labels: labels.map(Into::into), key: key.to_owned() });
    }
    if let Some((label, says)) = candidates.iter().find_map(|one| Some((one.label, one.other_than_yields()?)))
        && selection.columns.is_empty()
    {
        return Err(Problem::OtherQuantity { heading: label.into(), says, remedy: "give zero rates or par yields" });
    }
    let (others, nominal): (Vec<_>, Vec<_>) =
        candidates.iter().partition(|one| says(one.label, &["inflation", "real", "tips", "paper"]));
    if let (Some(other), Some(nominal)) = (others.first(), nominal.first()) {
        notes.warn(format!(
            "{:?} and {:?} are read as one curve: if they are not, set {key}.series or {key}.tenors",
            other.label, nominal.label
        ));
    }
    let is_guess = |one: &&Candidate<'_>| {
        candidates
            .iter()
            .all(|other| other.mention.stem != one.mention.stem || other.mention.clarity == Clarity::Suffix)
    };
    if let Some(last) = candidates.iter().rfind(is_guess) {
        let (label, tenor) = (last.label, last.mention.tenor);
        notes.warn(format!(
            "{label:?} has no unit of time, and is taken as {tenor}: if that is wrong, set {key}.columns"
        ));
    }
    Ok(candidates)
}

/// The labels of two series that cannot be of one curve.
pub(super) fn clash<'a>(candidates: &[Candidate<'a>]) -> Option<[&'a str; 2]> {
    let is_clash = |a: &Mention, b: &Mention| {
        let are_guesses = a.clarity == Clarity::Suffix && b.clarity == Clarity::Suffix;
        a.tenor.years() == b.tenor.years() || (are_guesses && a.stem != b.stem)
    };
    candidates.iter().enumerate().find_map(|(at, second)| {
        let first = candidates[..at].iter().find(|first| is_clash(&first.mention, &second.mention))?;
        Some([first.label, second.label])
    })
}

#[derive(PartialEq)]
enum Curve {
    Par,
    Forward,
    Discount,
    Other,
}

impl Candidate<'_> {
    /// A series may show this by its words, or by the ECB's or the Fed's code for instantaneous forwards.
    fn other_than_yields(&self) -> Option<&'static str> {
        let is_coded = words(&self.mention.stem).pop().is_some_and(|code| code == "if" || code == "svenf");
        other_than_yields(self.label).or(is_coded.then_some("forward rates"))
    }

    /// In codes PY is a par yield, and a last F a forward: SVENPY05, PY_5Y, SVENF05, IF_5Y.
    fn curve(&self) -> Curve {
        let code = words(&self.mention.stem).pop().unwrap_or_default();
        if says(self.label, &["par"]) || code.ends_with("py") {
            Curve::Par
        } else if Kind::named_in(self.label) == Some(Kind::Discount) {
            Curve::Discount
        } else if other_than_yields(self.label).is_some() || (code.ends_with('f') && code != "chf" && code != "of") {
            Curve::Forward
        } else {
            Curve::Other
        }
    }
}
