//! What a worker makes once, when the first block needs it.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// What a value is made from. Each owner has at most one value of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Plan,
    Shared(usize),
    Step(usize),
    /// The blocks of the step that starts with this number.
    Blocks(u32),
}

type Slot = Arc<Mutex<Option<Arc<dyn Any + Send + Sync>>>>;

/// A block that is run again writes the same bytes, so a value never goes stale.
#[derive(Default)]
pub(super) struct Memo(Mutex<HashMap<(Owner, TypeId), Slot>>);

impl Memo {
    /// Other threads wait while one makes the value. If that fails, the next block tries again.
    pub(super) fn get<T: Any + Send + Sync, E>(
        &self,
        owner: Owner,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let key = (owner, TypeId::of::<T>());
        let slot = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(Ok(value)) = slot.clone().map(Arc::downcast) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        *slot = Some(value.clone());
        Ok(value)
    }
}
