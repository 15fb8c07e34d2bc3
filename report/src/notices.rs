//! What the rest of the store says of a run: whether it counts, and whether what it rests on still does.

use ratefan_nights::{Night, Standing, dates, newer_night_before, official_run};

use crate::{ReportError, Stored};

pub(crate) async fn of(Stored { store, run }: Stored<'_>, night: &Night) -> Result<Vec<String>, ReportError> {
    let (mut notices, date) = (Vec::new(), run.as_of);
    let promote = |run_id: &str| format!("`ratefan promote {} --run {run_id}`", store.location());
    let (Some(own), official) = (night.run(run), night.official()) else { return Ok(notices) };
    match (night.standing(own), official) {
        (Standing::Side, _) => {
            let label = own.label.as_deref().unwrap_or_default();
            notices.push(format!("This is the side run {label:?}, and not the official run of {date}."));
        }
        (Standing::Replaced, Some(official)) => {
            let why = if official.promotion.is_some() { "was promoted" } else { "finished later" };
            let (other, command) = (&official.key.run_id, promote(&run.run_id));
            notices.push(format!(
                "This is not the official run of {date}, because run {other} {why}. To make it so, give {command}."
            ));
        }
        _ => {
            let replaced = night.candidates().filter(|other| other.key != *run && own.promotion.is_none()).last();
            notices.extend(replaced.map(|other| {
                let (other, command) = (&other.key.run_id, promote(&other.key.run_id));
                format!("This run has replaced run {other} as the official one of {date}. If it was only a trial, give {command}, and use --label next time.")
            }));
        }
    }
    // Damage to another night must not cost this one its report.
    if let Ok(Some(present)) = newer_night_before(store, run).await {
        notices.push(format!(
            "This run is out of date: the night before is now run {} of {}, and it does not rest on that. Run it again.",
            present.run_id, present.as_of
        ));
    }
    if night.standing(own) == Standing::Official
        && let Some(&later) = dates(store).await?.iter().find(|&&later| later > date)
        && let Ok(Some(next)) = official_run(store, later).await
        && let Ok(Some(_)) = newer_night_before(store, &next).await
    {
        notices.push(format!("The night of {later} does not rest on this run, and is out of date. Run it again, and each night after it in turn."));
    }
    Ok(notices)
}
