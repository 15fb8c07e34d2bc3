//! A fitted model of the history, whichever it is.

use serde::{Deserialize, Serialize};

use super::bootstrap::Bootstrap;
use super::cir::Cir;
use super::joint_window::Member;
use super::nelson_siegel::NelsonSiegel;
use super::riskmetrics::Riskmetrics;
use super::rmjbn::{self, Resampling};
use super::spreads::{self, Spread};
use super::springs::Springs;
use super::walk::Order;
use super::{Findings, JointWindow, Model, Outlook, ScenarioSettings, ScenarioSource, Space, Window};
use crate::basics::Date;
use crate::market::{CurveId, FactorPath, HistoryError};
use crate::math::random::Stream;
use crate::math::simd::{LANES, Pack};

/// A resampled history is made of runs of a quarter, which keep wild spells together, or of twice the horizon.
const LEAST_RUN: usize = 63;
/// But they are no longer than leaves this many.
const FEWEST_RUNS: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScenarioModel {
    /// The tenors of the first curve.
    tenors: Vec<f64>,
    dynamics: Dynamics,
    /// The factors that `dynamics` moves as spreads.
    spreads: Vec<Spread>,
    springs: Vec<FittedSprings>,
    /// If its scenarios are a list of what happened, these are the first and the last day of each.
    spans: Vec<[Date; 2]>,
    /// The two days of each daily change that it was fitted to.
    changes: Vec<[Date; 2]>,
    pub outlook: Option<Outlook>,
    pub findings: Findings,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Dynamics {
    /// There is one for each member of the window.
    Bootstrap(Vec<Bootstrap>),
    NelsonSiegel(NelsonSiegel),
    Cir(Cir),
    Riskmetrics(Riskmetrics),
}

/// A curve's springs, and what they were fitted for.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct FittedSprings {
    curve: String,
    tenors: Vec<f64>,
    springs: Springs,
}

impl ScenarioModel {
    /// Fits a model of one curve. The springs of an `earlier` fit under the same settings are kept, if it had the same
    /// tenors.
    pub fn fit(
        settings: &ScenarioSettings,
        window: &Window,
        horizon_days: u32,
        seed: u64,
        earlier: Option<&ScenarioModel>,
    ) -> Result<ScenarioModel, HistoryError> {
        let alone = JointWindow::of_curve(CurveId::default(), "", window.clone());
        ScenarioModel::fit_jointly(settings, &alone, horizon_days, seed, earlier)
    }

    /// The window has one curve only, unless the model [`Model::moves_many_factors`].
    pub fn fit_jointly(
        settings: &ScenarioSettings,
        window: &JointWindow,
        horizon_days: u32,
        seed: u64,
        earlier: Option<&ScenarioModel>,
    ) -> Result<ScenarioModel, HistoryError> {
        let (main, members, mut springs) = (window.main(), &window.members, Vec::new());
        let (mut findings, mut spans) = (vec![Findings::default(); members.len()], Vec::new());
        findings[0].warnings.clone_from(&window.notes);
        findings[0].series("daily_changes", 0, [main.change_rows.len() as f64]);
        for (member, findings) in members.iter().zip(&mut findings) {
            findings.series("tenor", 0, member.window.tenors.iter().copied().filter(|_| member.kind.has_tenors()));
        }
        let dynamics = match settings.model {
            Model::Rmjbn | Model::Historical => {
                let order = rmjbn::order(settings, main, horizon_days, &mut findings[0])?;
                if let Order::Listed(starts) = &order {
                    spans.extend(starts.iter().map(|&start| main.span(start as usize, horizon_days as usize)));
                }
                let resampling = Resampling { settings, order, horizon_days, seed };
                let fit = |(member, findings): (&Member, &mut Findings)| {
                    let mut own = earlier.and_then(|earlier| earlier.springs_of(member));
                    let bootstrap = resampling
                        .fit(member, &mut own, findings)
                        .map_err(|cause| cause.of(&member.name, members.len() > 1));
                    let (curve, tenors) = (member.name.clone(), member.window.tenors.clone());
                    springs.extend(own.map(|springs| FittedSprings { curve, tenors, springs }));
                    bootstrap
                };
                Dynamics::Bootstrap(members.iter().zip(&mut findings).map(fit).collect::<Result<_, _>>()?)
            }
            Model::NelsonSiegel => Dynamics::NelsonSiegel(NelsonSiegel::fit(main, &mut findings[0])?),
            Model::Cir => Dynamics::Cir(Cir::fit(main, settings.shift, &mut findings[0])?),
            Model::Riskmetrics => {
                let (model, vols) = Riskmetrics::fit(window, settings.decay);
                for (member, findings) in members.iter().zip(&mut findings) {
                    findings.series("daily_vol", 0, vols[member.columns()].iter().copied());
                }
                Dynamics::Riskmetrics(model)
            }
        };
        let mut all = findings.remove(0);
        members[1..].iter().zip(findings).for_each(|(member, own)| all.add(&member.name, own));
        let (tenors, spreads) = (main.tenors.clone(), window.spreads());
        Ok(ScenarioModel {
            tenors,
            dynamics,
            spreads,
            springs,
            spans,
            changes: main.change_days(),
            outlook: None,
            findings: all,
        })
    }

    fn springs_of(&self, member: &Member) -> Option<Springs> {
        let same = |fitted: &&FittedSprings| fitted.curve == member.name && fitted.tenors == member.window.tenors;
        self.springs.iter().find(same).map(|fitted| fitted.springs.clone())
    }

    /// How many scenarios there are, if they are a list of what happened rather than as many as are asked for.
    pub fn listed_scenarios(&self) -> Option<u64> {
        (!self.spans.is_empty()).then_some(self.spans.len() as u64)
    }

    /// The first and the last day of each of those.
    pub fn spans(&self) -> &[[Date; 2]] {
        &self.spans
    }

    /// Returns the runs of the history's days that a scenario of so many `days` is made of, each by its first and its last
    /// day. There are none unless the model draws those days.
    pub fn days_drawn(&self, (seed, purpose): (u64, &str), scenario: u64, days: u32) -> Vec<[Date; 2]> {
        let Some(model) = self.main_bootstrap() else { return Vec::new() };
        let (group, lane) = (scenario / LANES as u64, scenario as usize % LANES);
        let (mut walk, mut runs) = (model.walk(Stream::new(seed, purpose, group), group), Vec::<[Date; 2]>::new());
        for _ in 0..days {
            let change = self.changes[walk.next::<Pack>()[lane] as usize];
            match runs.last_mut().filter(|run| run[1] == change[0]) {
                Some(run) => run[1] = change[1],
                None => runs.push(change),
            }
        }
        runs
    }

    /// Whether it was fitted to the days of this window.
    pub fn has_days_of(&self, window: &JointWindow) -> bool {
        self.changes == window.main().change_days()
    }

    /// Holds still all factors of `path` but those of the columns that are `kept`. A curve whose spread is held follows
    /// its currency's first.
    pub fn keep_only(&self, kept: &[bool], path: &mut FactorPath) {
        spreads::add_bases(&self.spreads, -1.0, path);
        for day in 0..path.days().len() {
            path.changes_mut(day)
                .iter_mut()
                .zip(kept)
                .filter(|(_, kept)| !**kept)
                .for_each(|(held, _)| *held = Pack::ZERO);
        }
        spreads::add_bases(&self.spreads, 1.0, path);
    }

    /// Returns the history with this `number` among those that are pieced together from random runs of the window's
    /// days, for [`ScenarioModel::simulate_resampled`]. There is none unless the model draws those days.
    pub fn resampled_history(&self, horizon_days: u32, seed: u64, number: u64) -> Option<Vec<u32>> {
        let model = self.main_bootstrap()?;
        let starts = self.listed_scenarios().map_or(model.change_count(), |listed| listed as usize);
        let run = LEAST_RUN.max(2 * horizon_days as usize).min(starts.div_ceil(FEWEST_RUNS));
        Some(model.order.landings(model.change_count(), run, Stream::new(seed, "histories", number)))
    }

    /// Does as [`ScenarioSource::simulate`] does, with the days of a resampled `history` if there is one.
    pub fn simulate_resampled(
        &self,
        history: Option<&[u32]>,
        seed: u64,
        purpose: &str,
        group: u64,
        path: &mut FactorPath,
    ) {
        let stream = || Stream::new(seed, purpose, group);
        match &self.dynamics {
            Dynamics::Bootstrap(members) => {
                let wanted = path.factor_count();
                for model in members.iter().take_while(|model| model.first_column < wanted) {
                    let walk = model.walk(stream(), group).resampled(history);
                    model.simulate(|tenor| Pack::splat(model.today[tenor]), walk, path);
                }
            }
            Dynamics::NelsonSiegel(model) => model.simulate(stream(), path),
            Dynamics::Cir(model) => model.simulate(stream(), path),
            Dynamics::Riskmetrics(model) => model.simulate(stream(), path),
        }
        spreads::add_bases(&self.spreads, 1.0, path);
        self.outlook.iter().for_each(|outlook| outlook.add_to(path));
    }

    fn main_bootstrap(&self) -> Option<&Bootstrap> {
        if let Dynamics::Bootstrap(members) = &self.dynamics { members.first() } else { None }
    }
}

impl ScenarioSource for ScenarioModel {
    fn tenors(&self) -> &[f64] {
        &self.tenors
    }

    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut FactorPath) {
        self.simulate_resampled(None, seed, purpose, group, path);
    }

    fn simulate_from(
        &self,
        window: &Window,
        rows: [usize; LANES],
        seed: u64,
        group: u64,
        path: &mut FactorPath,
    ) -> bool {
        let Some(model) = self.main_bootstrap() else { return false };
        let start = |tenor: usize| Pack(rows.map(|row| model.space.of(window.row(row)[tenor])));
        model.simulate(start, model.walk(Stream::new(seed, "diagnostics", group), group), path);
        true
    }

    fn space(&self) -> Space {
        self.main_bootstrap().map_or(Space::Absolute, |model| model.space)
    }
}
