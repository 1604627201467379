//! Each finding in a musician's words.

use super::{Cause, Severity};
use crate::axis::hertz;
use crate::dsp::SOUND_SPEED;

impl Severity {
    /// As people are shown it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Good => "Good",
            Self::Note => "Good to know",
            Self::Advice => "Worth a try",
            Self::Serious => "Fix this first",
        }
    }
}

/// From here up, a dip is more often the echo of the floor than that of a wall.
const FLOOR_FROM_HZ: f64 = 100.0;

/// The nearest note, with middle C as C4.
fn note(hz: f64) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    let key = (57.0 + 12.0 * (hz / 440.0).log2()).round() as usize;
    format!("{}{}", NAMES[key % 12], key / 12)
}

/// The title, the evidence and the advice.
pub fn of(cause: &Cause, severity: Severity) -> [String; 3] {
    match cause {
        Cause::Backwards { speaker, partner } => [
            format!("{speaker} seems to be wired backwards"),
            format!("Its direct sound is that of {partner} upside down, so the two cancel each other's bass and blur the centre."),
            format!("Check the plus and minus of {speaker}'s cable, and any polarity switch. If those are right, it is {partner}'s. Then measure again."),
        ],
        Cause::WeakDriver { speaker, partner, driver, weaker_db } => [
            format!("The {driver} of {speaker} is {}", if *weaker_db > 15.0 { "dead or cut off" } else { "weak" }),
            format!("In that range {speaker} is {weaker_db:.0} dB weaker than {partner}, over all positions."),
            format!(
                "Listen close to it at a low level, and check {speaker}'s tone switches, its terminals' links and whatever stands in its way. Then measure again."
            ),
        ],
        Cause::Distortion { speaker, partner, hz, percent, partner_percent } => [
            format!("{speaker} distorts far more than {partner}"),
            format!("Around {} it adds {percent:.0} % of harmonics, and {partner} at most {partner_percent:.1} %.", hertz(*hz)),
            format!("Listen for a rattle on or near {speaker}. Then swap the two speakers' cables and measure: if it moves, the amplifier is at fault."),
        ],
        Cause::Distance { speaker, partner, position, farther_cm } => [
            format!("{speaker} is {farther_cm:.0} cm farther away than {partner}"),
            format!("At position {position} its sound comes {:.1} ms later. A delay can make up for that, but not for the angle.", 10.0 * farther_cm / SOUND_SPEED),
            "If the microphone was where your head is, move the speakers or the seat until both are equally far.".into(),
        ],
        Cause::Level { speaker, partner, position, quieter_db } => [
            format!("{speaker} is {quieter_db:.1} dB quieter than {partner}"),
            format!("That is in the midrange at position {position}. Making up for it in the filter costs headroom."),
            format!("Check the balance and both speakers' volume knobs, turn {partner} down by {quieter_db:.1} dB, and measure again."),
        ],
        Cause::Subwoofer { speaker, over_mains_db, turn_db } => [
            format!("{speaker} is too {}", if *turn_db > 0.0 { "quiet" } else { "loud" }),
            format!(
                "Its bass is {:.0} dB {} a main speaker's midrange, so it {}.",
                over_mains_db.abs(),
                if *over_mains_db < 0.0 { "under" } else { "over" },
                if *turn_db > 0.0 { "cannot take over the bass of them all" } else { "booms whenever the correction is off" }
            ),
            format!("Turn {speaker} {} by about {:.0} dB, and measure again before you listen through the correction.", if *turn_db > 0.0 { "up" } else { "down" }, turn_db.abs()),
        ],
        Cause::Reflection { speaker, position, delay_ms, extra_path_cm, level_db } => [
            format!("{speaker} has a strong reflection after {delay_ms:.1} ms"),
            format!("At position {position} it is at {level_db:.0} dB against the direct sound, and has gone {extra_path_cm:.0} cm farther."),
            format!(
                "Run a string from {speaker} to your ear, {extra_path_cm:.0} cm longer than the straight way. Cover or angle the surface that it just touches when it is pulled taut{}.",
                if *extra_path_cm < 90.0 { ": often the desk, or the seat's back" } else { "" }
            ),
        ],
        Cause::Hole { speaker, hz, depth_db, wall_cm } if *hz >= FLOOR_FROM_HZ => [
            format!("{speaker} keeps a dip at {} ({})", hertz(*hz), note(*hz)),
            format!("After correction it is still {depth_db:.0} dB or deeper wherever the microphone stood. An echo that has gone {:.0} cm farther than the direct sound would cause it. At this pitch that is often the floor's, but that is only a suspicion.", 2.0 * wall_cm),
            format!("Raise or lower {speaker}, or sit nearer to it, and measure again. If the dip does not move, try its distance from the wall behind."),
        ],
        Cause::Hole { speaker, hz, depth_db, wall_cm } => [
            format!("{speaker} keeps a dip at {} ({})", hertz(*hz), note(*hz)),
            format!("After correction it is still {depth_db:.0} dB or deeper wherever the microphone stood. A wall {wall_cm:.0} cm behind the woofer or your head would cause it, but that is only a suspicion."),
            format!("If there is such a wall, move {speaker} or the seat some 20 cm nearer to it, and measure again."),
        ],
        Cause::Modes { modes } => {
            let each = modes.iter().map(|mode| format!("{} ({}) for {:.1} s", hertz(mode.hz), note(mode.hz), mode.decay_s));
            let longest_hz = modes.first().map_or(50.0, |mode| mode.hz);
            let shortened: Vec<String> = modes.iter().filter(|mode| mode.is_shortened).map(|mode| hertz(mode.hz)).collect();
let by_filter = if shortened.is_empty() { String::new() } else { format!("The filter shortens {} at the measured positions. ", shortened.join(" and ")) };
[ format!("The room rings on at {}", hertz(longest_hz)),
                format!("Before correction it holds {}.", each.collect::<Vec<_>>().join(", ")),
                format!("{by_filter}Thick bass traps shorten it in the whole room. Put them in the corners, where every mode is strongest."),
            ]
        }
        Cause::Decay { decay_s, range_s: [least, most] } => {
            let (title, advice) = match severity {
                Severity::Good => ("The room's decay suits listening", "Leave it as it is."),
                _ if decay_s < least => ("The room is very dry", "That suits mixing. If it tires you, uncover a surface behind you."),
                _ => ("The room is livelier than a studio", "No filter shortens it. Add a rug, heavy curtains or absorbers, first on bare walls that face each other."),
            };
            let evidence = format!("The midrange dies away in {decay_s:.2} s. EBU Tech 3276 gives {least} to {most} s for a listening room.");
            [title.into(), evidence, advice.into()]
        }
        Cause::BetterSeat { position, main, uneven_db, main_uneven_db } => [
            format!("The bass is better at position {position}"),
            format!("Before correction it deviates by {uneven_db:.1} dB there, and {main_uneven_db:.1} dB at position {main}."),
            format!("For mixing, stay midway between the speakers, and try other places for them. Otherwise try sitting at position {position}."),
        ],
        Cause::ClosePositions { .. } => [
            "The positions are very close together".into(),
            "They hear nearly the same room, so they count as one place, and nothing shows what a moving head will get.".into(),
            "Add positions 20 to 30 cm from the middle, to each side and to the front and back.".into(),
        ],
    }
}
