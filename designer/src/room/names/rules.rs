//! When the words of the names overrule the plain layout, with one rule for each way in which the layout can be wrong.

use super::by_words;
use super::reading::Reading;
use super::vocabulary::{
    POSITIONS, certainty, has_word, is_plain_seat, only_counts_takes, speaks_of_a_speaker,
};
use super::words::{Certainty, Name};
use crate::room::bus_order::is_pair;

/// Words that tell one speaker's drivers apart.
const DRIVERS: [&str; 5] = ["woofer", "tweeter", "midrange", "midbass", "horn"];

/// Two readings of the same takes.
pub(super) struct Comparison<'a> {
    pub words: &'a Reading,
    pub layout: &'a Reading,
    /// Whether any take has.
    pub has_several_channels: bool,
    /// Whether no take is in a folder.
    pub is_flat: bool,
}

impl Comparison<'_> {
    /// Whether the layout would be misread.
    pub fn prefers_words(&self) -> bool {
        if self.words_take_drivers_for_positions() {
            return false;
        }
        if self.layout_is_transposed() || self.words_fill_more_of_the_table() || self.numbers_hide_speakers()
        {
            return true;
        }
        self.layouts_names_say_more()
            && !self.speakers_are_numbered()
            && !self.words_merge_speakers()
            && !self.words_drop_speakers()
    }

    /// Each file is a speaker, though all may end in one word that is no seat, as `L 1_ir` and `L 2_ir` do.
    fn is_by_file(&self) -> bool {
        match self.layout.positions()[..] {
            [] => true,
            [only] => self.is_flat && !is_plain_seat(only),
            _ => false,
        }
    }

    /// In `sweep_left_101007` and `sweep_right_101107`, the layout finds one speaker called `sweep`, or one for each time.
    fn numbers_hide_speakers(&self) -> bool {
        let has_stamp = |name: &&str| {
            let name = Name::new(name);
            !name.dates().is_empty() || name.words.iter().any(|word| word.is_number() && word.text.len() > 2)
        };
        let speakers = self.layout.speakers();
        let positions = self.layout.positions();
        if certainty(speakers.iter().copied()).is_some() {
            return speakers.iter().all(has_stamp) && self.words.speakers().len() < speakers.len();
        }
        let known = self.words.speakers();
        let has_a_pair = known.iter().any(|left| known.iter().any(|right| is_pair(left, right)));
        let has_numbers = |name: &&str| name.contains(|c: char| c.is_ascii_digit());
        let is_hidden = if speakers.iter().any(|name| speaks_of_a_speaker(name)) {
            false
        } else if speakers.iter().all(has_stamp) {
            true
        } else if speakers.len() == 1 && positions.iter().all(has_numbers) {
            self.is_flat || only_counts_takes(speakers[0])
        } else {
            // Folders `1` and `2` may be speakers, with seats called left and right.
            let are_running_numbers = speakers.iter().all(has_numbers) && self.layout.placed_in_full() == 0;
            are_running_numbers || (self.is_flat && speakers.iter().all(|name| only_counts_takes(name)))
        };
        has_a_pair && is_hidden && certainty(positions.into_iter()).is_some()
    }

    /// `L woofer` and `L tweeter` are two speakers.
    fn words_take_drivers_for_positions(&self) -> bool {
        self.words.positions().iter().any(|name| has_word(name, &DRIVERS))
    }

    /// `pos1/L`. Seats are called left and right too, so against unknown names those need more to go on.
    fn layout_is_transposed(&self) -> bool {
        let speakers = self.layout.speakers();
        let positions = self.layout.positions();
        let of_speakers = certainty(speakers.iter().copied());
        let of_positions = certainty(positions.iter().copied());
        let has_seats_first =
            speakers.iter().any(|name| has_word(name, &POSITIONS) || name.parse::<u32>().is_ok());
        let is_a_small_table =
            speakers.len() > 1 && positions.len() <= 3 && self.words.speakers().len() == positions.len();
        of_positions > of_speakers
            && (of_positions == Some(Certainty::Short) || (has_seats_first && is_a_small_table))
    }

    /// `L/L seat1` and `R/R seat1` share no position until the speaker is taken out.
    fn words_fill_more_of_the_table(&self) -> bool {
        !self.is_by_file() && self.words.placed_in_full() > self.layout.placed_in_full()
    }

    fn says_more(&self, speaker: &str) -> bool {
        let name = Name::new(speaker);
        name.sum().is_some() || (!name.mentions.is_empty() && !self.words.speakers().contains(&speaker))
    }

    /// `L 1` or `L+R` is more than a speaker's name.
    fn layouts_names_say_more(&self) -> bool {
        self.layout.speakers().into_iter().any(|speaker| self.says_more(speaker))
    }

    /// `LS1` and `LS2` are two loudspeakers, and not a left surround at two positions.
    fn speakers_are_numbered(&self) -> bool {
        let [only] = self.words.speakers()[..] else { return false };
        self.layout.speakers().len() > 1 && !(self.is_by_file() && by_words::is_common(only))
    }

    /// Folders such as `L1` and `L2`, and files with a channel for each position, are a speaker each.
    fn words_merge_speakers(&self) -> bool {
        let is_a_speaker_each = !self.is_by_file() || self.has_several_channels;
        is_a_speaker_each
            && self.words.speakers().len() < self.layout.speakers().len()
            && self.words.set_aside() == 0
    }

    /// In `Gauche, Droite, Sub SVS` the words know too few of the speakers. Beside a known pair, the rest is other files.
    fn words_drop_speakers(&self) -> bool {
        let known = self.words.speakers();
        let knows_a_pair = known.iter().any(|left| known.iter().any(|right| is_pair(left, right)));
        let has_sums = self.layout.speakers().into_iter().any(|name| Name::new(name).sum().is_some());
        let finds_positions = self.words.positions().len() > self.layout.positions().len().max(1);
        self.words.unnamed > 0 && !knows_a_pair && !has_sums && !finds_positions
    }
}
