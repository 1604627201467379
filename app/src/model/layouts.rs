//! The usual sets of speakers, and how much of the room is listened in.

use evenfield::measure::guide::MicPosition;
use evenfield::project::Layout;

/// Each usual layout's name and speakers.
pub const LAYOUTS: [(&str, &str); 8] = [
    ("Stereo", "L R"),
    ("Stereo with a subwoofer", "L R Sub"),
    ("Stereo with two subwoofers", "L R Sub1 Sub2"),
    ("Stereo with three subwoofers", "L R Sub1 Sub2 Sub3"),
    ("Stereo with four subwoofers", "L R Sub1 Sub2 Sub3 Sub4"),
    ("5.1", "L R C Sub Ls Rs"),
    ("7.1", "L R C Sub Lb Rb Ls Rs"),
    ("7.1.4", "L R C Sub Lb Rb Ls Rs Ltf Rtf Ltr Rtr"),
];
/// The speakers of which a layout of one's own is made.
pub const SPEAKERS: &str = "L R C Sub Ls Rs Lb Rb Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr Sub1 Sub2 Sub3 Sub4";

pub fn has(layout: &Layout, name: &str) -> bool {
    layout.speakers().iter().any(|known| known == name)
}

/// None for a layout of one's own.
pub fn name_of(layout: &Layout) -> Option<&'static str> {
    let is_it = |speakers: &str| {
        speakers.split(' ').count() == layout.speakers().len()
            && speakers.split(' ').all(|name| has(layout, name))
    };
    LAYOUTS.into_iter().find(|(_, speakers)| is_it(speakers)).map(|(name, _)| name)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ListeningArea {
    Seat,
    Sofa,
}

impl ListeningArea {
    /// By the names of the positions that a room has.
    pub fn of(positions: &[String]) -> Self {
        if positions.iter().any(|name| name.ends_with("-seat")) { Self::Sofa } else { Self::Seat }
    }

    pub fn positions(self) -> Vec<String> {
        match self {
            Self::Seat => MicPosition::around_a_seat(7).unwrap_or_default(),
            Self::Sofa => MicPosition::over_a_sofa(),
        }
    }
}
