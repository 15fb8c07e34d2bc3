//! The valuation date in a path: `{as_of}`, or `{as_of:%Y%m%d}` in a form of the user's choice.

use jiff::civil::Date;
use jiff::fmt::strtime;

use crate::problem::Problem;

const OPENING: &str = "{as_of";

pub(crate) fn has_date(path: &str) -> bool {
    path.contains(OPENING)
}

pub(crate) fn fill_in(path: &str, as_of: Option<Date>) -> Result<String, Problem> {
    let (mut filled, mut rest) = (String::new(), path);
    while let Some((before, after)) = rest.split_once(OPENING) {
        let date = as_of.ok_or_else(|| Problem::PathNeedsDate(path.into()))?;
        let (written, after) = after.split_once('}').ok_or_else(|| Problem::BadDateInPath(path.into()))?;
        let form = if written.is_empty() { Some("%Y-%m-%d") } else { written.strip_prefix(':') };
        // A form without a field would name the same file every night.
        let text = form.filter(|form| form.contains('%')).and_then(|form| strtime::format(form, date).ok());
        filled = filled + before + &text.ok_or_else(|| Problem::BadDateInPath(path.into()))?;
        rest = after;
    }
    Ok(filled + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_hold_the_date_several_times_and_in_any_form() {
        let day = Some(jiff::civil::date(2025, 2, 3));
        assert_eq!(
            fill_in("{as_of:%Y}/{a}/t_{as_of:%d%b%y}-{as_of}.csv", day).unwrap(),
            "2025/{a}/t_03Feb25-2025-02-03.csv"
        );
        for path in ["{as_of", "{as_of:YYYYMMDD}", "{as_of:%H}", "{as_of_1}", "{as_of:%}"] {
            assert!(matches!(fill_in(path, day), Err(Problem::BadDateInPath(_))), "{path}");
        }
        assert!(matches!(fill_in("{as_of}.csv", None), Err(Problem::PathNeedsDate(_))));
    }
}
