//! The indices and calendars of a run: the built-in ones, as the run file changes and adds to them.

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Conventions, Index};

use crate::dated::DATE;
use crate::files::{FileRef, Files};
use crate::market;
use crate::run_file::{CalendarKeys, RunFile};

pub(super) fn read(run: &RunFile, files: &mut Files) -> Conventions {
    let mut conventions = run.conventions.known.clone();
    for keys in &run.conventions.calendars {
        add_calendar(&mut conventions, keys, files);
    }
    for named in &run.conventions.index_calendars {
        let [payment, fixing] = [&named.payment, &named.fixing].map(|names| conventions.calendar(names.as_ref()?).ok());
        if let Some(index) = conventions.indices.iter_mut().find(|index| index.name == named.index) {
            index.calendar = payment.or(index.calendar.take());
            index.fixing_calendar = fixing.or(index.fixing_calendar.take());
        }
    }

    let holidays = holidays_in(run.holidays.as_ref(), files);
    let home = run.default_index.as_ref().and_then(|name| conventions.index(name).ok()).map(|index| index.currency);
    for index in conventions.indices.iter_mut().filter(|index| Some(index.currency) == home) {
        calendars_of(index).for_each(|calendar| *calendar = calendar.clone().with_holidays(&holidays));
        if index.is_textbook() {
            *index = Index::textbook(index.currency, run.lmm.of(index.currency).settings.period_months);
        }
    }
    conventions
}

fn holidays_in(file: Option<&FileRef>, files: &mut Files) -> Vec<Date> {
    file.and_then(|file| files.read(file, &[DATE], market::holidays)).unwrap_or_default()
}

fn calendars_of(index: &mut Index) -> impl Iterator<Item = &mut Calendar> {
    index.calendar.iter_mut().chain(&mut index.fixing_calendar)
}

fn add_calendar(conventions: &mut Conventions, keys: &CalendarKeys, files: &mut Files) {
    let holidays = [keys.holidays.clone(), holidays_in(keys.file.as_ref(), files)].concat();
    let Some(centre) = keys.centre else {
        // Without a weekend of its own, a joint calendar has those of its parts.
        let own = match &keys.weekend {
            None if keys.joins.is_empty() => Calendar::WEEKDAYS,
            weekend => Calendar::WEEKDAYS.with_weekend(weekend.as_deref().unwrap_or_default()),
        };
        let parts = keys.joins.iter().filter_map(|name| conventions.calendar(name).ok());
        let joint = parts.fold(own.with_holidays(&holidays), |joint, part| joint.join(&part));
        conventions.calendars.insert(keys.name.clone(), joint);
        return;
    };
    let built_in = Calendar::of(&[centre]);
    let extended = built_in.clone().with_holidays(&holidays);
    conventions.calendars.extend(centre.names().iter().map(|&name| (name.to_owned(), extended.clone())));
    let all = conventions.indices.iter_mut().flat_map(calendars_of).chain(conventions.calendars.values_mut());
    for calendar in all.filter(|calendar| Calendar::clone(calendar).join(&built_in) == **calendar) {
        *calendar = calendar.clone().with_holidays(&holidays);
    }
}
