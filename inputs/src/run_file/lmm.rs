//! The run file's `[lmm]`.

use std::num::NonZeroU16;

use ratefan_quant::lmm::{CorrelationForm, CorrelationSettings, LmmSettings};
use ratefan_quant::time::{Standard, Tenor};

use super::section::Section;
use super::setting::List;
use super::{file, set, shift};
use crate::files::FileRef;
use crate::keywords::Keyword;
use crate::values::unit::Unit;

#[derive(Default)]
pub(crate) struct LmmKeys {
    /// Without what the two files hold.
    pub(crate) settings: LmmSettings,
    pub(crate) period_months: Option<NonZeroU16>,
    pub(crate) loadings: Option<(FileRef, Option<Unit>)>,
    pub(crate) correlation: Option<FileRef>,
}

pub(super) fn read(keys: &Section<'_>, standard: Standard) -> Option<LmmKeys> {
    let mut settings = LmmSettings {
        shift: shift(keys),
        reach: keys.get_if("reach", "a tenor of at least \"1Y\"", |reach: &Tenor| reach.months() >= 12),
        ..LmmSettings::default()
    };
    settings.factors = keys.count("factors", 1..=1200).and_then(NonZeroU16::new).unwrap_or(settings.factors);
    settings.smoothing = keys
        .get_if("smoothing", "a positive number such as 0.01", |&weight| weight > 0.0 && weight < 1e6)
        .unwrap_or(settings.smoothing);
    set(keys, "volatility", &mut settings.volatility);
    set(keys, "formula", &mut settings.formula);
    set(keys, "rank_reduction", &mut settings.rank_reduction);

    let mut correlation = None;
    if keys.is_table("correlation") {
        correlation = file(keys, "correlation", |_| Some(())).map(|(file, ())| file);
        keys.forbid(&["correlation_parameters"], "`correlation` names a form");
    } else {
        settings.correlation = correlation_form(keys, settings.correlation);
    }
    let loadings = file(keys, "loadings", |keys| Some(keys.get("unit")));
    Some(LmmKeys { settings, period_months: period(keys, standard), loadings, correlation })
}

fn period(keys: &Section<'_>, standard: Standard) -> Option<NonZeroU16> {
    let (expected, months): (_, &[u16]) = match standard {
        Standard::EurEuribor6M => ("\"6M\", the period of the index", &[6]),
        _ => ("\"1M\", \"2M\", \"3M\", \"4M\", \"6M\" or \"1Y\"", &[1, 2, 3, 4, 6, 12]),
    };
    NonZeroU16::new(keys.get_if("period", expected, |period: &Tenor| months.contains(&period.months()))?.months())
}

fn correlation_form(keys: &Section<'_>, default: CorrelationSettings) -> CorrelationSettings {
    let expected =
        format!("\"history\", a table such as {{ file = \"correlation.csv\" }}, {}", CorrelationForm::choices());
    let is_history = |word: &str| word.eq_ignore_ascii_case("history");
    let word = keys.get_if("correlation", &expected, |word: &String| {
        is_history(word) || CorrelationForm::from_word(word).is_some()
    });
    let form = match (word.as_deref().map(CorrelationForm::from_word), default) {
        (Some(Some(form)), _) | (None, CorrelationSettings::Form { form, .. }) => form,
        _ => {
            keys.forbid(&["correlation_parameters"], "`correlation` names a form");
            return CorrelationSettings::History;
        }
    };
    let names: &[&str] = match form {
        CorrelationForm::SchoenmakersCoffey2 => &["rho_inf", "eta"],
        CorrelationForm::SchoenmakersCoffey3 => &["rho_inf", "eta1", "eta2"],
        CorrelationForm::Power => &["rho_inf", "alpha"],
        CorrelationForm::Exponential => &["beta"],
        CorrelationForm::Exponential2 => &["rho_inf", "beta"],
        CorrelationForm::Exponential3 => &["rho_inf", "beta", "alpha"],
        CorrelationForm::SemiParametric => &["delta2", "delta3", "..."],
    };
    // How many deltas there are depends on the model's grid, which is checked when it is built.
    let fits = |List(values): &List<f64>| form == CorrelationForm::SemiParametric || values.len() == names.len();
    let parameters = keys.get_if("correlation_parameters", &format!("the numbers [{}]", names.join(", ")), fits);
    CorrelationSettings::Form { form, parameters: parameters.map(|List(values)| values) }
}
