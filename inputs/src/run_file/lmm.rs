//! The run file's `[lmm]`, and its tables for single currencies.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use ratefan_quant::basics::{Currency, Index, Tenor};
use ratefan_quant::models::lmm::{
    CorrelationForm, CorrelationSettings, DynamicsKind, DynamicsSettings, Formula, LmmSettings, RankReduction,
    Volatility,
};
use ratefan_tabular::values::unit::Unit;
use toml::de::DeValue;

use super::file::{FILE, UNIT, file_with_unit, plain_file};
use super::key::{File, Key, Table};
use super::section::Section;
use super::setting::{List, Literal, Period, Setting, Shift};
use super::shape::Shape;
use crate::files::FileRef;
use crate::keys;
use crate::keywords::Keyword;

pub(super) const SECTION: Key<Table> =
    Key::new("lmm", "Shapes the LIBOR market model.").of(&[&LMM]).named("USD", &[&LMM]);

keys! {
    /// [Pricing](pricing.md) describes the LIBOR market model. Each currency with volatilities has one. A table such as
    /// `[lmm.USD]` overrides these keys for one currency.
    LMM "`[lmm]`" {
        /// What a forward covers. A term rate has its own.
        period: Period = Period(LmmSettings::default().period_months);
        /// More than there are forwards means full rank.
        factors: NonZeroU16 = LmmSettings::default().factors => within(1, 1200);
        /// How a forward's volatility depends on its level, or moves by itself.
        dynamics: DynamicsKind = DynamicsSettings::default().kind;
        /// The power of `cev` and `lcev`.
        power: f64 => otherwise("fitted; 0.5 without a smile")
            .only("a number from 0.01 to 1", |power| (0.01..=1.0).contains(power));
        /// The speed at which the variance of `stochastic-vol` reverts.
        reversion: f64 => otherwise("fitted; 0.5 without a smile")
            .only("a number from 0.01 to 10", |speed| (0.01..=10.0).contains(speed));
        /// The volatility of that variance.
        vol_of_variance: f64 => otherwise("fitted; 1 without a smile")
            .only("a number from 0.01 to 4", |vol| (0.01..=4.0).contains(vol));
        /// Forwards stay above minus the shift.
        shift: Shift => otherwise("fitted, and reported");
        /// Where the last forward ends. Each fit takes far longer for a long model, so set it if quotes reach well
        /// beyond your trades.
        reach: Tenor =>
            otherwise("30 years or the curve's end, whichever is sooner; further if a quote or an option needs it")
            .only("a tenor of at least \"1Y\"", |reach| reach.months() >= 12);
        /// The form of the volatilities. `"homogeneous"` needs caps.
        volatility: Volatility = LmmSettings::default().volatility;
        /// Whether a `surface` returns every caplet, whatever that does to the swaptions.
        exact_caps: bool = LmmSettings::default().exact_caps;
        /// How much steps in a surface weigh against errors in the fit.
        smoothing: f64 = LmmSettings::default().smoothing =>
            only("a positive number such as 0.01", |&weight| weight > 0.0 && weight < 1e6);
        /// The correlation of the forwards is estimated from the history, has one of these forms, or is a matrix in a
        /// file.
        correlation: Correlation | Table = Correlation::of(&LmmSettings::default().correlation) => of(&[FILE]);
        /// Fixes the form's parameters: ρ∞, η of `schoenmakers-coffey-2`; ρ∞, η1, η2 of `schoenmakers-coffey-3`; Δ2 to
        /// Δm of `semi-parametric`, for m forwards; ρ∞, α of `power`; β of `exponential`; ρ∞, β of `exponential-2`;
        /// ρ∞, β, α of `exponential-3`.
        correlation_parameters: List<f64> => otherwise("fitted to the swaptions");
        /// The formula for swaption vols while fitting.
        formula: Formula = LmmSettings::default().formula;
        /// How the correlation is brought down to the rank of `factors`.
        rank_reduction: RankReduction = LmmSettings::default().rank_reduction;
        /// A file of factor loadings. It replaces the calibration, and with it `factors` and the keys from `volatility`
        /// on.
        loadings: File => of(&[FILE, &UNIT]);
    }
}

/// A correlation as one word names it.
#[derive(Clone, Copy)]
enum Correlation {
    History,
    Form(CorrelationForm),
}

impl Correlation {
    const HISTORY: &str = "history";

    fn of(settings: &CorrelationSettings) -> Self {
        match *settings {
            CorrelationSettings::Form { form, .. } => Self::Form(form),
            _ => Self::History,
        }
    }
}

impl Setting for Correlation {
    fn expected() -> String {
        format!("\"history\", a table such as {{ file = \"correlation.csv\" }}, {}", CorrelationForm::choices())
    }

    fn shape() -> Shape {
        CorrelationForm::shape().or(Shape::Words(vec![Self::HISTORY]))
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let is_history = value.as_str()?.eq_ignore_ascii_case(Self::HISTORY);
        if is_history { Some(Self::History) } else { CorrelationForm::read(value).map(Self::Form) }
    }
}

impl Literal for Correlation {
    fn literal(&self) -> String {
        match self {
            Self::History => format!("{:?}", Self::HISTORY),
            Self::Form(form) => form.literal(),
        }
    }
}

#[derive(Default)]
pub(crate) struct LmmTables {
    pub(crate) default: LmmKeys,
    pub(crate) own: BTreeMap<Currency, LmmKeys>,
}

#[derive(Clone, Default)]
pub(crate) struct LmmKeys {
    /// These lack what the two files hold.
    pub(crate) settings: LmmSettings,
    pub(crate) loadings: Option<(FileRef, Option<Unit>)>,
    pub(crate) correlation: Option<FileRef>,
    /// The months of `period`, if that key is given.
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
            keys.forbid_table(format!("{name} is a currency, such as USD, that has an index under [market]"));
        }
        let own = table(keys, &indices, default.clone());
        Some((currency?, own))
    });
    LmmTables { own: own.into_iter().collect(), default }
}

/// Whatever the table does not say stays as it is in `general`.
fn table(keys: &Section<'_>, indices: &[&Index], general: LmmKeys) -> LmmKeys {
    let LmmKeys { mut settings, loadings, mut correlation, period_months } = general;
    settings.reach = keys.get(LMM.reach).or(settings.reach);
    settings.shift = keys.get(LMM.shift).map(|Shift(shift)| shift).or(settings.shift);
    let period_months = period(keys, indices).or(period_months);
    settings.period_months = period_months.unwrap_or(settings.period_months);
    keys.set(LMM.factors, &mut settings.factors);
    keys.set(LMM.smoothing, &mut settings.smoothing);
    settings.dynamics = dynamics(keys, settings.dynamics);
    keys.set(LMM.exact_caps, &mut settings.exact_caps);
    keys.set(LMM.volatility, &mut settings.volatility);
    keys.set(LMM.formula, &mut settings.formula);
    keys.set(LMM.rank_reduction, &mut settings.rank_reduction);

    if keys.is_table(LMM.correlation) {
        correlation = plain_file(keys, LMM.correlation.as_kind());
        forbid_parameters(keys);
    } else if keys.has(LMM.correlation) || (keys.has(LMM.correlation_parameters) && correlation.is_none()) {
        (correlation, settings.correlation) = (None, correlation_form(keys, &settings.correlation));
    } else {
        forbid_parameters(keys);
    }
    let kept = loadings.filter(|_| !keys.has(LMM.volatility));
    LmmKeys { settings, loadings: file_with_unit(keys, LMM.loadings).or(kept), correlation, period_months }
}

fn dynamics(keys: &Section<'_>, mut dynamics: DynamicsSettings) -> DynamicsSettings {
    keys.set(LMM.dynamics, &mut dynamics.kind);
    match dynamics.kind {
        DynamicsKind::Cev | DynamicsKind::Lcev => dynamics.power = keys.get(LMM.power).or(dynamics.power),
        _ => keys.forbid(&[&LMM.power], "`dynamics` is \"cev\" or \"lcev\""),
    }
    if dynamics.kind == DynamicsKind::StochasticVol {
        dynamics.reversion = keys.get(LMM.reversion).or(dynamics.reversion);
        dynamics.vol_of_variance = keys.get(LMM.vol_of_variance).or(dynamics.vol_of_variance);
    } else {
        keys.forbid(&[&LMM.reversion, &LMM.vol_of_variance], "`dynamics` is \"stochastic-vol\"");
    }
    dynamics
}

/// A term rate's forwards have its own period, so another would have no effect.
fn period(keys: &Section<'_>, indices: &[&Index]) -> Option<NonZeroU16> {
    let Period(months) = keys.get(LMM.period)?;
    let takes_it = |index: &&Index| index.is_textbook() || index.tenor_months.is_none_or(|own| own == months);
    if let Some(own) = indices.first().and_then(|index| index.tenor_months).filter(|_| !indices.iter().any(takes_it)) {
        keys.reject(LMM.period, format!("\"{own}M\", the period of the index"));
    }
    Some(months)
}

fn forbid_parameters(keys: &Section<'_>) {
    keys.forbid(&[&LMM.correlation_parameters], "`correlation` names a form");
}

fn correlation_form(keys: &Section<'_>, general: &CorrelationSettings) -> CorrelationSettings {
    let Correlation::Form(form) = keys.get(LMM.correlation).unwrap_or(Correlation::of(general)) else {
        forbid_parameters(keys);
        return CorrelationSettings::History;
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
    let parameters = keys.get_if(LMM.correlation_parameters, &format!("the numbers [{}]", names.join(", ")), fits);
    CorrelationSettings::Form { form, parameters: parameters.map(|List(values)| values) }
}
