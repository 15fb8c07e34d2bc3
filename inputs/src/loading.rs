//! From a run file, or from what a program gives in its place, to validated inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use jiff::civil::Date;
use ratefan_quant::pricing::Outline;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::notes::{Note, NoteKind};
use ratefan_tabular::table;

use crate::assemble;
use crate::files::{Files, HISTORY_ROWS, InputFile, RUN, TABLES};
use crate::market::cap_rows::CapRows;
use crate::pins::Pins;
use crate::problem::Problem;
use crate::run_file::{self, RunFile, Work};
use crate::trades::usual::UsualLabels;
use crate::trades::{PortfolioKeys, RejectedTrade, StatedValues, Tolerance};

/// A run file and all that it names, validated.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub spec: RunSpec,
    /// The run file, as it was written.
    pub run_text: String,
    /// Whether `as_of` was given. If not, that is the last date of the backtest.
    pub states_as_of: bool,
    /// The run file, then each file in the order it was read.
    pub sources: Vec<InputFile>,
    /// What was read and what was dropped, source by source.
    pub notes: Vec<Note>,
    /// It says by index where each cap was quoted. It is no part of `spec`, so that moving a row leaves the run id as it is.
    pub cap_rows: BTreeMap<String, CapRows>,
    /// What booking showed of each trade. One that can only be booked on other dates of a backtest has none.
    pub outlines: Vec<Option<Outline>>,
    /// What the trades file says that its trades are worth, if the run is to compare its prices with that.
    pub stated_values: Option<StatedValues>,
    /// These trades were set aside, and are not in `spec`.
    pub rejected: Vec<RejectedTrade>,
    pub night_before: NightBefore,
}

/// The store's night before the run's date.
#[derive(Clone, Debug)]
pub enum NightBefore {
    /// Nothing in the run file rests on it.
    NotNeeded,
    /// There is none with kept inputs in the run's currency.
    Absent,
    Run {
        run_id: String,
        inputs: Box<Inputs>,
    },
}

impl NightBefore {
    pub fn inputs(&self) -> Option<&Inputs> {
        if let NightBefore::Run { inputs, .. } = self { Some(inputs) } else { None }
    }

    /// Gives one of its result tables, if it has handed that on.
    pub fn table(&self, name: &str) -> Option<&InputFile> {
        self.inputs()?.sources.iter().find(|file| file.name.strip_prefix(TABLES) == Some(name))
    }

    pub fn run_id(&self) -> Option<&str> {
        if let NightBefore::Run { run_id, .. } = self { Some(run_id) } else { None }
    }
}

pub struct EarlierNight {
    pub run_id: String,
    pub run: Run,
}

/// Finds the night before a date. It is asked at most once, and only by a run that rests on that night.
pub type NightLookup = Box<dyn FnOnce(Date) -> Option<EarlierNight> + Send>;

pub enum Run {
    File(PathBuf),
    /// The text is TOML, and its paths start from the folder.
    Text {
        text: String,
        folder: PathBuf,
    },
    /// The files that a store has kept of a run.
    Kept(Vec<InputFile>),
}

/// A run as a program gives it.
pub struct Given {
    pub run: Run,
    /// They may be in any format that a file may have. Each stands in for the file of that name, or for the one under that key.
    pub tables: BTreeMap<String, Bytes>,
    /// Without it `as_of` may be left out, and is then the history's last date.
    pub needs_date: bool,
    /// It stands in for the run file's `as_of`.
    pub as_of: Option<Date>,
    pub nights: Option<NightLookup>,
    /// Whether to go on though controls fail that would stop the run.
    pub accepts_failed_controls: bool,
}

impl Given {
    pub fn new(run: Run) -> Given {
        Given {
            run,
            tables: BTreeMap::new(),
            needs_date: true,
            as_of: None,
            nights: None,
            accepts_failed_controls: false,
        }
    }

    pub fn file(run_file: &Path) -> Given {
        Given::new(Run::File(run_file.to_owned()))
    }
}

/// Reads a run file that has a market and trades, but asks for no measure.
pub fn load_given(given: Given) -> Result<Inputs, InputErrors> {
    Loading::start::<()>(given)?.0.finish()
}

/// A run whose market and trades have been read. The files of its measures come next, and any errors are kept until
/// the end.
pub struct Loading {
    pub run_file: RunFile,
    pub spec: RunSpec,
    /// Whether the market could be built.
    pub has_market: bool,
    pub files: Files,
    pub night_before: NightBefore,
    name: String,
    text: String,
}

/// A run file whose keys have been read, and none of the files that they name.
struct Opened {
    run_file: RunFile,
    files: Files,
    /// If there are any, they say which night is the one before.
    pins: Option<Pins>,
    name: String,
    text: String,
}

impl Opened {
    fn new<W: Work>(run: Run, as_of: Option<Date>, needs_date: bool) -> Result<(Opened, W), InputErrors> {
        let (mut files, mut pins, name) = match run {
            Run::File(path) => (Files::open(&path)?, Pins::beside(&path)?, path.display().to_string()),
            Run::Text { text, folder } => (Files::beside(&folder, text), None, "<run>".to_owned()),
            Run::Kept(kept) => (Files::of_kept(kept)?, None, "<kept run>".to_owned()),
        };
        let (run, pinned) = (&mut files.sources[0], pins.as_ref().and_then(|pins| pins.as_of));
        if let Some((pinned, given)) = pinned.zip(as_of).filter(|(pinned, given)| pinned != given) {
            let place = Place::file(&Pins::path_beside(&run.path).display().to_string());
            return Err(place.error(Problem::PinnedDate { pinned, given }).into());
        }
        run.given_date = run.given_date.or(pinned).or(as_of);
        let text = table::decode(&run.bytes, None).map_err(|_| Place::file(&name).error(Problem::NotARunFile))?.text;
        let given_date = run.given_date;
        let (mut run_file, work) = run_file::parse(&name, &text, needs_date && given_date.is_none())?;
        if let Some((stated, given)) = run_file.as_of.zip(given_date).filter(|(stated, given)| stated != given) {
            let text = format!(
                "the run is as of {given}, and the run file says {stated}: files without dates are taken to be those of {given}. If one run file is to serve every night, remove its `as_of`"
            );
            files.notes.push(Note { source: RUN.into(), kind: NoteKind::Warning, text });
        }
        run_file.as_of = given_date.or(run_file.as_of);
        files.as_of = run_file.as_of;
        files.pinned = pins.as_mut().map(|pins| std::mem::take(&mut pins.file)).unwrap_or_default();
        Ok((Opened { run_file, files, pins, name, text }, work))
    }

    fn night_before<W: Work>(&self, nights: Option<NightLookup>) -> Result<NightBefore, InputErrors> {
        let night = match &self.pins {
            None => self.run_file.as_of.zip(nights).and_then(|(date, find)| find(date)),
            Some(pins) => pins.previous.as_ref().map(|night| EarlierNight {
                run_id: night.run_id.clone(),
                run: Run::File(Path::new(&self.name).with_file_name(&night.run_file)),
            }),
        };
        let Some(EarlierNight { run_id, run }) = night else { return Ok(NightBefore::Absent) };
        let inputs = Loading::earlier::<W>(run, None).map_err(|causes| {
            let mut errors = InputErrors::from(Place::file(&self.name).error(Problem::NightBefore(run_id.clone())));
            errors.keep(causes.or(()));
            errors
        })?;
        Ok(match inputs.spec.market.currency == self.run_file.currency {
            true => NightBefore::Run { run_id, inputs: Box::new(inputs) },
            false => NightBefore::Absent,
        })
    }

    /// Reads a run that has been run before, with all that it handed on then. It does not look back itself.
    fn read_again(mut self) -> Result<Loading, InputErrors> {
        self.files.is_looked_back_on = true;
        let mut tables = self.files.handed_on().map_err(|problem| Place::file(&self.name).error(problem))?;
        let rows = tables.extract_if(.., |file| file.name == HISTORY_ROWS).last();
        self.files.sources.extend(tables);
        self.read(NightBefore::NotNeeded, rows.as_ref())
    }

    /// `carried` are the rows that earlier nights have added to histories.
    fn read(self, night_before: NightBefore, carried: Option<&InputFile>) -> Result<Loading, InputErrors> {
        let Opened { run_file, mut files, name, text, .. } = self;
        let Some((spec, has_market)) = assemble::spec(&run_file, carried, &mut files) else { return Err(files.errors) };
        Ok(Loading { run_file, spec, has_market, files, night_before, name, text })
    }
}

impl Loading {
    /// Reads the run file's keys, builds the curves and books every trade.
    pub fn start<W: Work>(
        Given { run, tables, needs_date, as_of, nights, .. }: Given,
    ) -> Result<(Loading, W), InputErrors> {
        let (mut opened, work) = Opened::new::<W>(run, as_of, needs_date)?;
        opened.files.given = tables;
        let night_before = match work.needs_night_before() || opened.run_file.market.extends_histories() {
            true => opened.night_before::<W>(nights)?,
            false => NightBefore::NotNeeded,
        };
        let mut sources = night_before.inputs().into_iter().flat_map(|inputs| &inputs.sources);
        let carried = sources.find(|file| file.name == HISTORY_ROWS).cloned();
        Ok((opened.read(night_before, carried.as_ref())?, work))
    }

    /// Reads the market and the trades of a run that tonight's looks back to. It does not look back itself, so a chain of
    /// runs ends here. If it has no tolerance of its own for bad trades, it has the one given.
    pub fn earlier<W: Work>(run: Run, tolerance: Option<Tolerance>) -> Result<Inputs, InputErrors> {
        let (mut opened, _) = Opened::new::<W>(run, None, true)?;
        opened.run_file.tolerance = opened.run_file.tolerance.or(tolerance);
        opened.read_again()?.finish()
    }

    /// Reads a run that a store has `kept`, but with `trades` in place of its own portfolio. Without them it has none.
    ///
    /// They are read as the portfolio's file is, as far as that can hold for another file. None may be set aside. An
    /// attribute that one leaves blank is that of the `stored` trades in its book, if those agree.
    pub fn trial<W: Work>(
        kept: Vec<InputFile>,
        stored: &[Trade],
        trades: Option<InputFile>,
    ) -> Result<(Loading, W), InputErrors> {
        let (mut opened, work) = Opened::new::<W>(Run::Kept(kept), None, true)?;
        opened.files.usual_labels = Some(UsualLabels::of(stored));
        let run = &mut opened.run_file;
        run.tolerance = None;
        run.period.iter_mut().for_each(|period| period.is_held = false);
        run.portfolio = run.portfolio.take().zip(trades).map(|((file, keys), trades)| {
            let path = trades.path.display().to_string();
            opened.files.given.insert(path.clone(), trades.bytes);
            (file.for_other_rows(path), PortfolioKeys { market_value: None, ..keys })
        });
        Ok((opened.read_again()?, work))
    }

    pub fn finish(self) -> Result<Inputs, InputErrors> {
        let Loading { run_file, spec, files, night_before, name, text: run_text, .. } = self;
        let Files { sources, notes, errors, cap_rows, outlines, stated_values, rejected, given, .. } = files;
        errors.or(())?;
        let is_read = |key: &String| sources.iter().any(|source| source.name == *key || source.path == Path::new(key));
        let unused = given
            .keys()
            .filter(|key| !is_read(key))
            .map(|key| Place::file(&name).error(Problem::UnusedTable(key.as_str().into())));
        unused.collect::<InputErrors>().or(())?;
        let states_as_of = run_file.as_of.is_some();
        Ok(Inputs {
            spec,
            run_text,
            states_as_of,
            sources,
            notes,
            cap_rows,
            outlines,
            stated_values,
            rejected,
            night_before,
        })
    }
}
