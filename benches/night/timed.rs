//! The real engine, with the CPU time of each block noted. It reads Linux's `/proc`.

use std::sync::Mutex;

use ratefan_measures::{BlockError, Engine, Plan};
use ratefan_store::{EarlierBlocks, OutputFile};
use ratefan_worker::BlockRunner;

use crate::Result;

#[derive(Clone)]
pub(crate) struct Timing {
    /// The index of its step, the step's name, and the indices of those that the step needs.
    pub(crate) step: usize,
    pub(crate) name: String,
    pub(crate) needs: Vec<usize>,
    pub(crate) seconds: f64,
    /// The part of them spent on what every worker does once, such as compiling the trades.
    pub(crate) once_a_worker: f64,
}

/// They are in the order in which the blocks ran, so each follows those that it needs.
pub(crate) static TIMINGS: Mutex<Vec<Timing>> = Mutex::new(Vec::new());
/// The CPU seconds of second runs, which are no part of the night.
pub(crate) static REPEATED: Mutex<f64> = Mutex::new(0.0);

pub(crate) struct Timed {
    engine: Engine,
    plan: Plan,
}

fn thread_seconds() -> f64 {
    // The kernel brings the count up to date when the thread gives way.
    std::thread::yield_now();
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").expect("this is Linux");
    text.split(' ').next().and_then(|nanoseconds| nanoseconds.parse::<f64>().ok()).expect("this is Linux") / 1e9
}

/// User and system time of this process, and of those of its children that have ended.
pub(crate) fn process_seconds() -> Result<[f64; 2]> {
    const TICKS_A_SECOND: f64 = 100.0;
    let text = std::fs::read_to_string("/proc/self/stat")?;
    let fields = text.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(4);
    let ticks = fields.map(str::parse).collect::<std::result::Result<Vec<f64>, _>>()?;
    Ok([ticks[0] + ticks[1], ticks[2] + ticks[3]].map(|ticks| ticks / TICKS_A_SECOND))
}

impl BlockRunner for Timed {
    type Error = BlockError;

    fn load(plan: &[u8]) -> std::result::Result<Self, BlockError> {
        Ok(Timed { engine: Engine::load(plan)?, plan: Plan::decode(plan)? })
    }

    /// The first block of each step runs twice, and the difference is what a worker does only once.
    fn run_block(&self, number: u32, earlier: &EarlierBlocks) -> std::result::Result<Vec<OutputFile>, BlockError> {
        let run = || {
            let start = thread_seconds();
            self.engine.run_block(number, earlier).map(|files| (files, thread_seconds() - start))
        };
        let (step, (name, blocks, needs)) =
            self.plan.steps().enumerate().find(|(_, (_, blocks, _))| blocks.contains(&number)).expect("it is planned");
        let ((files, seconds), mut once_a_worker) = (run()?, 0.0);
        if number == blocks.start {
            let again = run()?.1;
            *REPEATED.lock().unwrap() += again;
            once_a_worker = (seconds - again).max(0.0);
        }
        TIMINGS.lock().unwrap().push(Timing { step, name: name.to_owned(), needs, seconds, once_a_worker });
        Ok(files)
    }
}
