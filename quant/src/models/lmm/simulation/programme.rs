//! The events of some scripts, arranged along the model's steps.
//!
//! Scripts with the same dates inside a step share a branch there. What a script reads is the same bits whichever
//! others are in the programme.

use std::collections::HashMap;

use super::cev::Cev;
use super::layout::Layout;
use super::readings::Readings;
use super::steps::Steps;
use crate::market::Reset;
use crate::models::lmm::grid::SAME_TIME;
use crate::models::lmm::{Lmm, Measure, SimulationSettings};
use crate::products::{Event, Observable};

pub(crate) struct Programme {
    pub(crate) steps: Steps,
    pub(crate) layout: Layout,
    /// The trunk has one date before the first step, and one after each.
    pub(super) dates: Vec<PathDate>,
    /// Each step has its own branches.
    pub(super) branches: Vec<Vec<Branch>>,
    /// The time at which each opening, the start of a compounded rate, happens.
    pub(crate) opening_times: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Branch {
    pub(super) dates: Vec<PathDate>,
    pub(super) last_period: usize,
    /// The openings of all its dates.
    pub(super) openings: Vec<usize>,
    /// Whether its scripts read the overnight account. Others never share it.
    compounds: bool,
    /// Whether its one date is reached by a shortcut. See [`Programme::with_shortcuts`].
    pub(super) is_cut_short: bool,
}

pub(super) struct PathDate {
    pub(super) readings: Readings,
    pub(super) cues: Vec<Cue>,
}

/// An event of a script, and the numbers of the readings that it needs.
pub(super) struct Cue {
    pub(super) script: usize,
    pub(super) event: usize,
    pub(super) observes: Vec<usize>,
    pub(super) delivery: usize,
}

/// Where a date lies on a path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Location {
    Trunk(usize),
    Branch { step: usize, branch: usize, rank: usize },
}

fn opening_times(event: &Event) -> impl Iterator<Item = f64> {
    event.observes.iter().filter_map(|observable| match observable {
        Observable::Rate(period) if period.reset == Reset::Compounded => Some(period.start),
        _ => None,
    })
}

impl Branch {
    /// Returns the script of each event.
    pub(super) fn scripts(&self) -> impl Iterator<Item = usize> {
        self.dates.iter().flat_map(|date| &date.cues).map(|cue| cue.script)
    }
}

impl Programme {
    /// Lays out each script's `events` that come after time `after`, on paths from the start of the model.
    pub(crate) fn new(lmm: &Lmm, settings: &SimulationSettings, events: &[Vec<Event>], after: f64) -> Programme {
        Programme::from(lmm.grid.times[0], lmm, settings, events, after)
    }

    /// Lays them out on paths that start at time `from`.
    pub(super) fn from(
        from: f64,
        lmm: &Lmm,
        settings: &SimulationSettings,
        events: &[Vec<Event>],
        after: f64,
    ) -> Programme {
        let live = || events.iter().flatten().filter(|event| event.time > after);
        let last = live().map(|event| event.time).fold(from, f64::max);
        let steps = Steps::new(lmm, settings, [from, last], live().map(Event::horizon).fold(from, f64::max));
        let date = |time: f64| PathDate { readings: Readings::new(&steps.grid, time), cues: Vec::new() };
        let mut programme = Programme {
            layout: Layout::of(&steps),
            dates: std::iter::once(from).chain(steps.list.iter().map(|step| step.end)).map(date).collect(),
            branches: steps.list.iter().map(|_| Vec::new()).collect(),
            opening_times: Vec::new(),
            steps,
        };
        let (mut branches, mut openings) = (HashMap::new(), HashMap::new());
        for (script, events) in events.iter().enumerate() {
            let live: Vec<(usize, &Event)> =
                events.iter().enumerate().filter(|(_, event)| event.time > after).collect();
            let times = live.iter().flat_map(|(_, event)| opening_times(event).chain([event.time]));
            let compounds = live.iter().any(|(_, event)| opening_times(event).next().is_some());
            let locations = programme.locations(times.collect(), compounds, &mut branches);
            let location = |time: f64| locations[locations.partition_point(|&(other, _)| other <= time) - 1].1;
            for (event, own) in live {
                let mut open = |time: f64| programme.open(time, location(time), &mut openings);
                let opened: Vec<(f64, usize)> = opening_times(own).map(|time| (time, open(time))).collect();
                let opening = |time: f64| opened.iter().find(|opened| opened.0 == time).map_or(0, |opened| opened.1);
                let (Programme { steps, dates, branches, .. }, location) = (&mut programme, location(own.time));
                let (PathDate { readings, cues }, grid) = (date_at(dates, branches, location), &steps.grid);
                let observes = own.observes.iter().map(|seen| readings.observe(grid, seen, opening)).collect();
                cues.push(Cue { script, event, observes, delivery: readings.deflate(grid, &own.delivers.replica) });
            }
        }
        programme.sealed()
    }

    /// The dates of a script with these `times`, each with the first time that it serves, in order. `known` numbers the
    /// branches by their step, their times, and whether the script `compounds`.
    fn locations(
        &mut self,
        mut times: Vec<f64>,
        compounds: bool,
        known: &mut HashMap<(usize, Vec<u64>, bool), usize>,
    ) -> Vec<(f64, Location)> {
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, kept| *later - *kept < SAME_TIME);
        let (steps, mut locations) = (&self.steps, Vec::new());
        for times in times.chunk_by(|&a, &b| steps.taken_at(a) == steps.taken_at(b)) {
            let step = steps.taken_at(times[0]);
            let start = steps.list.get(step).map_or(f64::INFINITY, |step| step.start);
            let (on_trunk, inside) = times.split_at(times.partition_point(|&time| time < start + SAME_TIME));
            locations.extend(on_trunk.iter().map(|&time| (time, Location::Trunk(step))));
            if inside.is_empty() {
                continue;
            }
            let branch = *known
                .entry((step, inside.iter().map(|time| time.to_bits()).collect(), compounds))
                .or_insert_with(|| {
                    let date = |&time: &f64| PathDate { readings: Readings::new(&steps.grid, time), cues: Vec::new() };
                    let dates = inside.iter().map(date).collect();
                    self.branches[step].push(Branch { dates, compounds, ..Branch::default() });
                    self.branches[step].len() - 1
                });
            locations
                .extend(inside.iter().enumerate().map(|(rank, &time)| (time, Location::Branch { step, branch, rank })));
        }
        locations
    }

    /// The number of the opening at `time`. One before the start happens at no date.
    fn open(&mut self, time: f64, location: Location, known: &mut HashMap<(Location, u64), usize>) -> usize {
        *known.entry((location, time.to_bits())).or_insert_with(|| {
            if time >= self.dates[0].readings.time {
                date_at(&mut self.dates, &mut self.branches, location).readings.openings.push(self.opening_times.len());
            }
            self.opening_times.push(time);
            self.opening_times.len() - 1
        })
    }

    fn sealed(mut self) -> Programme {
        self.dates.iter_mut().for_each(|date| date.readings.seal());
        for branch in self.branches.iter_mut().flatten() {
            for PathDate { readings, .. } in &mut branch.dates {
                readings.seal();
                branch.last_period = branch.last_period.max(readings.last_period);
                branch.openings.extend(&readings.openings);
            }
        }
        let most_dates = |branches: &Vec<Branch>| branches.iter().map(|branch| branch.dates.len()).max().unwrap_or(0);
        let dates: Vec<usize> = self.branches.iter().map(most_dates).collect();
        self.layout = Layout::new(&self.steps, &dates, !self.opening_times.is_empty());
        self
    }

    /// Makes it reach a trade's only date in a step without the corrector. That can move a value by some tenths of a
    /// percent at high volatilities: good for an exercise rule or for a change in value, and not for a price.
    pub(crate) fn with_shortcuts(mut self) -> Programme {
        let is_possible = Cev::of(self.steps.dynamics).is_none() && self.steps.measure == Measure::Spot;
        for branch in self.branches.iter_mut().flatten() {
            branch.is_cut_short = is_possible && branch.dates.len() == 1 && !branch.compounds;
        }
        self
    }

    /// Makes it take its normals from a `wider` programme's draws.
    pub(crate) fn read_from(&mut self, wider: &Layout) {
        self.layout = Layout { compounds: self.layout.compounds, ..wider.clone() };
    }

    /// Returns them in an order that is the same every time.
    pub(super) fn all_dates(&self) -> impl Iterator<Item = &PathDate> {
        self.dates.iter().chain(self.branches.iter().flatten().flat_map(|branch| &branch.dates))
    }
}

fn date_at<'a>(trunk: &'a mut [PathDate], branches: &'a mut [Vec<Branch>], location: Location) -> &'a mut PathDate {
    match location {
        Location::Trunk(step) => &mut trunk[step],
        Location::Branch { step, branch, rank } => &mut branches[step][branch].dates[rank],
    }
}
