//! Makes a channel number mean the same output as in a DAW, when ALSA leads to a sound server.
//!
//! A DAW counts a card's own outputs. ALSA's plugins instead give a stream positions by how many channels it has,
//! and the server mixes those to the card's. So the stream is opened wide enough to hold every position of the
//! card, and each channel is put in its position's place.

/// The ALSA devices that may be a sound server's.
pub(super) const SERVERS: [&str; 3] = ["default", "pipewire", "pulse"];
/// A stream of 2, 4, 5, 6 or 8 channels has the first so many of these.
const ALSA_ORDER: [&str; 8] = ["FL", "FR", "RL", "RR", "FC", "LFE", "SL", "SR"];
const ALSA_WIDTHS: [usize; 5] = [2, 4, 5, 6, 8];
const DAW_ORDER: [&str; 8] = ["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"];

#[derive(Debug, PartialEq)]
pub(super) struct Layout {
    /// The channels to open.
    pub width: usize,
    /// The stream's channel for each of the card's.
    pub places: Vec<usize>,
    /// The names of the card's, if they are known.
    pub positions: Vec<String>,
}

impl Layout {
    pub fn straight(width: usize) -> Self {
        Self { width, places: (0..width).collect(), positions: Vec::new() }
    }

    pub fn of_sink(positions: Vec<String>) -> Self {
        let has_rears = positions.iter().any(|position| position == "RL");
        // The server sends a stream's rears to a card's sides if it has no rears.
        let place = |position: &String| {
            let place = ALSA_ORDER.iter().position(|known| known == position)?;
            Some(if place >= 6 && !has_rears { place - 4 } else { place })
        };
        let Some(places) = positions.iter().map(place).collect::<Option<Vec<usize>>>() else {
            return Self { positions: positions.clone(), ..Self::straight(positions.len()) };
        };
        let width = ALSA_WIDTHS.into_iter().find(|&width| places.iter().all(|&place| place < width));
        Self { width: width.unwrap_or(ALSA_ORDER.len()), places, positions }
    }

    /// With no server to ask, a card that has `channels` is most likely laid out as 5.1 or 7.1.
    pub fn of_unknown_sink(channels: usize) -> Self {
        if channels > DAW_ORDER.len() {
            return Self::straight(channels);
        }
        let usual = DAW_ORDER[..if channels <= 6 { 6 } else { 8 }].iter().map(|&name| name.into());
        Self { positions: Vec::new(), ..Self::of_sink(usual.collect()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_a_cards_outputs_gets_the_streams_channel_of_its_position() {
        for (card, width, places) in [
            ("FL FR", 2, &[0, 1][..]),
            ("FL FR LFE", 6, &[0, 1, 5]),
            ("FL FR FC LFE RL RR", 6, &[0, 1, 4, 5, 2, 3]),
            ("FL FR FC LFE SL SR", 6, &[0, 1, 4, 5, 2, 3]),
            ("FL FR RL RR FC LFE SL SR", 8, &[0, 1, 2, 3, 4, 5, 6, 7]),
            ("AUX0 AUX1 AUX2 AUX3 AUX4 AUX5", 6, &[0, 1, 2, 3, 4, 5]),
        ] {
            let layout = Layout::of_sink(card.split(' ').map(Into::into).collect());
            assert_eq!((layout.width, &layout.places[..]), (width, places), "{card}");
        }
    }
}
