//! What speakers' names say about where they stand.

use std::collections::{BTreeMap, BTreeSet};

/// A speaker's place in a layout. They are in bus order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is its name")]
pub enum Role {
    Left,
    Right,
    Centre,
    Lfe,
    SideLeft,
    SideRight,
    RearLeft,
    RearRight,
    WideLeft,
    WideRight,
    TopFrontLeft,
    TopFrontRight,
    TopSideLeft,
    TopSideRight,
    TopRearLeft,
    TopRearRight,
    TopFrontCentre,
    TopCentre,
}

/// Each role's short name, and all that it goes by, in lower case and with nothing between words.
const NAMES: [(Role, &str, &str); 18] = [
    (Role::Left, "L", "l fl lf lch left frontleft leftfront"),
    (Role::Right, "R", "r fr rf rch right frontright rightfront"),
    (Role::Centre, "C", "c fc center centre frontcenter frontcentre"),
    (Role::Lfe, "LFE", "lfe"),
    (
        Role::SideLeft,
        "Ls",
        "ls sl sla slb lss surroundleft leftsurround surroundl lsurround surrl lsurr sideleft leftside",
    ),
    (
        Role::SideRight,
        "Rs",
        "rs sr sra srb rss surroundright rightsurround surroundr rsurround surrr rsurr sideright rightside",
    ),
    (Role::RearLeft, "Lb", "lb bl rl lrs lsr sbl backleft leftback rearleft leftrear surroundbackleft"),
    (Role::RearRight, "Rb", "rb br rr rrs rsr sbr backright rightback rearright rightrear surroundbackright"),
    (Role::WideLeft, "Lw", "lw fwl wideleft"),
    (Role::WideRight, "Rw", "rw fwr wideright"),
    (Role::TopFrontLeft, "Ltf", "ltf tfl fhl fdl topfrontleft frontheightleft"),
    (Role::TopFrontRight, "Rtf", "rtf tfr fhr fdr topfrontright frontheightright"),
    (Role::TopSideLeft, "Ltm", "ltm tml tsl sdl shl topmiddleleft"),
    (Role::TopSideRight, "Rtm", "rtm tmr tsr sdr shr topmiddleright"),
    (Role::TopRearLeft, "Ltr", "ltr ltb trl tbl rhl bdl toprearleft rearheightleft"),
    (Role::TopRearRight, "Rtr", "rtr rtb trr tbr rhr bdr toprearright rearheightright"),
    (Role::TopFrontCentre, "Ch", "ch tfc"),
    (Role::TopCentre, "Ts", "ts tc"),
];

fn squeezed(name: &str) -> String {
    name.to_lowercase().replace([' ', '-', '_', '.'], "")
}

impl Role {
    /// The role that a name stands for, in any letter case and spacing.
    pub fn named(name: &str) -> Option<Self> {
        let name = squeezed(name);
        NAMES
            .iter()
            .find(|(.., aliases)| aliases.split(' ').any(|alias| alias == name))
            .map(|&(role, ..)| role)
    }

    /// Its short name.
    pub fn label(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// Where it usually stands: degrees to the left of straight ahead, and whether it is overhead. None for the LFE.
    pub fn direction(self) -> Option<(f32, bool)> {
        const PAIRS_DEG: [f32; 9] = [30.0, 0.0, 100.0, 145.0, 60.0, 45.0, 90.0, 135.0, 0.0];
        let place = self as usize;
        let is_high = self >= Self::TopFrontLeft;
        (self != Self::Lfe)
            .then(|| (PAIRS_DEG[place / 2] * if place.is_multiple_of(2) { 1.0 } else { -1.0 }, is_high))
    }

    /// The right one of its pair, if it is the left.
    pub fn right_partner(self) -> Option<Self> {
        let place = self as usize;
        (place.is_multiple_of(2) && self != Self::Centre && self < Self::TopFrontCentre)
            .then(|| NAMES[place + 1].0)
    }
}

/// Whether a name is one that people give to subwoofers.
pub fn is_subwoofer_name(name: &str) -> bool {
    let name = squeezed(name);
    name.starts_with("sub")
        || name.ends_with("sub")
        || name.trim_end_matches(|c: char| c.is_ascii_digit()) == "lfe"
        || name.strip_prefix("sw").is_some_and(is_receivers_tag)
}

/// What receivers put after `SW`: a number, or a word or a side, as in `SWMIX2` and `SWFrontLeft3sp`.
fn is_receivers_tag(tag: &str) -> bool {
    const TAGS: &str = "mix lfe l r f b fl fr bl br left right front back rear middle frontleft frontright backleft backright";
    let word = tag.trim_end_matches("sp").trim_end_matches(|c: char| c.is_ascii_digit());
    word.is_empty() || TAGS.split(' ').any(|known| known == word)
}

/// Puts speakers in bus order, and leaves those of no known role in theirs, with subwoofers last. Beside a centre
/// speaker, the first subwoofer takes the place of the LFE.
pub fn sort_by_role<T>(speakers: &mut [T], name: impl Fn(&T) -> &str) {
    let has = |role: Role| speakers.iter().any(|speaker| Role::named(name(speaker)) == Some(role));
    let stands_in = has(Role::Centre) && !has(Role::Lfe);
    let lfe = speakers.iter().map(&name).find(|name| stands_in && is_subwoofer_name(name)).map(String::from);
    // A second speaker of one role, as where there are both heights and tops, comes after the first of every role.
    let names: Vec<String> = speakers.iter().map(|speaker| name(speaker).into()).collect();
    speakers.sort_by_cached_key(|speaker| {
        let name = name(speaker);
        let role = if lfe.as_deref() == Some(name) { Some(Role::Lfe) } else { Role::named(name) };
        let earlier = names
            .iter()
            .take_while(|&other| other != name)
            .filter(|other| role.is_some() && Role::named(other) == role);
        (role.is_none(), earlier.count(), role, is_subwoofer_name(name))
    });
}

/// How many colours the front ends have for speakers.
#[doc(hidden)]
pub const COLOURS: usize = 12;

/// A speaker's colour, by its name, so that it is the same in every graph. None for a name that is not known.
#[doc(hidden)]
pub fn colour_of(name: &str) -> Option<usize> {
    if is_subwoofer_name(name) {
        let number = name.chars().next_back().and_then(|last| last.to_digit(10)).unwrap_or(1);
        return Some([3, 8, 9, 11][(number as usize + 3) % 4]);
    }
    // Wides are rare, so they share with the heights' last pair, and 7.1.4 has twelve different ones.
    const OF_ROLES: [usize; 18] = [0, 1, 2, 3, 4, 5, 6, 7, 10, 11, 8, 9, 10, 11, 10, 11, 2, 4];
    Role::named(name).map(|role| OF_ROLES[role as usize])
}

/// The colours of one room's speakers. No two are alike while there are enough.
#[doc(hidden)]
pub struct Colours(BTreeMap<String, usize>);

impl Colours {
    /// A speaker has its usual colour if that is free, and otherwise the first one left over. The order of `speakers`
    /// does not matter, so a room and its preset agree. An empty name is an unused output.
    pub fn of(speakers: &[String]) -> Self {
        let names: BTreeSet<&String> = speakers.iter().filter(|name| !name.is_empty()).collect();
        let mut colours = BTreeMap::new();
        let mut free: BTreeSet<usize> = (0..COLOURS).collect();
        let mut waiting = Vec::new();
        for name in names {
            match colour_of(name).and_then(|usual| free.take(&usual)) {
                Some(colour) => _ = colours.insert(name.clone(), colour),
                None => waiting.push(name.clone()),
            }
        }
        colours.extend(waiting.into_iter().zip(free.into_iter().chain((0..COLOURS).cycle())));
        Self(colours)
    }

    /// An input that is no speaker, such as the LFE, has the usual colour of its name.
    pub fn get(&self, name: &str) -> Option<usize> {
        self.0.get(name).copied().or_else(|| colour_of(name))
    }

    /// A colour for each line of a graph. Lines that are not all speakers, such as positions, get theirs by their
    /// order, beginning after those of left, right, centre and the subwoofer.
    pub fn of_lines(&self, names: &[&str]) -> Vec<usize> {
        let is_a_speaker = |name: &&str| self.0.contains_key(*name) || *name == "LFE";
        if names.iter().all(is_a_speaker) {
            names.iter().filter_map(|name| self.get(name)).collect()
        } else {
            (4..).take(names.len()).map(|colour| colour % COLOURS).collect()
        }
    }
}

#[cfg(test)]
#[test]
fn speakers_keep_their_usual_colours_and_share_none_in_any_order() {
    let names = ["L", "R", "", "Sub front", "Sub rear", "door side", "window side"].map(String::from);
    let mut reversed = names.clone();
    reversed.reverse();
    let [colours, of_reversed] = [Colours::of(&names), Colours::of(&reversed)];
    let found: BTreeSet<usize> = names.iter().filter_map(|name| colours.get(name)).collect();
    assert_eq!(found.len(), 6);
    assert!(names.iter().all(|name| colours.get(name) == of_reversed.get(name)));
    assert_eq!(colours.of_lines(&["R", "L", "LFE"]), [1, 0, 3]);
    // These are positions, although they are also names of speakers.
    assert_eq!(colours.of_lines(&["left", "right"]), [4, 5]);
}
