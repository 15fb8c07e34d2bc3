//! Times the bare kernels on one thread, without coordinator, gRPC or Parquet. `benches/speed` drives it.
//!
//! `cargo bench --bench kernel -- RUN.toml` prints the seconds that the run's pricing paths take, and those that
//! making its first risk's scenarios takes.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use ratefan_measures::Request;
use ratefan_measures::var::{FittedModel, Var};
use ratefan_quant::market::FactorPath;
use ratefan_quant::math::simd::{LANES, Width};
use ratefan_quant::pricing::Pricer;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn main() -> Result<(), Box<dyn Error>> {
    Width::select_from_environment()?;
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let run_file =
        given.unwrap_or_else(|| concat!(env!("CARGO_MANIFEST_DIR"), "/examples/eur-book/run.toml").to_owned());
    let request = Request::load(run_file)?;
    let (spec, risks) = (&request.inputs.spec, request.settings::<Var>().map_or(&[][..], |var| &var.risks));
    let (portfolio, _) = spec.calibrate()?;

    let pricer = Pricer::new(&portfolio, &spec.pricing)?;
    let pricing = pricer
        .map(|pricer| seconds(|| pricer.blocks().iter().for_each(|block| drop(black_box(pricer.simulate(block))))));
    let mut scenarios = None;
    if let Some(risk) = risks.first() {
        let (source, days) = (FittedModel::fit(&portfolio, risk, None)?, risk.horizon.business_days());
        let generator = source.generator(&portfolio, days)?;
        let mut path = FactorPath::new(generator.tenors().len(), vec![days]);
        let groups = 0..source.scenarios.div_ceil(LANES as u64);
        scenarios = Some(seconds(|| {
            groups.for_each(|group| generator.simulate(spec.seed, "benchmark", group, black_box(&mut path)))
        }));
    }
    println!("{}", serde_json::json!({ "width": Width::current().name(), "pricing": pricing, "scenarios": scenarios }));
    Ok(())
}
