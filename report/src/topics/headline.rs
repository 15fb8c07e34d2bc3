//! What the page says first.

use serde::Serialize;

use super::backtest::{Score, light_class};
use crate::Results;
use crate::format;

#[derive(Serialize)]
pub(crate) struct Card {
    label: String,
    figure: String,
    class: &'static str,
    /// Since the store's previous date.
    change: Option<String>,
    details: Vec<String>,
}

pub(crate) fn facts(results: &Results) -> Vec<String> {
    let mut facts = vec![format!("Run {}", results.run_id)];
    facts.extend(results.currency.as_ref().map(|currency| format!("amounts in {currency}")));
    if let Some(run) = &results.run {
        facts.extend((!run.conventions.is_empty()).then(|| format!("{} conventions", run.conventions)));
        facts.extend([
            format!("seed {}", run.seed.cast_unsigned()),
            format!("ratefan {}", run.engine_version),
            format!("finished {} UTC", run.finished_at.strftime("%Y-%m-%d %H:%M")),
        ]);
    }
    facts
}

pub(crate) fn cards(results: &Results) -> Vec<Card> {
    let leading = results.leading_figures().into_iter().map(|own| Card {
        figure: own.figure(),
        change: own.change(),
        class: "",
        label: own.label,
        details: own.detail.into_iter().collect(),
    });
    let backtests = Score::leading(results).into_iter().map(|score| Card {
        label: format!("{}: exceptions at {}", score.row.risk, format::level(score.row.confidence)),
        figure: format::whole(score.row.exceptions),
        class: score.light_class(),
        change: None,
        details: vec![
            format!("{} expected in {}", format::fixed(score.row.expected, 1), format::count(score.row.days, "date")),
            format!("light: {}; rejected by: {}", score.light(), score.rejections()),
        ],
    });
    let worst_years = Score::leading(results).into_iter().filter_map(|score| {
        let (latest, worst) = (score.year(results, "latest")?, score.year(results, "worst")?);
        // A backtest of a year or less has said it all on its own card.
        (worst.days < score.row.days).then(|| Card {
            label: format!("{}: in the worst 250 days", worst.risk),
            figure: format::whole(worst.exceptions),
            class: light_class(&worst.verdict),
            change: None,
            details: vec![
                format!("light: {}, up to {}", worst.verdict, worst.last_date),
                format!("latest 250 days: {}, with {}", latest.verdict, format::count(latest.exceptions, "exception")),
            ],
        })
    });
    // A run that only calibrates has nothing else to lead with.
    let fits = results
        .calibration_fit
        .iter()
        .filter(|fit| fit.instrument == "swaption" && results.prices.is_empty())
        .filter_map(|fit| {
            let details = vec![format!("mean, on {} of {}", fit.used, format::count(fit.quotes, "quote"))];
            Some(Card {
                label: "Swaption vol error".into(),
                figure: fit.mean_as_quoted()?,
                class: "",
                change: None,
                details,
            })
        });
    leading.chain(backtests).chain(worst_years).chain(fits).collect()
}
