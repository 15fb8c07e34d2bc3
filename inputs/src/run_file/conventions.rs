//! The run file's `[index.NAME]`, `[calendar.NAME]` and `[pair.NAME]`.

use std::num::NonZeroU16;

use jiff::civil::{Date, Weekday};
use ratefan_quant::basics::{
    Calendar, Centre, Conventions, Currency, CurrencyPair, DayCount, Index, Tenor, built_in_indices,
};
use ratefan_tabular::values::closest;

use super::file::{FILE, plain_file};
use super::key::{AnyKey, File, Key, Table};
use super::section::Section;
use super::setting::{List, Period};
use crate::files::FileRef;
use crate::keys;
use crate::keywords::keywords;
use crate::market::exchange_rates::Pair;
use crate::market::index_name::find_index;
use crate::problem::Problem;

pub(super) const INDICES: Key<Table> =
    Key::new("index", "Describes further indices, or changes built-in ones.").named("SEK-STIBOR-3M", &[&INDEX]);
pub(super) const CALENDARS: Key<Table> =
    Key::new("calendar", "Describes further calendars, or adds holidays to built-in ones.")
        .named("STOCKHOLM", &[&CALENDAR]);
pub(super) const PAIRS: Key<Table> =
    Key::new("pair", "Describes how pairs of currencies are dealt.").named("USDHUF", &[&PAIR]);

/// No convention is guessed that markets differ in.
const IF_NEW: &str = "required of a new index";

keys! {
    /// Each describes a new [index](market.md#indices), or changes the built-in one of that name, which keeps whatever
    /// is left out. Lags are in business days.
    INDEX "`[index.NAME]`" {
        /// The currency of a new index. A built-in one keeps its own.
        currency: Currency => otherwise(IF_NEW);
        /// How long the rate of a new index runs. A built-in one keeps its own.
        tenor: Tenor => otherwise(IF_NEW).only(
            "\"1D\" for an overnight rate, \"7D\" to \"28D\", or \"1M\" to \"12M\"",
            |tenor| matches!((tenor.months(), tenor.days()), (0, 1 | 7..=28) | (1..=12, 0)),
        );
        /// The day count of the rate.
        day_count: DayCount => otherwise(IF_NEW).only(
            "\"ACT/360\", \"ACT/365F\" or \"ACT/ACT-ISDA\"",
            |day_count| matches!(day_count, DayCount::Actual360 | DayCount::Actual365 | DayCount::ActualActualIsda),
        );
        /// The [calendars](market.md#calendars) that must all be open for a payment.
        calendar: List<String> => otherwise(IF_NEW);
        /// The calendars that must all be open for a fixing.
        fixing_calendar: List<String> => otherwise("`calendar`, unless a built-in index has its own");
        /// The days from a fixing to the start of its period.
        spot_lag: u8 => otherwise(IF_NEW).within(0, 10);
        /// The days from the end of a period to its payment.
        pay_lag: u8 => otherwise("0 for a new index").within(0, 10);
        /// How often the index's swaps pay their fixed rate.
        fixed_frequency: Period => otherwise(IF_NEW);
        /// The day count of that fixed rate.
        fixed_day_count: DayCount => otherwise(IF_NEW);
        /// Whether periods that start at a month's end also end at one.
        end_of_month: bool => otherwise("for a new index, whether it is an overnight rate");
    }

    /// Each describes a new [calendar](market.md#calendars) by at least one of these keys. A built-in one takes
    /// `holidays` alone, and adds them to its own.
    CALENDAR "`[calendar.NAME]`" {
        /// The days on which it is closed.
        holidays: List<Date> | File => of(&[FILE]);
        /// The days of each week on which it is closed.
        weekend: List<Weekday> => otherwise("Saturday and Sunday")
            .only("up to three days, such as [\"Friday\", \"Saturday\"]", |List(days)| days.len() <= 3);
        /// It is also closed when any of these calendars is.
        join: List<String>;
    }

    /// The name, such as `USDHUF`, gives the order in which the [pair's](market.md#pairs-of-currencies) FX swaps are
    /// quoted.
    PAIR "`[pair.NAME]`" {
        /// The business days from a deal to spot.
        spot_lag: u8 => otherwise("the market's").within(0, 10);
        /// What one forward point adds to the price.
        pip: f64 => otherwise("the market's, where vendors agree")
            .only("the size of a point, such as 0.0001", |pip| (1e-9..=100.0).contains(pip));
    }
}

pub(crate) struct ConventionKeys {
    /// Every index and calendar by name. The calendars that the run file gives are filled in once their files are read.
    pub(crate) known: Conventions,
    /// Each comes after those that it joins.
    pub(crate) calendars: Vec<CalendarKeys>,
    pub(crate) index_calendars: Vec<IndexCalendars>,
}

pub(crate) struct CalendarKeys {
    /// The name is in capitals.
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
    let calendars = top.within(CALENDARS, |tables| Some(calendars(tables, &mut known))).unwrap_or_default();
    let indices = |tables: &Section<'_>| Some(tables.each_named(|name, keys| index(name, keys, &mut known)));
    let index_calendars = top.within(INDICES, indices).unwrap_or_default();
    top.within(PAIRS, |tables| Some(tables.each_named(|name, keys| pair(name, keys, &mut known))));
    ConventionKeys { known, calendars, index_calendars }
}

fn pair(name: &str, keys: &Section<'_>, known: &mut Conventions) -> Option<()> {
    let (spot_lag, pip) = (keys.get(PAIR.spot_lag), keys.get(PAIR.pip));
    let Some(Pair { currencies: [base, quote], .. }) = Pair::parse(name).filter(|pair| pair.units == 1.0) else {
        keys.forbid_table(format!("{name} is a pair of currencies, such as USDCAD"));
        return None;
    };
    if known.pair([base, quote]).is_some() {
        keys.report_at(&keys.start(), Problem::SecondTable { what: format!("the pair of {base} and {quote}") });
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
            tables.report_at(&tables.place_of(&key), Problem::UnknownName(unknown));
        }
        if known.calendars.insert(calendar.name.clone(), Calendar::WEEKDAYS).is_some() {
            tables.report_at(
                &tables.place_of(&key),
                Problem::SecondTable { what: format!("the calendar {}", calendar.name) },
            );
        }
        ordered.push(calendar);
    }
    if let Some((key, _)) = waiting.first() {
        tables.report_at(
            &tables.place_of(key),
            Problem::CalendarCircle(waiting.iter().map(|(key, _)| key.clone()).collect()),
        );
    }
    known.calendars.extend(waiting.into_iter().map(|(_, calendar)| (calendar.name, Calendar::WEEKDAYS)));
    ordered
}

fn calendar(name: &str, keys: &Section<'_>) -> Option<CalendarKeys> {
    let name = name.trim().to_ascii_uppercase();
    let centre = Centre::ALL.into_iter().find(|centre| centre.names().contains(&name.as_str()));
    let (holidays, file) = match keys.holds(CALENDAR.holidays) || keys.is_list(CALENDAR.holidays) {
        true => (keys.get(CALENDAR.holidays).map(|List(dates)| dates), None),
        false => (None, plain_file(keys, CALENDAR.holidays.as_kind())),
    };
    let weekend = keys.get(CALENDAR.weekend);
    let joins: Vec<String> = keys.get(CALENDAR.join).map(|List(names)| names).unwrap_or_default();
    let joins = joins.iter().flat_map(|names| names.split('+')).map(|name| name.trim().to_ascii_uppercase()).collect();
    if centre.is_some() {
        keys.forbid(
            &[&CALENDAR.weekend, &CALENDAR.join],
            "the calendar is new: a built-in one takes more holidays alone",
        );
    }
    if !keys.has_any(&[&CALENDAR.holidays, &CALENDAR.weekend, &CALENDAR.join]) {
        let what = format!("[{}]", keys.path());
        keys.report(CALENDAR.holidays, Problem::Needs { what, needed: "`holidays`, `weekend` or `join`" });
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
            keys.forbid(
                &[&INDEX.currency, &INDEX.tenor],
                "the index is new: a built-in one keeps its currency and tenor",
            );
            index
        }
        None => new_index(name, keys, known),
    };
    keys.set(INDEX.day_count, &mut index.day_count);
    keys.set(INDEX.spot_lag, &mut index.spot_lag);
    keys.set(INDEX.pay_lag, &mut index.pay_lag);
    index.fixed_months = keys.get(INDEX.fixed_frequency).map_or(index.fixed_months, |Period(months)| months);
    keys.set(INDEX.fixed_day_count, &mut index.fixed_day_count);
    keys.set(INDEX.end_of_month, &mut index.end_of_month);

    let [payment, fixing] = [INDEX.calendar, INDEX.fixing_calendar].map(|key| {
        let names = keys.get(key).map(|List(names)| names.join("+"))?;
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

/// The caller reads the values of the keys that are only required here.
fn new_index(name: &str, keys: &Section<'_>, known: &Conventions) -> Index {
    let INDEX { currency, tenor, day_count, calendar, spot_lag, fixed_frequency, fixed_day_count, .. } = INDEX;
    let required: [&dyn AnyKey; 7] =
        [&currency, &tenor, &day_count, &calendar, &spot_lag, &fixed_frequency, &fixed_day_count];
    let missing: Vec<&str> = required.into_iter().filter(|&key| !keys.has_any(&[key])).map(AnyKey::name).collect();
    if !missing.is_empty() {
        let likely = closest(name, known.indices.iter().map(|index| index.name.as_str()));
        keys.report_at(
            &keys.start(),
            Problem::IncompleteIndex { name: name.into(), likely: likely.map(str::to_owned), missing },
        );
    }
    let tenor = keys.get(tenor);
    let tenor_days = NonZeroU16::new(tenor.unwrap_or_default().days()).filter(|days| days.get() > 1);
    let tenor_months = NonZeroU16::new(tenor.unwrap_or_default().months()).or(tenor_days.map(|_| NonZeroU16::MIN));
    Index {
        name: name.trim().to_owned(),
        tenor_months,
        tenor_days,
        calendar: Some(Calendar::WEEKDAYS),
        fixing_calendar: Some(Calendar::WEEKDAYS),
        end_of_month: tenor_months.is_none(),
        ..Index::textbook(keys.get(currency).unwrap_or(Currency::NONE), NonZeroU16::MIN)
    }
}
