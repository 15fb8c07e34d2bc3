//! The trades of the valuation date, and those that were held on each date of a backtest.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::market::Market;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::Nodes;
use ratefan_tabular::notes::{Note, NoteKind};
use ratefan_tabular::wording::list;

use crate::date_in_path::has_date;
use crate::files::{FileRef, Files};
use crate::problem::Problem;
use crate::run_file::RunFile;
use crate::trades::attributes::{self, ByBook, Wanted};
use crate::trades::{self, Holding, Portfolio, Reading, Venue};

/// The portfolio's file, on any date.
struct Source<'a> {
    run: &'a RunFile,
    spec: &'a RunSpec,
    file: &'a FileRef,
    reading: Reading<'a>,
}

impl Source<'_> {
    /// The file is kept under `name`.
    fn read(&self, name: &str, date: Date, markets: &[Market], files: &mut Files) -> Option<Portfolio> {
        let has_volatilities = &|currency| self.run.has_volatilities(currency);
        let (data, method) = (&self.spec.market, self.spec.pricing.method);
        let venue = Venue { markets, date, data, method, has_volatilities };
        files.read_as((name, Some(date)), self.file, &trades::names(), |sheet, notes| {
            trades::read(sheet, &self.reading, &venue, notes)
        })
    }

    /// Reads the file of each of `dates`. A trade that stays the same from one to the next is kept once.
    fn holdings(&self, dates: &[Date], files: &mut Files) -> Vec<Holding> {
        let (mut holdings, mut latest) = (Vec::<Holding>::new(), HashMap::<String, usize>::new());
        let (notes_before, mut set_aside) = (files.notes.len(), BTreeSet::new());
        for (index, &date) in dates.iter().enumerate() {
            let markets = Vec::from_iter(Market::from_history(&self.spec.market, date));
            let Some(found) = self.read(&format!("{}.{date}", self.file.hints.key), date, &markets, files) else {
                continue;
            };
            set_aside.extend(found.rejected.into_iter().map(|trade| trade.id));
            let until = dates.get(index + 1).copied().unwrap_or(Date::MAX);
            for trade in found.trades {
                match latest.get(&trade.id).map(|&at| &mut holdings[at]) {
                    Some(known) if known.until == date && known.trade == trade => known.until = until,
                    _ => {
                        latest.insert(trade.id.clone(), holdings.len());
                        holdings.push(Holding { trade, from: date, until });
                    }
                }
            }
        }
        // Most of what there is to say of one date's file is said of all.
        let of_dates = files.notes.split_off(notes_before);
        let mut said: BTreeSet<String> = files.notes.iter().map(|note| note.text.clone()).collect();
        let is_news = |note: &Note| note.kind == NoteKind::Warning && said.insert(note.text.clone());
        files.notes.extend(of_dates.into_iter().filter(is_news));
        files.notes.extend((!set_aside.is_empty()).then(|| Note {
            source: self.file.hints.key.clone(),
            kind: NoteKind::Warning,
            text: format!(
                "on some dates of the backtest, these trades are set aside: {}",
                list(&Vec::from_iter(set_aside))
            ),
        }));
        holdings
    }
}

/// Gives `spec` its trades. `markets` are those that they are booked on. There are no `past_dates` if nothing is to be
/// valued on them.
pub(super) fn read(run: &RunFile, spec: &mut RunSpec, markets: &[Market], past_dates: &[Date], files: &mut Files) {
    let Some((file, keys)) = &run.portfolio else { return };
    let (names, hierarchies, usual) = (&keys.attributes, &run.hierarchies, files.usual_labels.take());
    let mut attributes = Wanted { names, hierarchies, books: ByBook::default(), usual };
    if let Some(file) = &keys.books {
        let read = files.read(file, &[attributes::BOOK], |sheet, notes| attributes::by_book(sheet, &attributes, notes));
        let Some(books) = read else { return };
        attributes.books = books;
    }
    let held = run.period.as_ref().filter(|period| period.is_held);
    let reading = Reading { keys, attributes, tolerance: run.tolerance, is_held: held.is_some() };
    let source = Source { run, spec, file, reading };
    let Some(Portfolio { trades, outlines, stated_values, rejected, mut holdings }) =
        source.read(&file.hints.key, spec.as_of(), markets, files)
    else {
        return;
    };
    match held.filter(|_| !past_dates.is_empty()) {
        Some(_) if has_date(&file.path) => holdings = Some(source.holdings(past_dates, files)),
        Some(period) if holdings.is_none() => files.errors.push(period.place.clone().error(Problem::NoPositionDates)),
        _ => {}
    }
    if !run.hierarchies.is_empty() {
        let all = trades.iter().chain(holdings.iter().flatten().map(|own| &own.trade));
        let ambiguous =
            Nodes::of(all, &run.hierarchies).ambiguous_name().map(|name| Problem::AmbiguousNode(name.into()));
        ambiguous.into_iter().for_each(|problem| files.errors.push(run.hierarchies_at.clone().error(problem)));
    }
    (files.outlines, files.stated_values, files.rejected, files.holdings) =
        (outlines, stated_values, rejected, holdings);
    spec.trades = Arc::new(trades);
}
