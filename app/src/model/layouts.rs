//! The usual layouts of speakers, and how much of the room is listened in.

use evenfield::measure::guide::MicPosition;
use evenfield::project::Layout;
use evenfield::room::Seats;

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

/// The name of a usual layout, or None for a custom one.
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
    /// This many seats, each with one position.
    Seats(usize),
}

impl ListeningArea {
    const USUAL_SEATS: [usize; 5] = [2, 3, 4, 6, 8];

    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Seat, Self::Sofa].into_iter().chain(Self::USUAL_SEATS.map(Self::Seats))
    }

    /// Tells the area from the names of the positions that a room has.
    pub fn of(positions: &[String]) -> Self {
        let last_seat = MicPosition::in_each_seat(8).iter().rposition(|seat| positions.contains(seat));
        match last_seat {
            Some(last) => Self::Seats((last + 1).max(2)),
            None if positions.iter().any(|name| name.ends_with("-seat")) => Self::Sofa,
            None => Self::Seat,
        }
    }

    pub fn positions(self) -> Vec<String> {
        match self {
            Self::Seat => MicPosition::around_a_seat(7).unwrap_or_default(),
            Self::Sofa => MicPosition::over_a_sofa(),
            Self::Seats(count) => MicPosition::in_each_seat(count),
        }
    }

    /// Where the design has to hold.
    pub fn seats(self) -> Seats {
        if self == Self::Seat { Seats::Area } else { Seats::All }
    }
}

/// Each position's offset forward, left and up from the centre. Positions that do not say where they are stand in rows
/// of up to four.
pub fn offsets_cm(spots: &[MicPosition]) -> Vec<[f32; 3]> {
    const SEAT_CM: f32 = 55.0;
    let unplaced = spots.iter().filter(|spot| spot.offset_cm.is_none()).count();
    let rows = unplaced.div_ceil(4).max(1);
    let across = unplaced.div_ceil(rows).max(1);
    let from_middle = |index: usize, count: usize| SEAT_CM * (0.5 * (count - 1) as f32 - index as f32);
    let mut seats =
        (0..).map(|seat: usize| [from_middle(seat / across, rows), from_middle(seat % across, across), 0.0]);
    spots.iter().filter_map(|spot| spot.offset_cm.or_else(|| seats.next())).collect()
}
