//! The calendars and rolls that ORE's trades name, as far as they are known without a run file.

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Centre, Conventions, Roll, built_in_indices};

use crate::names;
use crate::reason::Reason;
use crate::xml::Element;

#[derive(Clone, PartialEq)]
pub(super) struct Holidays {
    /// As a trades file spells it. None for ORE's null calendar, which is never closed.
    pub(super) name: Option<String>,
    /// A calendar that the run file has to describe is closed on weekends alone here.
    pub(super) days: Calendar,
    pub(super) is_known: bool,
}

impl Holidays {
    pub(super) fn none() -> Holidays {
        Holidays { name: None, days: Calendar::WEEKDAYS.with_weekend(&[]), is_known: true }
    }

    pub(super) fn read(element: Option<&Element>) -> Holidays {
        let text = element.map_or("", Element::text);
        let text = text.strip_prefix("JoinHolidays(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
        let centres = text.split([',', '+']).map(str::trim).filter(|name| !["", "NullCalendar", "Null"].contains(name));
        // FpML's code for New York is the federal calendar in ORE.
        let centres = centres.map(|name| if name == "USNY" { "US" } else { name });
        Some(names::calendar(centres)).filter(|name| !name.is_empty()).map_or_else(Holidays::none, Holidays::named)
    }

    fn named(name: String) -> Holidays {
        let parts: Vec<_> = name.split('+').map(|part| Conventions::default().calendar(part).ok()).collect();
        let days = parts.iter().flatten().fold(Calendar::WEEKDAYS, Calendar::join);
        Holidays { days, is_known: parts.iter().all(Option::is_some), name: Some(name) }
    }

    /// The days on which a built-in index is fixed.
    pub(super) fn of_index(name: &str) -> Option<Holidays> {
        let calendar = built_in_indices().into_iter().find(|index| index.name == name)?.fixing_calendar?;
        let centre = Centre::ALL.into_iter().find(|&centre| Calendar::of(&[centre]) == calendar)?;
        Some(Holidays::named(centre.names()[0].to_owned()))
    }

    pub(super) fn adjust(&self, date: Date, roll: Roll) -> Date {
        self.days.adjust(date, roll)
    }

    /// As a trades file counts it, which knows weekends even where ORE has no calendar.
    pub(super) fn business_day_before(&self, date: Date) -> Date {
        self.days.clone().join(&Calendar::WEEKDAYS).advance(date, -1)
    }

    /// By business days, or by `roll` if there are none.
    pub(super) fn advance(&self, date: Date, days: i32, roll: Roll) -> Date {
        if days == 0 { self.adjust(date, roll) } else { self.days.advance(date, days) }
    }
}

const ROLLS: [(Roll, &str); 4] = [
    (Roll::ModifiedFollowing, "modified-following"),
    (Roll::Following, "following"),
    (Roll::Preceding, "preceding"),
    (Roll::Unadjusted, "unadjusted"),
];

/// The child of that name, if there is one.
pub(super) fn roll(parent: &Element, name: &str) -> Result<Option<Roll>, Reason> {
    let written = parent.get(name).map(names::roll).transpose()?;
    Ok(ROLLS.into_iter().find(|&(_, word)| Some(word) == written).map(|(roll, _)| roll))
}

pub(super) fn roll_word(roll: Roll) -> &'static str {
    ROLLS.into_iter().find(|&(own, _)| own == roll).map_or("", |(_, word)| word)
}
