//! What one design keeps for the next of the same room, so that a change of target is heard sooner.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::analysis::Survey;
use crate::correction::Solution;
use crate::room::Room;

/// Give the same one to each design of an open room. It holds one room at a time, and another takes its place.
///
/// A whole design is the same to the bit with it. A fit with a known tuning starts from the last whole design's
/// solution, and comes close to what a whole design would give.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    surveyed: Option<Arc<Surveyed>>,
    solution: Option<Solution>,
}

/// A room as it was given and after it has been screened, with its survey.
pub(super) struct Surveyed {
    pub given: Room,
    pub screened: Room,
    pub survey: Arc<Survey>,
}

impl Cache {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn surveyed(&self, room: &Room) -> Option<Arc<Surveyed>> {
        self.contents().surveyed.clone().filter(|surveyed| surveyed.given == *room)
    }

    pub(super) fn keep_surveyed(&self, surveyed: Surveyed) {
        *self.contents() = Contents { surveyed: Some(Arc::new(surveyed)), solution: None };
    }

    pub(super) fn solution(&self) -> Option<Solution> {
        self.contents().solution.clone()
    }

    pub(super) fn keep_solution(&self, solution: Option<Solution>) {
        self.contents().solution = solution;
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Cache")
    }
}

impl PartialEq for Cache {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
