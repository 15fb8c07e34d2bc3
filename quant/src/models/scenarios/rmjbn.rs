//! The model of Rebonato, Mahal, Joshi, Buchholz and Nyholm, in all its versions; and historical simulation,
//! which is the same rows in their own order.

use super::block_length::politis_white;
use super::bootstrap::Bootstrap;
use super::joint_window::{Kind, Member};
use super::modal::{LongRun, Modal};
use super::spring_fit::SpringFit;
use super::springs::{Pull, Springs};
use super::walk::{ENDLESS, Order};
use super::window::years;
use super::{Anchor, Blocks, Findings, Model, ScenarioSettings, Space, Version, Window, spreads};
use crate::market::HistoryError;
use crate::math::statistics::{column, mean};

/// A curvature's standard deviation further than this from the history's is reported.
const UNMET: f64 = 0.03;
/// Each mode's persistence is reported over a month.
const PERSISTENCE_DAYS: u32 = 21;

/// The days that paths take, which the first curve's `window` decides for all members.
pub(super) fn order(
    settings: &ScenarioSettings,
    window: &Window,
    horizon_days: u32,
    findings: &mut Findings,
) -> Result<Order, HistoryError> {
    if settings.model == Model::Rmjbn {
        return blocks(settings, window, findings);
    }
    let starts: Vec<u32> = window.unbroken_starts(horizon_days as usize).map(|start| start as u32).collect();
    if starts.is_empty() {
        return Err(HistoryError::TooShort { changes: window.change_rows.len(), needed: horizon_days as usize });
    }
    Ok(Order::Listed(starts))
}

/// What the fits of all members have in common.
pub(super) struct Resampling<'a> {
    pub(super) settings: &'a ScenarioSettings,
    pub(super) order: Order,
    pub(super) horizon_days: u32,
    pub(super) seed: u64,
}

impl Resampling<'_> {
    /// A curve's `springs` are kept if there are any, and else fitted and left there.
    pub(super) fn fit(
        &self,
        member: &Member,
        springs: &mut Option<Springs>,
        findings: &mut Findings,
    ) -> Result<Bootstrap, HistoryError> {
        let settings = self.settings;
        let space =
            if matches!(member.kind, Kind::Curve) { Space::choose(settings, &member.window)? } else { Space::Absolute };
        let window = &member.window.in_space(space);
        let mut bootstrap = Bootstrap::new(window, space, self.order.clone(), settings.trend);
        bootstrap.first_column = member.first_column;
        match (&member.kind, &self.order) {
            (kind, Order::Blocks { .. }) if settings.version == Version::Modal => {
                let modal = Modal::fit(window, self.long_run(kind), &self.order, self.seed);
                findings.series("mode_persistence", 0, modal.persistences(PERSISTENCE_DAYS));
                findings.series("horizon_drift", 0, modal.drift(&bootstrap.today, self.horizon_days));
                bootstrap.modal = Some(modal);
            }
            (Kind::Curve, Order::Blocks { .. }) => {
                bootstrap.pulls = self.curve_pulls(&bootstrap, window, springs, findings)
            }
            (Kind::Spread(_) | Kind::BondSpread | Kind::Volatilities, &Order::Blocks { jump_probability, .. })
                if settings.version >= Version::Three =>
            {
                let reversions = spreads::reversions(window, jump_probability);
                findings.series("reversion_speed", 0, reversions.iter().map(|reversion| reversion.speed));
                findings.series("reversion_level", 0, reversions.iter().map(|reversion| reversion.level));
                bootstrap.pulls = reversions.into_iter().map(Pull::reverting).collect();
            }
            _ => {}
        }
        Ok(finish(bootstrap, settings, findings))
    }

    fn long_run(&self, kind: &Kind) -> LongRun {
        let &ScenarioSettings { reversion, trend, anchor, .. } = self.settings;
        match kind {
            Kind::Curve => LongRun { ends_revert: reversion, trend, anchor },
            Kind::ExchangeRate => LongRun { ends_revert: false, trend, anchor },
            Kind::Spread(_) | Kind::BondSpread | Kind::Volatilities => {
                LongRun { ends_revert: true, trend: false, anchor: Anchor::History }
            }
        }
    }

    fn curve_pulls(
        &self,
        bootstrap: &Bootstrap,
        window: &Window,
        springs: &mut Option<Springs>,
        findings: &mut Findings,
    ) -> Vec<Pull> {
        let &Resampling { settings, horizon_days, seed, .. } = self;
        let fit = SpringFit::new(bootstrap, window, settings);
        let mut pulls = Vec::new();
        if settings.version >= Version::Three {
            let springs = springs.get_or_insert_with(|| {
                let (springs, ratios) = fit.search(seed);
                report_unmet(&window.tenors[1..], &ratios, findings);
                findings.series("curvature_sd_ratio", 1, ratios);
                springs
            });
            let shifts;
            (pulls, shifts) = fit.pulls(springs);
            findings.series("spring", 1, springs.stiffness.iter().copied());
            findings.series("spring_shift", 1, shifts);
            findings.series("reversion_carried", 0, [f64::from(springs.carry_reversion)]);
            for (end, tenor) in fit.ends.iter().zip([0, pulls.len() - 1]).take(pulls.len()) {
                findings.series("reversion_speed", tenor, [end.speed]);
                findings.series("reversion_level", tenor, (end.speed > 0.0).then_some(end.level));
            }
        }
        findings.series("horizon_drift", 0, fit.drift(&pulls, horizon_days));
        pulls
    }
}

fn blocks(settings: &ScenarioSettings, window: &Window, findings: &mut Findings) -> Result<Order, HistoryError> {
    let (jump_probability, max_days) = match settings.blocks {
        _ if settings.version == Version::One => (1.0, 1),
        Blocks::Geometric => (settings.jump_probability, ENDLESS),
        Blocks::Capped => (settings.jump_probability, settings.max_block.get().into()),
        Blocks::Auto => {
            let (changes, width) = (window.in_space(Space::choose(settings, window)?).changes(), window.tenors.len());
            let mut lengths: Vec<f64> = (0..width).map(|tenor| politis_white(column(&changes, width, tenor))).collect();
            findings.series("block_length", 0, lengths.iter().copied());
            lengths.sort_by(f64::total_cmp);
            (1.0 / lengths[width / 2].max(1.0), ENDLESS)
        }
    };
    findings.series("jump_probability", 0, [jump_probability]);
    Ok(Order::Blocks { jump_probability, max_days })
}

fn report_unmet(tenors: &[f64], ratios: &[f64], findings: &mut Findings) {
    let unmet = tenors.iter().zip(ratios).filter(|(_, ratio)| (*ratio - 1.0).abs() > UNMET);
    let listed: Vec<String> =
        unmet.map(|(&tenor, ratio)| format!("{} ({:+.0}%)", years(tenor), 100.0 * (ratio - 1.0))).collect();
    if !listed.is_empty() {
        findings.warnings.push(format!(
            "No springs give these tenors' curvatures the history's standard deviation: {}.",
            listed.join(", ")
        ));
    }
}

fn finish(mut bootstrap: Bootstrap, settings: &ScenarioSettings, findings: &mut Findings) -> Bootstrap {
    let width = bootstrap.today.len();
    if let Space::Log { shift } = bootstrap.space {
        findings.series("shift", 0, [shift]);
    }
    findings.series("daily_trend", 0, (0..width).map(|tenor| mean(column(&bootstrap.changes, width, tenor))));
    bootstrap.apply_filter(settings);
    findings.series("daily_vol", 0, bootstrap.filters.iter().map(|filter| filter.today));
    bootstrap
}
