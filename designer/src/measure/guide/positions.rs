//! Where to put the microphone.

use crate::{Error, Result, room};

/// Each suggested position's name and description, and its centimetres forward, left and up from the centre.
const PATTERN: [(&str, &str, [f32; 3]); 9] = [
    ("centre", "where your head is when you listen, at ear height", [0.0; 3]),
    ("left", "30 cm left of the centre", [0.0, 30.0, 0.0]),
    ("right", "30 cm right of the centre", [0.0, -30.0, 0.0]),
    ("front", "25 cm in front of the centre, 10 cm lower", [25.0, 0.0, -10.0]),
    ("back", "25 cm behind the centre, 10 cm higher", [-25.0, 0.0, 10.0]),
    ("front-left", "20 cm forward, 20 cm left and 15 cm higher", [20.0, 20.0, 15.0]),
    ("back-right", "20 cm back, 20 cm right and 15 cm lower", [-20.0, -20.0, -15.0]),
    ("front-right", "20 cm forward, 20 cm right and 15 cm higher", [20.0, -20.0, 15.0]),
    ("back-left", "20 cm back, 20 cm left and 15 cm lower", [-20.0, 20.0, -15.0]),
];
/// What a sofa adds to that.
const SOFA: [(&str, &str, [f32; 3]); 4] = [
    ("left-seat", "at ear height over the seat to the left, about 65 cm from the centre", [0.0, 65.0, 0.0]),
    (
        "right-seat",
        "at ear height over the seat to the right, about 65 cm from the centre",
        [0.0, -65.0, 0.0],
    ),
    ("left-seat-front", "25 cm in front of the left seat, 10 cm higher", [25.0, 60.0, 10.0]),
    ("right-seat-front", "25 cm in front of the right seat, 10 cm higher", [25.0, -60.0, 10.0]),
];

/// With a number, this names a seat that is measured once.
const SEAT: &str = "seat";

/// A place for the microphone.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MicPosition {
    /// The position's name in the room.
    pub name: String,
    /// Where it is, in words.
    pub place: &'static str,
    /// Centimetres forward, left and up from the centre, if it is one of the suggested ones.
    pub offset_cm: Option<[f32; 3]>,
    /// Whether the room has it.
    pub is_measured: bool,
}

impl MicPosition {
    /// The position of this name, which need not be a suggested one.
    pub fn named(name: &str) -> Self {
        let known = PATTERN.iter().chain(&SOFA).find(|position| position.0 == name);
        let place = match (known, name.strip_prefix(SEAT).and_then(|number| number.parse::<usize>().ok())) {
            (Some(position), _) => position.1,
            (None, Some(1)) => "where the listener's head is in the main seat, at ear height",
            (None, Some(_)) => "where the listener's head is in the next seat, at ear height",
            (None, None) => "anywhere in the listening area that is not measured yet",
        };
        Self { name: name.into(), place, offset_cm: known.map(|position| position.2), is_measured: false }
    }

    /// The names of so many positions around one seat, the most useful first.
    pub fn around_a_seat(count: usize) -> Result<Vec<String>> {
        if !(1..=1024).contains(&count) {
            return Err(Error::Usage("give a count of positions from 1 to 1024, or their names".into()));
        }
        Ok((0..count)
            .map(|index| PATTERN.get(index).map_or(format!("p{}", index + 1), |position| position.0.into()))
            .collect())
    }

    /// The names of nine positions over a sofa, likewise.
    pub fn over_a_sofa() -> Vec<String> {
        [&PATTERN[..1], &SOFA[..2], &PATTERN[1..5], &SOFA[2..]]
            .concat()
            .iter()
            .map(|position| position.0.into())
            .collect()
    }

    /// The names of one position in each of so many seats, the main one first.
    #[doc(hidden)]
    pub fn in_each_seat(seats: usize) -> Vec<String> {
        (1..=seats).map(|number| format!("{SEAT}{number}")).collect()
    }

    pub(super) fn all(names: &[String]) -> Result<Vec<Self>> {
        room::check_names(names)?;
        Ok(names.iter().map(|name| Self::named(name)).collect())
    }
}
