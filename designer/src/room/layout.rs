//! What speakers' names say: their order on the bus, and which input belongs to which.

use super::Room;
use crate::{Error, Result};

/// The names that are recognised, in bus order.
const BUS: [&str; 18] = [
    "l fl lf left frontleft leftfront",
    "r fr rf right frontright rightfront",
    "c fc center centre frontcenter frontcentre",
    "lfe",
    "ls sl sla lss surroundleft leftsurround sideleft",
    "rs sr sra rss surroundright rightsurround sideright",
    "lb bl rl lrs lsr sbl backleft rearleft leftrear",
    "rb br rr rrs rsr sbr backright rearright rightrear",
    "lw fwl",
    "rw fwr",
    "ltf tfl fhl fdl",
    "rtf tfr fhr fdr",
    "ltm tml tsl sdl",
    "rtm tmr tsr sdr",
    "ltr ltb trl tbl rhl bdl",
    "rtr rtb trr tbr rhr bdr",
    "ch tfc",
    "ts tc",
];
const CENTRE: usize = 2;
const LFE: usize = 3;

fn squeezed(name: &str) -> String {
    name.to_lowercase().replace([' ', '-', '_', '.'], "")
}

fn bus_place(name: &str) -> Option<usize> {
    BUS.iter().position(|aliases| aliases.split(' ').any(|alias| alias == squeezed(name)))
}

/// Whether a name is one that people give to subwoofers.
pub fn is_subwoofer_name(name: &str) -> bool {
    let name = squeezed(name);
    name.starts_with("sub")
        || name.ends_with("sub")
        || matches!(name.trim_end_matches(|c: char| c.is_ascii_digit()), "sw" | "lfe")
}

/// Sorts `p2` before `p10`.
pub(super) fn natural_key(name: &str) -> Vec<(String, u64)> {
    let characters: Vec<char> = name.to_lowercase().chars().collect();
    let pieces = characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    pieces.map(|piece| piece.parse().map_or((piece, 0), |number| (String::new(), number))).collect()
}

/// Puts names in bus order. Beside a centre speaker, the first subwoofer takes the place of the LFE.
pub(super) fn sort_for_bus(names: &mut [String]) {
    names.sort_by_cached_key(|name| natural_key(name));
    let has = |place| names.iter().any(|name| bus_place(name) == Some(place));
    let lfe = names.iter().find(|name| is_subwoofer_name(name)).filter(|_| has(CENTRE) && !has(LFE)).cloned();
    names.sort_by_key(|name| {
        if lfe.as_ref() == Some(name) {
            LFE
        } else {
            bus_place(name).unwrap_or(BUS.len() + usize::from(is_subwoofer_name(name)))
        }
    });
}

/// The inputs of a design.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Routing {
    /// Each input's name.
    pub inputs: Vec<String>,
    /// Each input's own speaker.
    pub mains: Vec<usize>,
}

impl Routing {
    /// One input for each of `mains`, or else for room.toml's, or else for each speaker that is not a
    /// subwoofer, with an LFE input where the layout has one.
    pub fn new(room: &Room, mains: &[String], subwoofers: &[bool]) -> Result<Self> {
        let (names, named) = (room.speaker_names(), if mains.is_empty() { &room.mains } else { mains });
        let mut mains = named.iter().map(|name| room.speaker(name)).collect::<Result<Vec<_>>>()?;
        if let Some(twice) = (0..mains.len()).find(|&input| mains[..input].contains(&mains[input])) {
            return Err(Error::Usage(format!(
                "{} is named twice as a main speaker; each input needs its own",
                names[mains[twice]]
            )));
        }
        if mains.is_empty() {
            let at = |place| names.iter().position(|name| bus_place(name) == Some(place));
            let lfe = at(LFE).or(at(CENTRE).and(subwoofers.iter().position(|&subwoofer| subwoofer)));
            mains =
                (0..names.len()).filter(|&speaker| !subwoofers[speaker] || lfe == Some(speaker)).collect();
        }
        if mains.is_empty() {
            mains.push(0);
        }
        evenfield_preset::limits::INPUTS.check(&room.source, mains.len())?;
        let only_lfe = |speaker: usize| {
            subwoofers[speaker] && mains.iter().filter(|&&main| subwoofers[main]).count() == 1
        };
        let inputs = mains
            .iter()
            .map(|&speaker| if only_lfe(speaker) { "LFE".into() } else { names[speaker].clone() })
            .collect();
        Ok(Self { inputs, mains })
    }
}
