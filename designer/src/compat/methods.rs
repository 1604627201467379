//! The earlier names of methods.

use crate::Result;
use crate::measure::guide::{Doubt, Event, Guide};
use crate::measure::placement::Try;
use crate::project::Project;

impl Guide {
    #[doc(hidden)]
    pub fn start_new_set(&mut self, tell: &mut dyn FnMut(Event)) -> Result<()> {
        self.start_new_run(tell)
    }
}

impl Doubt {
    #[doc(hidden)]
    pub fn calls_for_a_new_set(&self) -> bool {
        self.calls_for_a_new_run()
    }
}

impl Try {
    #[doc(hidden)]
    pub fn standing(&self) -> String {
        self.rank_in_words()
    }
}

impl Project {
    #[doc(hidden)]
    pub fn look_again(&self) {
        self.rescan();
    }
}
