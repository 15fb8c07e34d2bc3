//! Blocks of LMM paths.

use ratefan_quant::pricing::{Known, Moments, PathBlock, Pricer, SimulatedRate};
use ratefan_store::OutputFile;
use ratefan_store::tables::{PriceSumRow, SimulatedRateRow, block_file};

use super::{BlockError, Engine};

impl Engine {
    pub(super) fn price_sums(
        &self,
        block: u32,
        pricer: &Pricer,
        paths: &PathBlock,
    ) -> Result<Vec<OutputFile>, BlockError> {
        let trades = self
            .plan
            .spec
            .trades
            .iter()
            .zip(&self.plan.known_prices)
            .filter(|(_, known)| matches!(known, Known::Part(_)));
        let owners =
            trades.map(|(trade, _)| (Some(&trade.id), &trade.book)).chain(self.books.iter().map(|book| (None, book)));
        let row = |((id, book), Moments { samples, mean, sum_of_squares }): ((Option<&String>, &String), Moments)| {
            PriceSumRow {
                block,
                replicate: paths.replicate,
                trade_id: id.cloned(),
                book: book.clone(),
                samples,
                mean,
                sum_of_squares,
            }
        };
        let rows: Vec<PriceSumRow> = owners.zip(pricer.simulate(paths)).map(row).collect();
        Ok(vec![block_file(&self.plan.run, block, &rows)?])
    }

    pub(super) fn simulated_rates(
        &self,
        block: u32,
        pricer: &Pricer,
        paths: &PathBlock,
    ) -> Result<Vec<OutputFile>, BlockError> {
        let row = |SimulatedRate { path, time, index, forward, deflator }| SimulatedRateRow {
            path,
            time_years: time,
            index: index as u32,
            forward,
            deflator,
        };
        let rows: Vec<SimulatedRateRow> = pricer.rates(paths).into_iter().map(row).collect();
        Ok(vec![block_file(&self.plan.run, block, &rows)?])
    }
}
