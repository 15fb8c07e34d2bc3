//! The events of some scripts, arranged along the model's steps.
//!
//! Scripts with the same dates inside a step share a branch there. What a script reads is the same bits whichever
//! others are in the programme.

use std::collections::HashMap;

use super::cev::Cev;
use super::layout::Layout;
use super::readings::Readings;
use super::screen::Screen;
use super::steps::Steps;
use crate::market::Reset;
use crate::models::lmm::grid::SAME_TIME;
use crate::models::lmm::{Lmm, Measure, SimulationSettings};
use crate::products::{Event, Observable, Script};

pub(crate) struct Programme {
    pub(crate) steps: Steps,
    pub(crate) layout: Layout,
    /// On the trunk: one before the first step, and one after each.
    pub(super) stops: Vec<Stop>,
    /// For each step.
    pub(super) branches: Vec<Vec<Branch>>,
    /// The time at which each opening, the start of a compounded rate, happens.
    pub(crate) opening_times: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Branch {
    pub(super) stops: Vec<Stop>,
    pub(super) last_period: usize,
    /// Those of all its stops.
    pub(super) openings: Vec<usize>,
    /// Whether its scripts read the overnight account. Others never share it.
    compounds: bool,
    /// Whether its one stop is reached by a shortcut. See [`Programme::with_shortcuts`].
    pub(super) is_cut_short: bool,
    /// If all its events are one script's, and it opens no rate.
    pub(super) sole_script: Option<usize>,
    /// If that script has one event here. See [`Programme::screened`].
    pub(super) screen: Option<Screen>,
}

pub(super) struct Stop {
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

/// Of a stop.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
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
    /// That of each event.
    pub(super) fn scripts(&self) -> impl Iterator<Item = usize> {
        self.stops.iter().flat_map(|stop| &stop.cues).map(|cue| cue.script)
    }
}

impl Programme {
    /// For each script's `events` that come after time `after`, on paths from the start of the model.
    pub(crate) fn new(lmm: &Lmm, settings: &SimulationSettings, events: &[Vec<Event>], after: f64) -> Programme {
        Programme::from(lmm.grid.times[0], lmm, settings, events, after)
    }

    /// The same on paths that start at time `from`.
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
        let stop = |time: f64| Stop { readings: Readings::new(&steps.grid, time), cues: Vec::new() };
        let mut programme = Programme {
            layout: Layout::of(&steps),
            stops: std::iter::once(from).chain(steps.list.iter().map(|step| step.end)).map(stop).collect(),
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
            let places = programme.places(times.collect(), compounds, &mut branches);
            let place = |time: f64| places[places.partition_point(|&(other, _)| other <= time) - 1].1;
            for (event, own) in live {
                let mut open = |time: f64| programme.open(time, place(time), &mut openings);
                let opened: Vec<(f64, usize)> = opening_times(own).map(|time| (time, open(time))).collect();
                let opening = |time: f64| opened.iter().find(|opened| opened.0 == time).map_or(0, |opened| opened.1);
                let (Programme { steps, stops, branches, .. }, place) = (&mut programme, place(own.time));
                let (Stop { readings, cues }, grid) = (stop_at(stops, branches, place), &steps.grid);
                let observes = own.observes.iter().map(|seen| readings.observe(grid, seen, opening)).collect();
                cues.push(Cue { script, event, observes, delivery: readings.deflate(grid, &own.delivers.replica) });
            }
        }
        programme.sealed()
    }

    /// The stops of a script with these `times`, each with the first time that it serves, in order. `known` numbers the
    /// branches by their step, their times, and whether the script `compounds`.
    fn places(
        &mut self,
        mut times: Vec<f64>,
        compounds: bool,
        known: &mut HashMap<(usize, Vec<u64>, bool), usize>,
    ) -> Vec<(f64, Place)> {
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, kept| *later - *kept < SAME_TIME);
        let (steps, mut places) = (&self.steps, Vec::new());
        for times in times.chunk_by(|&a, &b| steps.taken_at(a) == steps.taken_at(b)) {
            let step = steps.taken_at(times[0]);
            let start = steps.list.get(step).map_or(f64::INFINITY, |step| step.start);
            let (on_trunk, inside) = times.split_at(times.partition_point(|&time| time < start + SAME_TIME));
            places.extend(on_trunk.iter().map(|&time| (time, Place::Trunk(step))));
            if inside.is_empty() {
                continue;
            }
            let branch = *known
                .entry((step, inside.iter().map(|time| time.to_bits()).collect(), compounds))
                .or_insert_with(|| {
                    let stop = |&time: &f64| Stop { readings: Readings::new(&steps.grid, time), cues: Vec::new() };
                    let stops = inside.iter().map(stop).collect();
                    self.branches[step].push(Branch { stops, compounds, ..Branch::default() });
                    self.branches[step].len() - 1
                });
            places.extend(inside.iter().enumerate().map(|(rank, &time)| (time, Place::Branch { step, branch, rank })));
        }
        places
    }

    /// The number of the opening at `time`. One before the start happens at no stop.
    fn open(&mut self, time: f64, place: Place, known: &mut HashMap<(Place, u64), usize>) -> usize {
        *known.entry((place, time.to_bits())).or_insert_with(|| {
            if time >= self.stops[0].readings.time {
                stop_at(&mut self.stops, &mut self.branches, place).readings.openings.push(self.opening_times.len());
            }
            self.opening_times.push(time);
            self.opening_times.len() - 1
        })
    }

    fn sealed(mut self) -> Programme {
        self.stops.iter_mut().for_each(|stop| stop.readings.seal());
        for branch in self.branches.iter_mut().flatten() {
            for Stop { readings, .. } in &mut branch.stops {
                readings.seal();
                branch.last_period = branch.last_period.max(readings.last_period);
                branch.openings.extend(&readings.openings);
            }
            let first = branch.scripts().next();
            branch.sole_script =
                first.filter(|&first| branch.openings.is_empty() && branch.scripts().all(|script| script == first));
        }
        let most_dates = |branches: &Vec<Branch>| branches.iter().map(|branch| branch.stops.len()).max().unwrap_or(0);
        let dates: Vec<usize> = self.branches.iter().map(most_dates).collect();
        self.layout = Layout::new(&self.steps, &dates, !self.opening_times.is_empty());
        self
    }

    /// Makes it reach a trade's only date in a step without the corrector. That can move a value by some tenths of a
    /// percent at high volatilities: good for an exercise rule or for a change in value, and not for a price.
    pub(crate) fn with_shortcuts(mut self) -> Programme {
        let is_possible = Cev::of(self.steps.dynamics).is_none() && self.steps.measure == Measure::Spot;
        for branch in self.branches.iter_mut().flatten() {
            branch.is_cut_short = is_possible && branch.stops.len() == 1 && !branch.compounds;
        }
        self
    }

    /// For lanes that are much alike. It changes no result. Only scripts that [`Script::needs_gain`] are screened.
    pub(crate) fn screened(mut self, scripts: &[&dyn Script]) -> Programme {
        for branch in self.branches.iter_mut().flatten() {
            if let [Stop { readings, cues }] = &branch.stops[..]
                && let [cue] = &cues[..]
                && branch.sole_script.is_some_and(|script| scripts[script].needs_gain())
            {
                branch.screen = Screen::new(readings, &cue.observes, branch.is_cut_short);
            }
        }
        self
    }

    /// Makes it take its normals from a `wider` programme's draws.
    pub(crate) fn read_from(&mut self, wider: &Layout) {
        self.layout = Layout { compounds: self.layout.compounds, ..wider.clone() };
    }

    /// In an order that is the same every time.
    pub(super) fn all_stops(&self) -> impl Iterator<Item = &Stop> {
        self.stops.iter().chain(self.branches.iter().flatten().flat_map(|branch| &branch.stops))
    }
}

fn stop_at<'a>(trunk: &'a mut [Stop], branches: &'a mut [Vec<Branch>], place: Place) -> &'a mut Stop {
    match place {
        Place::Trunk(step) => &mut trunk[step],
        Place::Branch { step, branch, rank } => &mut branches[step][branch].stops[rank],
    }
}
