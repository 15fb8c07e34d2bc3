//! The keys of `[[risk]]` that choose and shape its scenario model.

use std::num::NonZeroU16;

use ratefan_quant::measures::var::RiskModel;
use ratefan_quant::models::scenarios::{Blocks, Changes, Filter, Model, ScenarioSettings, Version};
use toml::de::DeValue;

use super::section::Section;
use super::setting::Setting;
use super::{set, shift};
use crate::keywords::{Keyword, keywords};

#[derive(Clone, Copy, PartialEq)]
enum Choice {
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
    Blocks { "geometric" => Self::Geometric, "capped" => Self::Capped, "auto" => Self::Auto }
    Changes { "absolute" => Self::Absolute, "log" => Self::Log, "shifted-log" => Self::ShiftedLog }
    Filter { "none" => Self::None, "ewma" => Self::Ewma }
}

impl Setting for Version {
    fn expected() -> String {
        "1, 2, 3, \"extended\" or \"modal\"".to_owned()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        match u64::read(value) {
            Some(1) => Some(Self::One),
            Some(2) => Some(Self::Two),
            Some(3) => Some(Self::Three),
            _ => match value.as_str()?.to_ascii_lowercase().as_str() {
                "extended" => Some(Self::Extended),
                "modal" => Some(Self::Modal),
                _ => None,
            },
        }
    }
}

/// Keys, and the models that they affect.
const KEYS: [(&[&str], &[Model]); 6] = [
    (&["version", "blocks", "jump_probability", "max_block", "reversion"], &[Model::Rmjbn]),
    (&["changes", "filter", "trend", "drift", "resamples"], &[Model::Rmjbn, Model::Historical]),
    (&["shift"], &[Model::Rmjbn, Model::Historical, Model::Cir]),
    (&["decay", "hold_vols"], &[Model::Rmjbn, Model::Historical, Model::Riskmetrics]),
    (&["worst_window"], &[Model::Historical]),
    (
        &["window_from", "window_to"],
        &[Model::Rmjbn, Model::Historical, Model::Riskmetrics, Model::NelsonSiegel, Model::Cir],
    ),
];

/// The model, and its name.
pub(super) fn model(keys: &Section<'_>) -> Option<(&'static str, RiskModel)> {
    let choice = if keys.has("model") { keys.get("model") } else { Some(Choice::History(Model::Rmjbn)) };
    let settings = settings(keys, if let Some(Choice::History(model)) = choice { model } else { Model::Rmjbn });
    let choice = choice?;
    for (names, models) in
        KEYS.iter().filter(|(_, models)| models.iter().all(|&model| choice != Choice::History(model)))
    {
        let models: Vec<&str> = models.iter().map(|model| model.name()).collect();
        keys.forbid(names, &format!("the model is {}", models.join(" or ")));
    }
    Some((choice.word(), if choice == Choice::Lmm { RiskModel::Lmm } else { RiskModel::History(settings) }))
}

fn settings(keys: &Section<'_>, model: Model) -> ScenarioSettings {
    let mut settings = ScenarioSettings { shift: shift(keys), ..ScenarioSettings::new(model) };
    set(keys, "version", &mut settings.version);
    set(keys, "blocks", &mut settings.blocks);
    set(keys, "changes", &mut settings.changes);
    set(keys, "filter", &mut settings.filter);
    if let Some(drift) = keys.get("drift") {
        (settings.trend, settings.reversion) = (drift, drift);
    }
    set(keys, "trend", &mut settings.trend);
    set(keys, "reversion", &mut settings.reversion);

    let jump =
        keys.get_if("jump_probability", "a number above 0 and at most 1", |&chance| chance > 0.0 && chance <= 1.0);
    let decay = keys.get_if("decay", "a number between 0 and 1, such as 0.94", |&decay| decay > 0.0 && decay < 1.0);
    settings.jump_probability = jump.unwrap_or(settings.jump_probability);
    settings.decay = decay.unwrap_or(settings.decay);
    settings.max_block = keys.count("max_block", 1..=10_000).and_then(NonZeroU16::new).unwrap_or(settings.max_block);

    // These two would be taken to have an effect, and have none.
    if settings.blocks != Blocks::Capped && model == Model::Rmjbn {
        keys.forbid(&["max_block"], "blocks is \"capped\"");
    }
    if settings.changes != Changes::ShiftedLog && matches!(model, Model::Rmjbn | Model::Historical) {
        keys.forbid(&["shift"], "changes is \"shifted-log\"");
    }
    settings
}
