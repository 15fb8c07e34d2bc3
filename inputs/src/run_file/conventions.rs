//! The run file's `[index.NAME]`, `[calendar.NAME]` and `[pair.NAME]`.

use std::num::NonZeroU16;

use jiff::civil::{Date, Weekday};
use ratefan_quant::basics::{
    Calendar, Centre, Conventions, Currency, CurrencyPair, DayCount, Index, Tenor, built_in_indices,
};

use super::section::Section;
use super::setting::List;
use super::{file, set};
use crate::files::FileRef;
use crate::keywords::keywords;
use crate::market::exchange_rates::Pair;
use crate::market::index_name::find_index;
use crate::problem::Problem;

/// The months into which a year divides.
const PERIODS: [u16; 6] = [1, 2, 3, 4, 6, 12];

pub(crate) struct ConventionKeys {
    /// Every index and calendar by name. The calendars that the run file gives are filled in once their files are read.
    pub(crate) known: Conventions,
    /// Each comes after those that it joins.
    pub(crate) calendars: Vec<CalendarKeys>,
    pub(crate) index_calendars: Vec<IndexCalendars>,
}

pub(crate) struct CalendarKeys {
    /// In capitals.
    pub(crate) name: String,
    /// The built-in calendar of that name, to which this one adds.
    pub(crate) centre: Option<Centre>,
    pub(crate) holidays: Vec<Date>,
    pub(crate) file: Option<FileRef>,
    pub(crate) weekend: Option<Vec<Weekday>>,
    pub(crate) joins: Vec<String>,
}

/// The calendars that one `[index.NAME]` names.
pub(crate) struct IndexCalendars {
    pub(crate) index: String,
    pub(crate) payment: Option<String>,
    pub(crate) fixing: Option<String>,
}

keywords! {
    Weekday {
        "Monday" | "Mon" => Self::Monday,
        "Tuesday" | "Tue" => Self::Tuesday,
        "Wednesday" | "Wed" => Self::Wednesday,
        "Thursday" | "Thu" => Self::Thursday,
        "Friday" | "Fri" => Self::Friday,
        "Saturday" | "Sat" => Self::Saturday,
        "Sunday" | "Sun" => Self::Sunday,
    }
}

pub(super) fn read(top: &Section<'_>) -> ConventionKeys {
    let mut known = Conventions { indices: built_in_indices(), ..Conventions::default() };
    let calendars = top.within("calendar", |tables| Some(calendars(tables, &mut known))).unwrap_or_default();
    let indices = |tables: &Section<'_>| Some(tables.each_named(|name, keys| index(name, keys, &mut known)));
    let index_calendars = top.within("index", indices).unwrap_or_default();
    top.within("pair", |tables| Some(tables.each_named(|name, keys| pair(name, keys, &mut known))));
    ConventionKeys { known, calendars, index_calendars }
}

/// Its name gives the order in which it is quoted.
fn pair(name: &str, keys: &Section<'_>, known: &mut Conventions) -> Option<()> {
    let spot_lag = keys.count("spot_lag", 0..=10);
    let pip = keys.get_if("pip", "the size of a point, such as 0.0001", |pip| (1e-9..=100.0).contains(pip));
    let Some(Pair { currencies: [base, quote], .. }) = Pair::parse(name).filter(|pair| pair.units == 1.0) else {
        let unless = format!("{name} is a pair of currencies, such as USDCAD");
        keys.report("", Problem::IdleKey { key: keys.path().to_owned(), unless });
        return None;
    };
    if known.pair([base, quote]).is_some() {
        keys.report("", Problem::SecondTable { what: format!("the pair of {base} and {quote}") });
    }
    let usual = CurrencyPair::new(base, quote);
    known.pairs.push(CurrencyPair { spot_lag: spot_lag.unwrap_or(usual.spot_lag), pip, ..usual });
    Some(())
}

fn calendars(tables: &Section<'_>, known: &mut Conventions) -> Vec<CalendarKeys> {
    let mut waiting = tables.each_named(|name, keys| Some((name.to_owned(), calendar(name, keys)?)));
    let mut ordered: Vec<CalendarKeys> = Vec::new();
    let is_ready = |own: &CalendarKeys, all: &[(String, CalendarKeys)]| {
        all.iter().all(|(_, other)| !own.joins.contains(&other.name))
    };
    while let Some(next) = waiting.iter().position(|(_, own)| is_ready(own, &waiting)) {
        let (key, calendar) = waiting.remove(next);
        for unknown in calendar.joins.iter().filter_map(|name| known.calendar(name).err()) {
            tables.report(&key, Problem::UnknownName(unknown));
        }
        if known.calendars.insert(calendar.name.clone(), Calendar::WEEKDAYS).is_some() {
            tables.report(&key, Problem::SecondTable { what: format!("the calendar {}", calendar.name) });
        }
        ordered.push(calendar);
    }
    if let Some((key, _)) = waiting.first() {
        tables.report(key, Problem::CalendarCircle(waiting.iter().map(|(key, _)| key.clone()).collect()));
    }
    known.calendars.extend(waiting.into_iter().map(|(_, calendar)| (calendar.name, Calendar::WEEKDAYS)));
    ordered
}

fn calendar(name: &str, keys: &Section<'_>) -> Option<CalendarKeys> {
    let name = name.trim().to_ascii_uppercase();
    let centre = Centre::ALL.into_iter().find(|centre| centre.names().contains(&name.as_str()));
    let (holidays, file) = match keys.holds::<List<Date>>("holidays") || keys.is_list("holidays") {
        true => (keys.get("holidays").map(|List(dates)| dates), None),
        false => (None, file(keys, "holidays", |_| Some(())).map(|(file, ())| file)),
    };
    let weekend =
        keys.get_if("weekend", "up to three days, such as [\"Friday\", \"Saturday\"]", |List(days)| days.len() <= 3);
    let joins: Vec<String> = keys.get("join").map(|List(names)| names).unwrap_or_default();
    let joins = joins.iter().flat_map(|names| names.split('+')).map(|name| name.trim().to_ascii_uppercase()).collect();
    if centre.is_some() {
        keys.forbid(&["weekend", "join"], "the calendar is new: a built-in one takes more holidays alone");
    }
    if !["holidays", "weekend", "join"].into_iter().any(|key| keys.has(key)) {
        let what = format!("[{}]", keys.path());
        keys.report("holidays", Problem::Needs { what, needed: "`holidays`, `weekend` or `join`" });
    }
    Some(CalendarKeys {
        name: centre.map_or(name, |centre| centre.names()[0].to_owned()),
        centre,
        holidays: holidays.unwrap_or_default(),
        file,
        weekend: weekend.map(|List(days)| days),
        joins,
    })
}

/// Adds the index to those `known`, or changes the one of that name.
fn index(name: &str, keys: &Section<'_>, known: &mut Conventions) -> Option<IndexCalendars> {
    let built_in = find_index(&known.indices, name).cloned();
    let mut index = match built_in {
        Some(index) => {
            keys.forbid(&["currency", "tenor"], "the index is new: a built-in one keeps its currency and tenor");
            index
        }
        None => new_index(name, keys, known),
    };
    if let Some(day_count) = keys.get_if("day_count", "\"ACT/360\", \"ACT/365F\" or \"ACT/ACT-ISDA\"", |day_count| {
        matches!(day_count, DayCount::Actual360 | DayCount::Actual365 | DayCount::ActualActualIsda)
    }) {
        index.day_count = day_count;
    }
    index.spot_lag = keys.count("spot_lag", 0..=10).unwrap_or(index.spot_lag);
    index.pay_lag = keys.count("pay_lag", 0..=10).unwrap_or(index.pay_lag);
    index.fixed_months = period(keys, "fixed_frequency").unwrap_or(index.fixed_months);
    set(keys, "fixed_day_count", &mut index.fixed_day_count);
    set(keys, "end_of_month", &mut index.end_of_month);

    let [payment, fixing] = ["calendar", "fixing_calendar"].map(|key| {
        let names = keys.get(key).map(|List::<String>(names)| names.join("+"))?;
        known.calendar(&names).map_err(|unknown| keys.report(key, Problem::UnknownName(unknown))).ok().map(|_| names)
    });
    // An overnight rate, and any new one, is fixed on the days of its calendar.
    let follows = index.is_overnight() || find_index(&known.indices, name).is_none();
    let fixing = fixing.or_else(|| payment.clone().filter(|_| follows || index.calendar == index.fixing_calendar));
    let calendars = IndexCalendars { index: index.name.clone(), payment, fixing };
    match known.indices.iter_mut().find(|other| other.name == index.name) {
        Some(other) => *other = index,
        None => known.indices.push(index),
    }
    Some(calendars)
}

/// No convention is guessed that markets differ in. The caller reads the values of those that are only required here.
fn new_index(name: &str, keys: &Section<'_>, known: &Conventions) -> Index {
    const REQUIRED: [&str; 7] =
        ["currency", "tenor", "day_count", "calendar", "spot_lag", "fixed_frequency", "fixed_day_count"];
    let missing: Vec<&str> = REQUIRED.into_iter().filter(|key| !keys.has(key)).collect();
    if !missing.is_empty() {
        let likely = crate::values::closest(name, known.indices.iter().map(|index| index.name.as_str()));
        keys.report("", Problem::IncompleteIndex { name: name.into(), likely: likely.map(str::to_owned), missing });
    }
    let tenor = keys.get_if(
        "tenor",
        "\"1D\" for an overnight rate, \"7D\" to \"28D\", or \"1M\" to \"12M\"",
        |&tenor: &Tenor| matches!((tenor.months(), tenor.days()), (0, 1 | 7..=28) | (1..=12, 0)),
    );
    let tenor_days = NonZeroU16::new(tenor.unwrap_or_default().days()).filter(|days| days.get() > 1);
    let tenor_months = NonZeroU16::new(tenor.unwrap_or_default().months()).or(tenor_days.map(|_| NonZeroU16::MIN));
    Index {
        name: name.trim().to_owned(),
        tenor_months,
        tenor_days,
        calendar: Some(Calendar::WEEKDAYS),
        fixing_calendar: Some(Calendar::WEEKDAYS),
        end_of_month: tenor_months.is_none(),
        ..Index::textbook(keys.get("currency").unwrap_or(Currency::NONE), NonZeroU16::MIN)
    }
}

pub(super) fn period(keys: &Section<'_>, key: &'static str) -> Option<NonZeroU16> {
    let expected = "\"1M\", \"2M\", \"3M\", \"4M\", \"6M\" or \"1Y\"";
    NonZeroU16::new(keys.get_if(key, expected, |period: &Tenor| PERIODS.contains(&period.months()))?.months())
}
