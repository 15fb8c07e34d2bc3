//! The keys that choose and shape the scenario model of a risk or an exposure.

use std::num::NonZeroU16;

use jiff::civil::Date;
use ratefan_inputs::keys;
use ratefan_inputs::run_file::DeValue;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::Shape;
use ratefan_inputs::run_file::{AnyKey, Key};
use ratefan_inputs::run_file::{ByName, Ladder, Literal, Setting, Shift};
use ratefan_inputs::{Keyword, keywords};
use ratefan_quant::basics::Horizon;
use ratefan_quant::models::scenarios::{Anchor, Blocks, Changes, Filter, Model, ScenarioSettings, Version, View};

use super::{Confidence, RiskModel, RiskSettings};
use crate::framework::moves::{RateMove, ladders};

#[derive(Debug, thiserror::Error)]
#[error("{scenarios} scenarios are too few for a confidence of {confidence}: set `scenarios` to at least {least}")]
struct TooFewScenarios {
    scenarios: u64,
    confidence: f64,
    least: u64,
}

keys! {
    /// [Scenarios](scenarios.md) describes the models. A key that shapes some models is an error under any other.
    pub(crate) MODEL "The scenario model" {
        /// The model that draws the scenarios.
        model: Choice = Choice::History(Model::Rmjbn);
        /// Under `rmjbn`, `"modal"` puts a spring on each mode. The others are the published versions: `1` draws single
        /// days, `2` draws blocks, `3` has springs, and `"extended"` has springs and shifts.
        version: Version = usual_model().version;
        /// How long the blocks of `rmjbn` are. `"capped"` ones end at `max_block` days, and `"auto"` chooses their mean
        /// length from the data.
        blocks: Blocks = usual_model().blocks;
        /// The daily chance that a geometric or capped block of `rmjbn` ends.
        jump_probability: f64 = usual_model().jump_probability =>
            only("a number above 0 and at most 1", |&chance| chance > 0.0 && chance <= 1.0);
        /// The most days in a capped block of `rmjbn`.
        max_block: NonZeroU16 = usual_model().max_block => within(1, 10_000);
        /// How `rmjbn` and `historical` measure a change. `"log"` needs positive rates.
        changes: Changes = usual_model().changes;
        /// The shift of `cir`, and of shifted-log changes.
        shift: Shift => otherwise("chosen, and reported");
        /// Under `rmjbn` and `historical`, `"ewma"` rescales past changes to today's volatility, as filtered historical
        /// simulation does.
        filter: Filter = usual_model().filter;
        /// The decay of the EWMA, in `riskmetrics` and in the filter.
        decay: f64 = usual_model().decay =>
            only("a number between 0 and 1, such as 0.94", |&decay| decay > 0.0 && decay < 1.0);
        /// Whether the changes of `rmjbn` and `historical` keep their historical mean.
        trend: bool = usual_model().trend;
        /// Whether the shortest and longest rates of `rmjbn` revert to their means. Versions 1 and 2 have no reversion.
        reversion: bool = usual_model().reversion;
        /// Under `rmjbn` and `historical`, this sets `trend` and `reversion` at once.
        drift: bool;
        /// Where the mean of the modal `rmjbn` [goes over years](scenarios.md#the-level-and-the-anchor). `"level"` keeps
        /// today's level and lets the shape revert, `"today"` keeps the whole curve, `"forwards"` follows those, and
        /// `"history"` reverts to the window's mean.
        anchor: Anchor => otherwise("`\"today\"` with a `view`, `\"history\"` with `reversion`, `drift` or `trend = true`, and else `\"level\"`");
        /// Your own changes of zero rates, which are added to the anchor's: by horizon, as in `{ 1Y = "50bp", 5Y = "1%" }`,
        /// each of which may be by tenor, and all of which may be by currency.
        view: Ladder<Ladder<RateMove>> | ByName<Ladder<Ladder<RateMove>>>;
        /// Under `rmjbn`, `historical` and `riskmetrics`, this keeps volatilities as they are today, although their
        /// quotes are dated.
        hold_vols: bool = usual_risk().hold_vols;
        /// Under the same models, this moves only the level of each smile and keeps its
        /// [shape](scenarios.md#smiles), although its quotes have a history by strike.
        hold_smiles: bool = usual_risk().hold_smiles;
    }

    pub(crate) WINDOW "The window of history" {
        /// The days of history to fit on.
        window: usize => otherwise("all up to `as_of`").within(2, 100_000);
        /// The first day to fit on, for [stressed VaR](risk.md#stressed-windows). It is not for `lmm`.
        window_from: Date;
        /// The last day to fit on. It may stand alone, or with `window` or `window_from`, and is not for `lmm`.
        window_to: Date;
        /// Whether the [window](scenarios.md#the-window) starts later rather than lose a tenor or the vols that the
        /// trades need.
        shorten_window: bool = usual_risk().shorten_window;
    }

    /// Only a risk takes these.
    pub(crate) OTHER_HISTORIES "Other histories" {
        /// The [resampled histories](risk.md#two-intervals) behind an interval of VaR and ES, under `rmjbn` and
        /// `historical`.
        resamples: u32 => within(40, 10_000);
        /// Under `historical`, this searches for the [worst window](risk.md#stressed-windows) of so many days, such as
        /// 250.
        worst_window: usize => within(2, 100_000);
    }
}

/// Keys, and the models that they affect.
const AFFECTED: [(&[&dyn AnyKey], &[Model]); 6] = [
    (
        &[
            &MODEL.version,
            &MODEL.blocks,
            &MODEL.jump_probability,
            &MODEL.max_block,
            &MODEL.reversion,
            &MODEL.anchor,
            &MODEL.view,
        ],
        &[Model::Rmjbn],
    ),
    (
        &[&MODEL.changes, &MODEL.filter, &MODEL.trend, &MODEL.drift, &OTHER_HISTORIES.resamples],
        &[Model::Rmjbn, Model::Historical],
    ),
    (&[&MODEL.shift], &[Model::Rmjbn, Model::Historical, Model::Cir]),
    (&[&MODEL.decay, &MODEL.hold_vols, &MODEL.hold_smiles], &[Model::Rmjbn, Model::Historical, Model::Riskmetrics]),
    (&[&OTHER_HISTORIES.worst_window], &[Model::Historical]),
    (
        &[&WINDOW.window_from, &WINDOW.window_to],
        &[Model::Rmjbn, Model::Historical, Model::Riskmetrics, Model::NelsonSiegel, Model::Cir],
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    History(Model),
    Lmm,
}

keywords! {
    Choice {
        "rmjbn" => Self::History(Model::Rmjbn),
        "nelson-siegel" => Self::History(Model::NelsonSiegel),
        "cir" => Self::History(Model::Cir),
        "lmm" => Self::Lmm,
        "riskmetrics" => Self::History(Model::Riskmetrics),
        "historical" => Self::History(Model::Historical),
    }
}

impl Setting for Confidence {
    fn expected() -> String {
        "a number from 0.5 to below 1, such as 0.99".to_owned()
    }

    fn shape() -> Shape {
        Shape::quantity()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        Confidence::new(f64::read(value)?).ok()
    }
}

impl Literal for Confidence {
    fn literal(&self) -> String {
        self.level().literal()
    }
}

fn usual_model() -> ScenarioSettings {
    ScenarioSettings::new(Model::Rmjbn)
}

/// The defaults of a risk. Its name, model, horizon and confidences are yet to be set.
pub(crate) fn usual_risk() -> RiskSettings {
    RiskSettings::new(String::new(), RiskModel::Lmm, Horizon::ONE_DAY, Vec::new())
}

/// The model, and its name.
pub(crate) fn model(keys: &Section<'_>) -> Option<(&'static str, RiskModel)> {
    let choice = if keys.has(MODEL.model) { keys.get(MODEL.model) } else { Some(keys.value(MODEL.model)) };
    let settings = settings(keys, if let Some(Choice::History(model)) = choice { model } else { Model::Rmjbn });
    let choice = choice?;
    for (idle, models) in
        AFFECTED.iter().filter(|(_, models)| models.iter().all(|&model| choice != Choice::History(model)))
    {
        let models: Vec<&str> = models.iter().map(|model| model.name()).collect();
        keys.forbid(idle, &format!("the model is {}", models.join(" or ")));
    }
    Some((choice.word(), if choice == Choice::Lmm { RiskModel::Lmm } else { RiskModel::History(settings) }))
}

fn settings(keys: &Section<'_>, model: Model) -> ScenarioSettings {
    let shift = keys.get(MODEL.shift).map(|Shift(shift)| shift);
    let (version, blocks) = (keys.value(MODEL.version), keys.value(MODEL.blocks));
    let (changes, filter, drift) = (keys.value(MODEL.changes), keys.value(MODEL.filter), keys.get(MODEL.drift));
    let [trend, reversion] =
        [MODEL.trend, MODEL.reversion].map(|key| drift.filter(|_| !keys.has(key)).unwrap_or_else(|| keys.value(key)));
    let (jump_probability, decay) = (keys.value(MODEL.jump_probability), keys.value(MODEL.decay));
    let max_block = keys.value(MODEL.max_block);
    // Whoever asks for the history's own drift, or for none, keeps what those keys say.
    let is_by_history = keys.has_any(&[&MODEL.reversion, &MODEL.drift]) || (keys.has(MODEL.trend) && trend);
    let usual = if is_by_history { Anchor::History } else { usual_model().anchor };
    let anchor = keys.get(MODEL.anchor).unwrap_or(if keys.has(MODEL.view) { Anchor::Today } else { usual });

    if version != Version::Modal && model == Model::Rmjbn {
        keys.forbid(&[&MODEL.anchor, &MODEL.view], "version is \"modal\"");
    }
    // These two would be taken to have an effect, and have none.
    if blocks != Blocks::Capped && model == Model::Rmjbn {
        keys.forbid(&[&MODEL.max_block], "blocks is \"capped\"");
    }
    if changes != Changes::ShiftedLog && matches!(model, Model::Rmjbn | Model::Historical) {
        keys.forbid(&[&MODEL.shift], "changes is \"shifted-log\"");
    }
    ScenarioSettings {
        model,
        version,
        blocks,
        jump_probability,
        max_block,
        changes,
        shift,
        filter,
        decay,
        trend,
        reversion,
        anchor,
    }
}

fn views(keys: &Section<'_>) -> Vec<View> {
    let view = |(name, Ladder(horizons)): (Option<String>, Ladder<Ladder<RateMove>>)| {
        let currency = name.map(|name| name.parse()).transpose();
        if currency.is_err() || horizons.iter().any(|(years, _)| *years <= 0.0) {
            keys.reject(
                MODEL.view,
                "different horizons after today, or currencies with those, as in { USD = { 1Y = \"50bp\" } }",
            );
        }
        let by_tenor = |Ladder(own): Ladder<RateMove>| own.into_iter().map(|(tenor, size)| (tenor, size.0)).collect();
        let changes = horizons.into_iter().map(|(years, own)| (years, by_tenor(own))).collect();
        Some(View { currency: currency.ok()?, changes })
    };
    ladders(keys, MODEL.view).into_iter().filter_map(view).collect()
}

/// Reads how many `scenarios` there are, and from which history they are drawn. The confidences are set already.
pub(crate) fn paths(keys: &Section<'_>, scenarios: Key<u64, fn() -> u64>, risk: &mut RiskSettings) {
    risk.scenarios = keys.value(scenarios);
    if let Some(highest) = risk.confidences.last().filter(|highest| risk.scenarios < highest.min_scenarios()) {
        let (confidence, least) = (highest.level(), highest.min_scenarios());
        keys.report(scenarios, TooFewScenarios { scenarios: risk.scenarios, confidence, least });
    }
    risk.window = keys.get(WINDOW.window);
    (risk.window_from, risk.window_to) = (keys.get(WINDOW.window_from), keys.get(WINDOW.window_to));
    if let Some((from, _)) = risk.window_from.zip(risk.window_to).filter(|(from, to)| to <= from) {
        keys.reject(WINDOW.window_to, format!("a date after `window_from`, which is {from}"));
    }
    if risk.window_from.is_some() {
        keys.forbid(&[&WINDOW.window], "`window_from` is left out");
    }
    risk.shorten_window = keys.value(WINDOW.shorten_window);
    risk.views = views(keys);
    risk.hold_vols = keys.value(MODEL.hold_vols);
    risk.hold_smiles = keys.value(MODEL.hold_smiles);
}
