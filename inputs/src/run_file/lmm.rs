//! The run file's `[lmm]`, and its tables for single currencies.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use ratefan_quant::basics::{Currency, Index, Tenor};
use ratefan_quant::models::lmm::{CorrelationForm, CorrelationSettings, DynamicsKind, DynamicsSettings, LmmSettings};

use super::section::Section;
use super::setting::List;
use super::{conventions, file, set, shift};
use crate::files::FileRef;
use crate::keywords::Keyword;
use crate::problem::Problem;
use crate::values::unit::Unit;

#[derive(Default)]
pub(crate) struct LmmTables {
    pub(crate) default: LmmKeys,
    pub(crate) own: BTreeMap<Currency, LmmKeys>,
}

#[derive(Clone, Default)]
pub(crate) struct LmmKeys {
    /// Without what the two files hold.
    pub(crate) settings: LmmSettings,
    pub(crate) loadings: Option<(FileRef, Option<Unit>)>,
    pub(crate) correlation: Option<FileRef>,
    /// `period`, if it is given.
    pub(crate) period_months: Option<NonZeroU16>,
}

impl LmmTables {
    pub(crate) fn of(&self, currency: Currency) -> &LmmKeys {
        self.own.get(&currency).unwrap_or(&self.default)
    }
}

/// `indices` are those that have a curve.
pub(super) fn read(keys: &Section<'_>, indices: &[&Index]) -> LmmTables {
    let default = table(keys, indices, LmmKeys::default());
    let own = keys.each_named(|name, keys| {
        let currency = name.parse::<Currency>().ok();
        let indices: Vec<&Index> = indices.iter().copied().filter(|index| Some(index.currency) == currency).collect();
        if indices.is_empty() {
            let unless = format!("{name} is a currency, such as USD, that has an index under [market]");
            keys.report("", Problem::IdleKey { key: keys.path().to_owned(), unless });
        }
        let own = table(keys, &indices, default.clone());
        Some((currency?, own))
    });
    LmmTables { own: own.into_iter().collect(), default }
}

/// Whatever the table does not say stays as it is in `general`.
fn table(keys: &Section<'_>, indices: &[&Index], general: LmmKeys) -> LmmKeys {
    let LmmKeys { mut settings, loadings, mut correlation, period_months } = general;
    let reach = keys.get_if("reach", "a tenor of at least \"1Y\"", |reach: &Tenor| reach.months() >= 12);
    (settings.shift, settings.reach) = (shift(keys).or(settings.shift), reach.or(settings.reach));
    let period_months = period(keys, indices).or(period_months);
    settings.period_months = period_months.unwrap_or(settings.period_months);
    settings.factors = keys.count("factors", 1..=1200).and_then(NonZeroU16::new).unwrap_or(settings.factors);
    settings.smoothing = keys
        .get_if("smoothing", "a positive number such as 0.01", |&weight| weight > 0.0 && weight < 1e6)
        .unwrap_or(settings.smoothing);
    settings.dynamics = dynamics(keys, settings.dynamics);
    set(keys, "exact_caps", &mut settings.exact_caps);
    set(keys, "volatility", &mut settings.volatility);
    set(keys, "formula", &mut settings.formula);
    set(keys, "rank_reduction", &mut settings.rank_reduction);

    if keys.is_table("correlation") {
        correlation = file(keys, "correlation", |_| Some(())).map(|(file, ())| file);
        keys.forbid(&["correlation_parameters"], "`correlation` names a form");
    } else if keys.has("correlation") || (keys.has("correlation_parameters") && correlation.is_none()) {
        (correlation, settings.correlation) = (None, correlation_form(keys, settings.correlation));
    } else {
        keys.forbid(&["correlation_parameters"], "`correlation` names a form");
    }
    let kept = loadings.filter(|_| !keys.has("volatility"));
    LmmKeys {
        settings,
        loadings: file(keys, "loadings", |keys| Some(keys.get("unit"))).or(kept),
        correlation,
        period_months,
    }
}

fn dynamics(keys: &Section<'_>, mut dynamics: DynamicsSettings) -> DynamicsSettings {
    set(keys, "dynamics", &mut dynamics.kind);
    let within = |key, low: f64, high: f64| {
        keys.get_if(key, &format!("a number from {low} to {high}"), |value| (low..=high).contains(value))
    };
    match dynamics.kind {
        DynamicsKind::Cev | DynamicsKind::Lcev => dynamics.power = within("power", 0.01, 1.0).or(dynamics.power),
        _ => keys.forbid(&["power"], "`dynamics` is \"cev\" or \"lcev\""),
    }
    if dynamics.kind == DynamicsKind::StochasticVol {
        dynamics.reversion = within("reversion", 0.01, 10.0).or(dynamics.reversion);
        dynamics.vol_of_variance = within("vol_of_variance", 0.01, 4.0).or(dynamics.vol_of_variance);
    } else {
        keys.forbid(&["reversion", "vol_of_variance"], "`dynamics` is \"stochastic-vol\"");
    }
    dynamics
}

/// A term rate's forwards have its own period, so another would have no effect.
fn period(keys: &Section<'_>, indices: &[&Index]) -> Option<NonZeroU16> {
    let months = conventions::period(keys, "period")?;
    let takes_it = |index: &&Index| index.is_textbook() || index.tenor_months.is_none_or(|own| own == months);
    if let Some(own) = indices.first().and_then(|index| index.tenor_months).filter(|_| !indices.iter().any(takes_it)) {
        keys.reject("period", format!("\"{own}M\", the period of the index"));
    }
    Some(months)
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
