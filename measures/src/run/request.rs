//! From a run file to the validated inputs, and the settings of every measure.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;

use ratefan_inputs::run_file::{AnyKey, Needs, Period, Section, Work};
use ratefan_inputs::{Given, InputErrors, Inputs, Loading, Tolerance};
use ratefan_proto::ENGINE_VERSION;
use ratefan_store::{Digest, RunKey};

use crate::framework::{AnyKeys, AnyMeasure, Assembly, Measure, Plan, PlanError, decode, encode};
use crate::list::MEASURES;

const RUN_ID_DIGITS: usize = 16;

/// All that a run is asked to do.
#[derive(Clone)]
pub struct Request {
    pub inputs: Inputs,
    /// Files that differ only in how they are written give the same digest.
    pub digest: Digest,
    /// It makes the run a side run, and is no part of its id.
    pub label: Option<String>,
    /// They are in the order of the list.
    pub(crate) measures: Vec<Arc<dyn AnyMeasure>>,
}

/// Gives the keys that measures have at the top of the run file.
pub fn keys() -> impl Iterator<Item = &'static dyn AnyKey> {
    MEASURES.iter().flat_map(|measure| measure.keys).copied()
}

pub(crate) struct AllKeys(Vec<Box<dyn AnyKeys>>);

impl Work for AllKeys {
    fn declared() -> Vec<&'static dyn AnyKey> {
        keys().collect()
    }

    fn read(top: &Section) -> AllKeys {
        AllKeys(MEASURES.iter().map(|measure| (measure.read_keys)(top)).collect())
    }

    fn period(&self) -> Option<Period> {
        self.0.iter().find_map(|keys| keys.period())
    }

    fn tolerance(&self) -> Option<Tolerance> {
        self.0.iter().find_map(|keys| keys.tolerance())
    }

    fn needs_night_before(&self) -> bool {
        self.0.iter().any(|keys| keys.needs_night_before())
    }

    fn check_needs(&self, needs: &Needs) {
        self.0.iter().for_each(|keys| keys.check_needs(needs));
    }
}

impl Request {
    /// Reads a run file and the files it names, builds the curves and books every trade.
    pub fn load(run_file: impl AsRef<Path>) -> Result<Request, InputErrors> {
        Request::load_given(Given::file(run_file.as_ref()))
    }

    pub fn load_given(given: Given) -> Result<Request, InputErrors> {
        let accepts_failed_controls = given.accepts_failed_controls;
        let (loading, keys) = Loading::start(given)?;
        Request::assemble(loading, keys, accepts_failed_controls, false)
    }

    pub(crate) fn assemble(
        mut loading: Loading,
        AllKeys(keys): AllKeys,
        accepts_failed_controls: bool,
        is_trial: bool,
    ) -> Result<Request, InputErrors> {
        let mut measures: Vec<Arc<dyn AnyMeasure>> = Vec::new();
        for keys in keys {
            let Loading { run_file, spec, has_market, files, night_before, .. } = &mut loading;
            let earlier: Vec<&dyn Any> = measures.iter().map(|measure| &**measure as &dyn Any).collect();
            let mut assembly = Assembly {
                run_file,
                spec,
                has_market: *has_market,
                files,
                read_other_run: Loading::earlier::<AllKeys>,
                night_before,
                accepts_failed_controls,
                is_trial,
                earlier: &earlier,
            };
            measures.push(keys.assemble(&mut assembly).into());
        }
        let inputs = loading.finish()?;
        let settings: Vec<Vec<u8>> = measures.iter().map(|measure| measure.encoded()).collect();
        let digest =
            Digest::of(&encode(&(&inputs.spec, &inputs.stated_values, inputs.night_before.run_id(), settings)));
        Ok(Request { inputs, digest, label: None, measures })
    }

    /// Gives the settings of one measure, such as [`Var`](crate::var::Var).
    pub fn settings<M: Any>(&self) -> Option<&M> {
        self.measures.iter().find_map(|measure| (&**measure as &dyn Any).downcast_ref())
    }

    /// Gives what one measure keeps in a `plan` of this release, if it has planned anything.
    pub(crate) fn planned_by<M: Measure>(&self, plan: &Plan) -> Result<Option<M::Planned>, PlanError> {
        let mut all = self.measures.iter().zip(&plan.measures);
        all.find(|(measure, _)| (&***measure as &dyn Any).is::<M>())
            .and_then(|(_, own)| own.as_deref())
            .map(decode)
            .transpose()
    }

    /// The id covers the engine's version, because another version may give other numbers.
    pub fn run_key(&self) -> RunKey {
        let digest = Digest::of(&[ENGINE_VERSION.as_bytes(), self.digest.as_bytes()].concat());
        RunKey { run_id: digest.to_string()[..RUN_ID_DIGITS].to_owned(), as_of: self.inputs.spec.as_of() }
    }
}
