//! The pages of the window, and the tabs that they belong to.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Studio,
    SetUp,
    Takes,
    /// Which take is which.
    Check,
    Runs,
    Placement,
    Verify,
    Sound,
    Room,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Measure,
    Sound,
    Room,
}

impl Page {
    /// None for the studio, which belongs to no room.
    pub fn tab(self) -> Option<Tab> {
        match self {
            Self::Studio => None,
            Self::Sound => Some(Tab::Sound),
            Self::Room => Some(Tab::Room),
            _ => Some(Tab::Measure),
        }
    }

    /// The player is silent wherever the microphone may be in use.
    pub fn has_player(self) -> bool {
        self.tab() != Some(Tab::Measure)
    }
}
