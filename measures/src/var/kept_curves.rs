//! The curves of some scenarios, as a block of the `scenarios` table.

use std::iter::repeat_n;

use bytes::Bytes;
use ratefan_store::RunKey;
use ratefan_store::tables::{BATCH_ROWS, TableError, Writer, cell};

use super::curves::KeptCurves;
use super::risk::Risk;
use super::tables::ScenarioRow;
use crate::framework::{BlockError, Task};

pub(super) fn file(risk: Risk, task: Task, scenarios: &[u64], days: Vec<u32>) -> Result<Bytes, BlockError> {
    let ((settings, model), forecast) = (risk.get(task.plan)?, risk.forecast(task)?);
    let curves = model.curves(&*risk.anchoring.portfolio(task)?, forecast.generator(), scenarios, days);
    Ok(encode(&task.plan.run, &settings.name, scenarios, &curves)?)
}

fn encode(run: &RunKey, risk: &str, scenarios: &[u64], curves: &KeptCurves) -> Result<Bytes, TableError> {
    let each = curves.days.len() * curves.tenors.len();
    assert_eq!(curves.rates.len(), scenarios.len() * each, "a rate for each scenario, day and tenor");
    let mut writer = Writer::<ScenarioRow>::new(run)?;
    let at_once = BATCH_ROWS.div_ceil(each.max(1));
    for (scenarios, rates) in scenarios.chunks(at_once).zip(curves.rates.chunks(at_once * each.max(1))) {
        let rows = rates.len();
        let days = curves.days.iter().flat_map(|day| repeat_n(day, curves.tenors.len()));
        writer.write(|| {
            Ok(vec![
                cell::same_text(risk, rows),
                cell::store("scenario", scenarios.iter().flat_map(|scenario| repeat_n(scenario, each)))?,
                cell::store("day", days.cycle().take(rows))?,
                cell::store("tenor_years", curves.tenors.iter().cycle().take(rows))?,
                cell::doubles("rate", rates)?,
            ])
        })?;
    }
    writer.finish()
}

#[cfg(test)]
mod tests {
    use ratefan_store::tables::{decode, decode_where};

    use super::*;

    #[test]
    fn curves_are_laid_out_by_scenario_day_and_tenor() {
        let run = RunKey { run_id: "0123abcd".into(), as_of: jiff::civil::date(2013, 4, 18) };
        let curves =
            KeptCurves { days: vec![0, 252], tenors: vec![1.0, 2.0, 5.0], rates: (0..12).map(f64::from).collect() };
        let bytes = encode(&run, "1y", &[7, 40], &curves).unwrap();
        let found: Vec<ScenarioRow> = decode_where(bytes.clone(), "scenario", &[40, 41]).unwrap();
        assert_eq!(found, decode::<ScenarioRow>(bytes.clone()).unwrap()[6..]);
        assert_eq!(found[4], ScenarioRow { risk: "1y".into(), scenario: 40, day: 252, tenor_years: 2.0, rate: 10.0 });
        assert_eq!(decode_where::<ScenarioRow>(bytes, "scenario", &[41]).unwrap(), []);
    }
}
