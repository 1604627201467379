//! The earlier names in an open room's view.

use crate::project::View;
use crate::room::Run;
use crate::studio::Freshness;

/// [`View::freshness`] in fewer cases, with whether a design is on its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It is another's, or there is none.
    NotInstalled,
    /// This room's design is on its way to the plugin.
    Delivering,
    /// It is what the room's files give.
    UpToDate,
    /// The command made it from the same files, with flags of its own.
    Overruled,
    /// It is this room's, but not known to be what its files give now.
    OutOfDate,
}

impl View {
    /// How the installed preset stands to this room.
    #[doc(hidden)]
    pub fn standing(&self) -> Standing {
        match self.freshness() {
            _ if self.is_delivering() => Standing::Delivering,
            None => Standing::NotInstalled,
            Some(Freshness::UpToDate | Freshness::ExportFailed) => Standing::UpToDate,
            Some(Freshness::OtherChoices) => Standing::Overruled,
            Some(_) => Standing::OutOfDate,
        }
    }

    #[doc(hidden)]
    pub fn sets(&self) -> &[Run] {
        self.runs()
    }

    #[doc(hidden)]
    pub fn is_preset_of_another_set(&self) -> bool {
        self.is_preset_of_another_run()
    }
}

impl crate::project::Project {
    #[doc(hidden)]
    pub fn news(&self) -> Vec<crate::project::Event> {
        self.events()
    }

    #[doc(hidden)]
    pub fn start_new_set(&self) -> crate::Result<()> {
        self.start_new_run()
    }

    #[doc(hidden)]
    pub fn restore_set(&self, name: &str) -> crate::Result<()> {
        self.restore_run(name)
    }
}
