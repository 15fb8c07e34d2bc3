//! A job in the engine's place, whose every step a test can watch or upset.
//!
//! Blocks 0 to 3 store their squares, and their numbers as scratch. The next step is empty. Blocks 4 to 7 add their
//! own number to the sum of the squares, and block 7 checks the scratch too. Block 8 needs no other. Each block also writes a file that nothing reads.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use ratefan_coordinator::{Job, JobError};
use ratefan_store::tables::RunRow;
use ratefan_store::{EarlierBlocks, Files, OutputFile, RunKey, scratch};
use ratefan_worker::BlockRunner;

/// 4 (0 + 1 + 4 + 9) + (4 + 5 + 6 + 7)
pub(crate) const TOTAL: &str = "78";
/// Above gRPC's usual limit of 4 MB a message.
const PLAN_BYTES: usize = 6 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Plan,
    Block(u32),
    FinalTables,
}

/// Called before each step, with the number of times that the step has been started before.
type Hook = Box<dyn Fn(&RunKey, Step, usize) -> io::Result<()> + Send + Sync>;

/// Workers have only the plan's bytes, by which they find their test's toy here.
static TOYS: Mutex<BTreeMap<String, Toy>> = Mutex::new(BTreeMap::new());

#[derive(Clone)]
pub(crate) struct Toy {
    key: RunKey,
    hook: Arc<Hook>,
    steps: Arc<Mutex<Vec<Step>>>,
}

impl Toy {
    pub(crate) fn new(hook: impl Fn(&RunKey, Step, usize) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let mut toys = TOYS.lock().unwrap();
        let key = RunKey { run_id: format!("toy{}", toys.len()), as_of: jiff::civil::date(2013, 4, 18) };
        let toy = Self { key, hook: Arc::new(Box::new(hook)), steps: Arc::default() };
        toys.insert(toy.key.run_id.clone(), toy.clone());
        toy
    }

    pub(crate) fn untroubled() -> Self {
        Self::new(|_, _, _| Ok(()))
    }

    /// The steps that were started since the last call, sorted.
    pub(crate) fn take_steps(&self) -> Vec<Step> {
        let mut steps = std::mem::take(&mut *self.steps.lock().unwrap());
        steps.sort();
        steps
    }

    fn start(&self, step: Step) -> io::Result<()> {
        let mut steps = self.steps.lock().unwrap();
        let earlier = steps.iter().filter(|&&other| other == step).count();
        steps.push(step);
        drop(steps);
        (self.hook)(&self.key, step, earlier)
    }

    fn sum(&self, blocks: Range<u32>, files: &dyn Files) -> Result<String, JobError> {
        let mut sum = 0;
        for block in blocks {
            sum += str::from_utf8(&files.read(&self.key.block_path("parts", block))?)?.parse::<u32>()?;
        }
        Ok(sum.to_string())
    }
}

impl Job for Toy {
    type Plan = Self;

    fn key(&self) -> RunKey {
        self.key.clone()
    }

    fn plan(&self) -> Result<Self, JobError> {
        self.start(Step::Plan)?;
        Ok(self.clone())
    }

    fn encode(plan: &Self) -> Result<Vec<u8>, JobError> {
        Ok([&vec![0; PLAN_BYTES], plan.key.run_id.as_bytes()].concat())
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        TOYS.lock().unwrap().get(str::from_utf8(bytes.get(PLAN_BYTES..)?).ok()?).cloned()
    }

    fn steps(_: &Self) -> Vec<ratefan_coordinator::Step> {
        let steps = [(0..4, vec![]), (4..4, vec![0]), (4..8, vec![0, 1]), (8..9, vec![])];
        steps.map(|(blocks, needs)| ratefan_coordinator::Step { blocks, needs }).into()
    }

    fn final_tables(&self, plan: &Self, blocks: &dyn Files) -> Result<Vec<OutputFile>, JobError> {
        plan.start(Step::FinalTables)?;
        Ok(vec![OutputFile { path: plan.key.table_path("total"), bytes: plan.sum(4..8, blocks)?.into() }])
    }

    fn run_row(&self) -> RunRow {
        RunRow::default()
    }
}

impl BlockRunner for Toy {
    type Error = io::Error;

    fn load(plan: &[u8]) -> io::Result<Self> {
        Self::decode(plan).ok_or_else(|| io::Error::other("no such toy"))
    }

    fn run_block(&self, block: u32, earlier: &EarlierBlocks) -> io::Result<Vec<OutputFile>> {
        self.start(Step::Block(block))?;
        let mut value = if block < 4 { block * block } else { block };
        for square in earlier
            .files((0..4).filter(|_| (4..8).contains(&block)).collect(), |block| self.key.block_path("parts", block))
        {
            value += str::from_utf8(&square.map_err(io::Error::other)?).unwrap().parse::<u32>().unwrap();
        }
        for (number, slices) in (0u32..).zip(earlier.slices((0..4).filter(|_| block == 7).collect(), 1..2)) {
            assert_eq!(slices.map_err(io::Error::other)?, [number.to_string()]);
        }
        Ok(vec![
            OutputFile { path: self.key.block_path("parts", block), bytes: value.to_string().into() },
            OutputFile { path: self.key.block_path("unread", block), bytes: "kept".into() },
            scratch::file(&self.key, block, &["number", &block.to_string()]),
        ])
    }
}
