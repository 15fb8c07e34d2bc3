//! Playing scripts' events on simulated paths.

use super::evolver::{Evolver, Start};
use super::readings::Readings;
use super::steps::Steps;
use crate::market::Reset;
use crate::math::simd::Pack;
use crate::models::lmm::{Lmm, SimulationSettings};
use crate::products::{Event, Observable, Script};

/// The events of some scripts, arranged along the steps that they need.
pub(crate) struct Programme {
    pub(crate) steps: Steps,
    /// One before the first step, and one after each.
    stops: Vec<Stop>,
    /// The times at which compounded rates start, in order.
    pub(crate) opening_times: Vec<f64>,
}

struct Stop {
    readings: Readings,
    cues: Vec<Cue>,
}

/// An event of a script, and the numbers of the readings that it needs.
struct Cue {
    script: usize,
    event: usize,
    observes: Vec<usize>,
    delivery: usize,
}

/// An event as it happens on sixteen paths.
pub(crate) struct Happening<'a> {
    pub(crate) script: usize,
    pub(crate) event: usize,
    pub(crate) seen: &'a [Pack],
    /// The deflated worth of one unit of what it delivers.
    pub(crate) delivery: &'a Pack,
}

impl Programme {
    /// For each script's `events` that come after time `after`. With `every_date`, the steps also cover the whole grid.
    pub(crate) fn new(
        lmm: &Lmm,
        settings: &SimulationSettings,
        events: &[Vec<Event>],
        after: f64,
        every_date: bool,
    ) -> Programme {
        let numbered = || {
            let all = events
                .iter()
                .enumerate()
                .flat_map(|(script, events)| events.iter().enumerate().map(move |(i, event)| (script, i, event)));
            all.filter(|(_, _, event)| event.time > after)
        };
        let compounded_start = |observable: &Observable| match observable {
            Observable::Rate(period) if period.reset == Reset::Compounded => Some(period.start),
            _ => None,
        };
        let mut opening_times: Vec<f64> =
            numbered().flat_map(|(_, _, event)| &event.observes).filter_map(compounded_start).collect();
        opening_times.sort_by(f64::total_cmp);
        opening_times.dedup();

        let grid = &lmm.grid;
        let mut times: Vec<f64> =
            numbered().map(|(_, _, event)| event.time).chain(opening_times.iter().copied()).collect();
        times.extend(every_date.then_some(grid.times[grid.len() - 1]));
        let reach =
            if every_date { grid.end() } else { numbered().map(|(_, _, event)| event.reach()).fold(0.0, f64::max) };
        let steps = Steps::new(lmm, settings, &times, reach, !opening_times.is_empty());

        let stop_times = std::iter::once(grid.times[0]).chain(steps.list.iter().map(|step| step.end));
        let mut stops: Vec<Stop> =
            stop_times.map(|time| Stop { readings: Readings::new(grid, time), cues: Vec::new() }).collect();
        for (opening, &time) in opening_times.iter().enumerate().filter(|&(_, &time)| time >= grid.times[0]) {
            stops[steps.taken_at(time)].readings.openings.push(opening);
        }
        for (script, number, event) in numbered() {
            let Stop { readings, cues } = &mut stops[steps.taken_at(event.time)];
            let opening = |time: f64| opening_times.partition_point(|&opening| opening < time);
            let observes =
                event.observes.iter().map(|observable| readings.observe(grid, observable, opening)).collect();
            cues.push(Cue {
                script,
                event: number,
                observes,
                delivery: readings.deflate(grid, &event.delivers.replica),
            });
        }
        Programme { steps, stops, opening_times }
    }

    /// Roughly, in moves of one forward.
    pub(crate) fn cost(&self) -> usize {
        self.steps.moves() + self.stops.iter().map(|stop| 2 * stop.readings.len() + stop.cues.len()).sum::<usize>()
    }
}

/// Runs a programme, with buffers that are made once.
pub(crate) struct Player<'a> {
    programme: &'a Programme,
    evolver: Evolver<'a>,
    /// The overnight account at each opening. The caller sets those that come before the start, when it is one.
    pub(crate) openings: Vec<Pack>,
    values: Vec<Pack>,
    seen: Vec<Pack>,
}

impl<'a> Player<'a> {
    pub(crate) fn new(programme: &'a Programme) -> Player<'a> {
        let most_readings = programme.stops.iter().map(|stop| stop.readings.len()).max().unwrap_or(0);
        Player {
            programme,
            evolver: Evolver::new(&programme.steps),
            openings: vec![Pack::ONE; programme.opening_times.len()],
            values: vec![Pack::ZERO; most_readings],
            seen: Vec::new(),
        }
    }

    /// Runs sixteen paths and shows `watch` each event.
    pub(crate) fn run(&mut self, start: &Start, normals: &[Pack], mut watch: impl FnMut(Happening)) {
        let steps = &self.programme.steps;
        let mut moves = steps.list.iter().zip(normals.chunks(steps.dimensions()));
        self.evolver.restart(start);
        for stop in &self.programme.stops {
            stop.readings.take(&mut self.evolver, &mut self.openings, &mut self.values);
            for cue in &stop.cues {
                let seen = if let [only] = cue.observes[..] {
                    &self.values[only..=only]
                } else {
                    self.seen.clear();
                    self.seen.extend(cue.observes.iter().map(|&reading| self.values[reading]));
                    &self.seen
                };
                watch(Happening { script: cue.script, event: cue.event, seen, delivery: &self.values[cue.delivery] });
            }
            if let Some((step, normals)) = moves.next() {
                self.evolver.advance(step, normals);
            }
        }
    }

    /// Runs sixteen paths from each script's `states`, and adds what it delivers to its `values`.
    pub(crate) fn add_values(
        &mut self,
        start: &Start,
        normals: &[Pack],
        scripts: &[&dyn Script],
        states: &mut [Pack],
        values: &mut [Pack],
    ) {
        self.run(start, normals, |Happening { script, event, seen, delivery }| {
            values[script] += scripts[script].act(event, seen, &mut states[script]) * *delivery;
        });
    }
}
