//! The leading figures: tonight's beside the previous date's, and their trend over the store's nights.

use jiff::civil::Date;

use crate::chart::{Axis, Chart, Mark, NAVY, Size};
use crate::format::Money;
use crate::nights::Night;
use crate::{Chapter, Headline, Overview, ReportError, Section, Table};

/// One figure that a manager reads first.
pub(crate) struct Leading {
    pub(crate) label: String,
    /// What else there is to know of tonight's.
    pub(crate) detail: Option<String>,
    money: Money,
    /// It has a point for each night that has the figure, and tonight's is the last.
    trend: Vec<(Date, f64)>,
    /// The figure on the store's previous date.
    before: Option<(Date, f64)>,
}

impl Leading {
    fn tonight(&self) -> f64 {
        self.trend[self.trend.len() - 1].1
    }

    pub(crate) fn figure(&self) -> String {
        self.money.show(self.tonight())
    }

    fn difference(&self) -> Option<String> {
        let text = self.money.show(self.tonight() - self.before?.1);
        Some(if text.starts_with('-') || text == self.money.show(0.0) { text } else { format!("+{text}") })
    }

    pub(crate) fn change(&self) -> Option<String> {
        let (date, before) = self.before?;
        Some(format!("{} from {} on {}", self.difference()?, self.money.show(before), date.strftime("%-d %b")))
    }

    fn chart(&self) -> Option<Chart> {
        let [(first, _), .., (last, _)] = self.trend[..] else { return None };
        let points: Vec<_> = self.trend.iter().map(|&(date, figure)| (Axis::day(date), figure)).collect();
        let mut chart = Chart::new(
            &self.label,
            Size::Third,
            Axis::dates(first, last, 5),
            Axis::amounts(points.iter().map(|point| point.1)),
        );
        chart.add(Mark::Line(points.clone(), 4), NAVY).add(Mark::Dots(points[points.len() - 1..].to_vec(), 8), NAVY);
        Some(chart)
    }
}

impl Overview {
    fn previous_night(&self) -> Option<&Night> {
        self.nights.iter().nth_back(1)
    }

    fn follow(&self, label: String, detail: Option<String>, figure: impl Fn(&Night) -> Option<f64>) -> Option<Leading> {
        let dated = |night: &Night| Some((night.as_of, figure(night)?));
        let money = Money::fitting([figure(self.nights.last()?)?]);
        Some(Leading {
            label,
            detail,
            money,
            trend: self.nights.iter().filter_map(dated).collect(),
            before: self.previous_night().and_then(dated),
        })
    }

    pub(crate) fn leading_figures(&self) -> Vec<Leading> {
        let shown = self.nights.last().into_iter().flat_map(|night| &night.headlines).filter(|own| own.is_shown);
        let label =
            |own: &Headline| if self.incomplete { format!("{} (incomplete)", own.label) } else { own.label.clone() };
        let follow = |own: &Headline| self.follow(label(own), own.detail.clone(), |night| night.value_like(own));
        let mut figures: Vec<_> = shown.map(follow).collect();
        let new = self
            .previous_night()
            .and(self.nights.last())
            .map(|tonight| tonight.warnings.iter().filter(|text| self.is_new_warning(text)).count());
        let warnings = self.follow("Warnings".into(), new.map(|new| format!("{new} of a new kind")), |night| {
            Some(night.warnings.len() as f64)
        });
        figures.push(warnings.map(|count| Leading { money: Money::fitting([]), ..count }));
        figures.into_iter().flatten().collect()
    }

    /// Whether there was a previous night, and it had no warning that differs from this in its figures alone.
    pub(crate) fn is_new_warning(&self, message: &str) -> bool {
        let words = |text: &str| text.chars().filter(|letter| letter.is_alphabetic()).collect::<String>();
        self.previous_night().is_some_and(|night| night.warnings.iter().all(|old| words(old) != words(message)))
    }

    /// The leading figures, beside those of the store's previous date if it has one.
    pub fn in_short(&self) -> Option<Table> {
        let heading =
            |night: &Night| format!("{}{}", night.as_of, if night.is_incomplete { " (incomplete)" } else { "" });
        let dates = [Some(self.as_of.to_string()), self.previous_night().map(heading)];
        let headings: Vec<&str> =
            dates.iter().flatten().map(String::as_str).chain(self.previous_night().map(|_| "Change")).collect();
        let mut table = Table::new(&[""], &headings);
        for own in self.leading_figures() {
            let earlier =
                [own.before.map(|(_, before)| own.money.show(before)), own.difference()].map(Option::unwrap_or_default);
            table.push([own.label.clone(), own.figure()].into_iter().chain(earlier).take(1 + headings.len()));
        }
        table.filled()
    }
}

pub(crate) fn section(overview: &Overview) -> Result<Section, ReportError> {
    let mut section =
        Section::new(Chapter::Changes, "Night by night", "The official run of each valuation date in this store.");
    section.charts(overview.leading_figures().iter().filter_map(Leading::chart))?;
    Ok(section)
}
