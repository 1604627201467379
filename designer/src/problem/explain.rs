//! Each problem's words and remedies.

use evenfield_preset::text::one_line;
use evenfield_soundcard::{Direction, Error as DeviceError, PERMISSION};

use super::{Explanation, Problem, Remedy};

/// More boost than this is never advised.
const MOST_ADVISED_BOOST_DB: f64 = 12.0;
/// A subwoofer that falls further short than this has a fault, and not a knob that is too low.
const MOST_ADVISED_TURN_DB: f64 = 18.0;
const ON_ITS_OWN: &str = "so each speaker is corrected on its own";
const EXPORT_UNALTERED: &str = "export them with their original level and a common timing reference";

/// A finding with one remedy, which lies outside Evenfield.
fn manual(found: impl Into<String>, remedy: impl Into<String>) -> Explanation {
    Explanation::new(found, [Remedy::manual(remedy)])
}

impl Problem {
    /// What was found in words, and the remedies.
    pub fn explain(&self) -> Explanation {
        match self {
            Self::SetAside { reason, takes } => {
                Explanation::new(format!("set aside as {reason}: {}", takes.join(", ")), [])
            }
            Self::TargetAmongTakes { takes } => Explanation::new(
                format!("set aside as a target and no measurement: {}", takes.join(", ")),
                [Remedy::UseAsTarget],
            ),
            Self::MaybeTransposed { speakers, positions } => Explanation::new(
                format!(
                    "{} are taken as speakers and {} as positions",
                    speakers.join(", "),
                    positions.join(", ")
                ),
                [Remedy::MapTakes],
            ),
            Self::AlphabeticalOrder { speakers } => {
                let shown = speakers[..speakers.len().min(6)].join(", ");
                let more = if speakers.len() > 6 { " and the rest" } else { "" };
                Explanation::new(
                    format!(
                        "the order of {shown}{more} on the outputs is merely alphabetical, as no speaker is known by such a name"
                    ),
                    [Remedy::OrderSpeakers],
                )
            }
            Self::LfeBySound { speaker } => Explanation::new(
                format!("{speaker} sounds like a subwoofer, so it is on the LFE's channel, after the centre"),
                [Remedy::OrderSpeakers],
            ),
            Self::ChannelsAsPositions { take } => manual(
                format!("the two channels of {take} are taken as two positions of one speaker"),
                "if they are the left and right speakers, name the file LR",
            ),
            Self::UnknownPosition { position } => manual(
                format!("room.toml describes a position {position:?} that has no responses"),
                "check its spelling",
            ),
            Self::CoordinatesUnread { cause } => {
                Explanation::new(format!("the coordinates are not used: {cause}"), [])
            }
            Self::MicrophoneIncluded => Explanation::new(
                "this receiver leaves its microphone's own response in its measurements, so the treble would be corrected for the microphone",
                [Remedy::GiveCalibration, Remedy::NarrowBand],
            ),
            Self::CalibratedTwice => Explanation::new(
                "this receiver has taken its microphone's own response out already, so the calibration that you gave is applied a second time",
                [Remedy::RemoveCalibration],
            ),
            Self::CalibrationReplaced => Explanation::new(
                "the calibration that you gave is applied in place of the one stored in the session",
                [],
            ),
            Self::LevelRealigned { take } => manual(
                format!("{take} had its level changed in REW, so it may no longer match the other speakers'"),
                "undo Align SPL, and save again",
            ),
            Self::MissingTake { speaker, position } => Explanation::new(
                format!("speaker {speaker} is missing at position {position}, so that position is left out"),
                [Remedy::manual(format!("measure {speaker} there")), Remedy::LeaveOutSpeaker],
            ),
            Self::NoCompletePosition { source, speaker, position } => {
                let last =
                    Self::MissingTake { speaker: speaker.clone(), position: position.clone() }.explain();
                let found = format!(
                    "{}: no position has a response from every speaker: {}",
                    source.display(),
                    last.found
                );
                Explanation::new(found, last.remedies)
            }
            Self::TakeUntimed { take, reason } => manual(
                format!("{take} {reason}, {ON_ITS_OWN}"),
                "for more, use unaltered impulse responses with a timing reference",
            ),
            Self::NotDeconvolved { file } => Explanation::new(
                format!(
                    "{}: this is a sweep or a recording of one, and not yet an impulse response",
                    file.display()
                ),
                [Remedy::Deconvolve],
            ),

            Self::SilentTake { speaker, position } => manual(
                format!("{speaker} at {position} is silent or only noise, so that position is left out"),
                "measure it again",
            ),
            Self::SilentSpeaker { source, speaker } => Explanation::new(
                format!(
                    "{}: speaker {speaker} is silent or only noise at every position that is left",
                    source.display()
                ),
                [Remedy::manual("measure it again"), Remedy::LeaveOutSpeaker],
            ),
            Self::Clipped { speaker, positions } => manual(
                format!("{speaker} at {} is clipped", positions.join(", ")),
                "export it again at a lower level, or as float",
            ),
            Self::Noisy { speaker, positions } => manual(
                format!("{speaker} at {} is noisy", positions.join(", ")),
                "measure it again louder or with a longer sweep",
            ),
            Self::Normalised => manual(
                format!("every response has the same peak, as if each was normalised, {ON_ITS_OWN}"),
                EXPORT_UNALTERED,
            ),
            Self::PeakAligned => Explanation::new(
                format!(
                    "the speakers arrive at the same instant, as if each response was peak-aligned, {ON_ITS_OWN}"
                ),
                [
                    Remedy::manual(EXPORT_UNALTERED),
                    Remedy::EditSettings("say timing = true in room.toml if they truly do"),
                ],
            ),
            Self::NoTimeBase => {
                manual(format!("the speakers do not share a time base, {ON_ITS_OWN}"), EXPORT_UNALTERED)
            }
            Self::InvertedTake { speaker, position, is_left_out } => {
                let outcome = if *is_left_out { ", so that position is left out" } else { "" };
                manual(
                    format!(
                        "{speaker} at {position} has inverted polarity against its other positions{outcome}"
                    ),
                    "measure it again",
                )
            }
            Self::InvertedSpeaker { speaker, against } => manual(
                format!("{speaker} has inverted polarity against {against}"),
                "check its wiring and measure again",
            ),
            Self::DuplicateSpeaker { original, copy } => manual(
                format!("speakers {original} and {copy} are the same sound"),
                format!("check the files and the wiring, and measure {copy} again"),
            ),
            Self::DuplicatePosition { original, copy } => manual(
                format!("positions {original} and {copy} are the same sound, so {copy} is left out"),
                "move the microphone between positions",
            ),
            Self::BassOnly { speakers, top_hz } => manual(
                format!(
                    "the measurements of {} end at about {top_hz:.0} Hz, so only the bass below that is corrected and judged, and the mains' distances are left as they are",
                    speakers.join(", ")
                ),
                "for the rest, measure the whole range",
            ),

            Self::FewPositions { count } => {
                let positions = if *count == 1 { "one position" } else { "two positions" };
                manual(
                    format!(
                        "with only {positions}, nothing can be left out to test on, so the treble's correction is cautious"
                    ),
                    "measure five or more to know that it holds between them",
                )
            }
            Self::UnmatchedPair { speakers, bands_hz } => {
                let [first, second] = [0, 1].map(|side| {
                    format!(
                        "{} plays from {:.0} to {:.0} Hz",
                        speakers[side], bands_hz[side][0], bands_hz[side][1]
                    )
                });
                manual(
                    format!("{first} but {second}, so the two are not treated as a matched pair"),
                    "if they should be alike, check the weaker one's drivers and switches",
                )
            }
            Self::SubwoofersUnused { subwoofers } => Explanation::new(
                format!(
                    "no signal goes to {}, since each speaker is corrected on its own",
                    subwoofers.join(", ")
                ),
                [Remedy::manual("fix a crossover for plain bass management"), Remedy::ShareBass],
            ),
            Self::SubwoofersUntimed { subwoofers, is_level_known } => {
                let lost = if *is_level_known {
                    "timing against the mains is"
                } else {
                    "level and timing against the mains are"
                };
                manual(
                    format!(
                        "the {lost} unknown for {}, so the bass has a plain crossover",
                        subwoofers.join(", ")
                    ),
                    "set that by ear, or measure again with a timing reference",
                )
            }
            &Self::SubwoofersWeak { ref subwoofers, short_db, max_boost_db } => {
                weak_subwoofers(subwoofers, short_db, max_boost_db, "so the mains keep what they can of it")
            }
            &Self::CrossoverUnfilled { ref subwoofers, short_db, max_boost_db } => {
                let effect = "and the crossover keeps the mains from helping";
                let mut explanation = weak_subwoofers(subwoofers, short_db, max_boost_db, effect);
                explanation.remedies.push(Remedy::manual("aim for less bass"));
                explanation
            }
            Self::FullRangeSubwoofer { speaker } => Explanation::new(
                format!(
                    "{speaker} is taken as a full-range speaker, in spite of its name, and may be a main speaker and a subwoofer together"
                ),
                [Remedy::LeaveOutSpeaker],
            ),
            Self::OnlyOneMain { speaker } => Explanation::new(
                format!(
                    "{speaker} is the only main speaker, so the preset will not play the right channel of a stereo bus, and other speakers take the outputs after it"
                ),
                [Remedy::manual("measure both"), Remedy::CheckOutputs],
            ),
            Self::OnlySubwoofers => Explanation::new(
                "every speaker is a subwoofer, so the preset has only an LFE input and plays only bass",
                [Remedy::EditSettings("if that is wrong, set subwoofer = false in room.toml")],
            ),
            Self::LoneSpeakerOnBoth { speaker } => Explanation::new(
                format!("only {speaker} was measured, so its filter plays on both channels"),
                [Remedy::manual("measure each speaker for a correction of its own"), Remedy::OneChannel],
            ),
            Self::LoneSpeakerOnLeft { speaker } => manual(
                format!(
                    "the preset has one channel, so on a stereo bus it plays {speaker}'s filter on the left and passes the right untouched, which is then louder"
                ),
                "measure both speakers",
            ),
            Self::NoRightSpeaker { speaker } => Explanation::new(
                format!("there is no right speaker, so {speaker} plays the right input"),
                [
                    Remedy::manual("measure the right speaker too"),
                    Remedy::EditSettings("set input for each in room.toml"),
                ],
            ),
            Self::ReversedInputs { left, right } => manual(
                format!(
                    "input {right} plays on the right speaker and input {left} on the left, which reverses a usual bus"
                ),
                "if only their cables are swapped, put the left speaker first and give each its output",
            ),
            Self::SurroundTooEarly { input, inputs } => Explanation::new(
                format!(
                    "the left surround plays input {input}, as on a bus of {inputs}, and a 5.1 bus has it on 5"
                ),
                [
                    Remedy::manual("for such a bus, give the speakers' outputs with their gaps"),
                    Remedy::EditSettings("set input for each in room.toml"),
                ],
            ),
            Self::TooLate { speaker, behind_ms } => Explanation::new(
                format!(
                    "{speaker} arrives {behind_ms:.1} ms after the nearest speaker, more than the limit on delay can make up"
                ),
                [Remedy::RaiseMaxDelay { to_ms: behind_ms.ceil() }],
            ),
            Self::TrimTooLarge { speaker, wanted_db } => manual(
                format!(
                    "{speaker} needs {wanted_db:+.0} dB to match the other speakers, too much to do in a filter"
                ),
                "set that on its amplifier",
            ),
            Self::TrimOverBoost { subwoofers, boost_db } => manual(
                format!(
                    "with the trim that is set for {}, the filters boost by {boost_db:.0} dB, which passes the limit and takes as much headroom",
                    subwoofers.join(" and ")
                ),
                "lower that trim, or turn the subwoofer itself up and measure again",
            ),
            Self::NotConverged { iterations } => Explanation::new(
                format!("the solver had not converged after {iterations} iterations"),
                [Remedy::SolverOption("raise --iterations or --lambda")],
            ),
            Self::WrapsInTime { lost_db } => Explanation::new(
                format!(
                    "energy wraps round in time: {lost_db:.0} dB of the filters did not fit and was cut off"
                ),
                [Remedy::SolverOption("use more --taps, more delay or regularisation, or --method time")],
            ),
            Self::LongDelay { delay_ms } => Explanation::new(
                format!(
                    "the filters have a long delay of {delay_ms:.0} ms, too much for playing along or for video"
                ),
                [Remedy::SolverOption("if that matters, use --method time and allow less delay")],
            ),
            Self::HighBoost { boost_db } => Explanation::new(
                format!("the filters boost by {boost_db:.0} dB, which can clip, or overdrive a speaker"),
                [Remedy::SolverOption("start quietly, and for less boost regularise more")],
            ),
            Self::PreEcho { level_db } => Explanation::new(
                format!(
                    "the filters have a pre-echo of {level_db:.0} dB above 500 Hz, which is heard before each attack"
                ),
                [Remedy::SolverOption(
                    "allow less delay, or to correct a room give no sound field, regulariser or --unconstrained",
                )],
            ),
            Self::OptimiserFailed { cause } => manual(
                format!("the optimiser gave up ({cause}), so the correction is weaker than it could be"),
                "please report it",
            ),

            Self::RoomMissing { folder } => manual(
                format!("{}: the room's folder is not there", folder.display()),
                "if it was renamed or moved, open it in its new place or put it back",
            ),
            Self::SettingsMissing { folder } => manual(
                format!("{}: its room.toml has gone, with the wiring and the loudness", folder.display()),
                "put it back, or open the room again to start from the defaults",
            ),
            Self::ReadOnly { path } => manual(
                format!("{}: it is read-only, so nothing was changed", path.display()),
                "make it writable, or work on a copy of the room",
            ),
            Self::OpenElsewhere { folder } => {
                manual(format!("{}: this room is open in another window", folder.display()), "go on there")
            }
            Self::WouldBeLost { file, what } => Explanation::new(
                format!("{}: this is {what}, and would be lost", file.display()),
                [Remedy::manual("write to another name"), Remedy::Force("replace it")],
            ),
            Self::TakeExists { file } => Explanation::new(
                format!("{}: it exists already", file.display()),
                [Remedy::manual("choose another name"), Remedy::Force("replace it")],
            ),
            Self::FolderIsARoom { folder, take } => Explanation::new(
                format!("{}: it is a room already, with takes such as {}", folder.display(), take.display()),
                [
                    Remedy::manual("choose another folder"),
                    Remedy::Force("move those into its _replaced folder"),
                ],
            ),
            Self::OtherCalibration { kept, given } => Explanation::new(
                format!(
                    "{}: it is this room's calibration, and {} differs from it",
                    kept.display(),
                    one_line(&given.to_string_lossy())
                ),
                [Remedy::Force("use the new one for every position"), Remedy::manual("start a new room")],
            ),
            Self::PartlyMeasured { folder, position } => Explanation::new(
                format!("{}: position {position} has some of these speakers already", folder.display()),
                [Remedy::Force("measure it again with all")],
            ),
            Self::SweepMissing { recording, found, expected } => Explanation::new(
                format!(
                    "{}: {found} sweep(s) were found in it and {expected} expected, so one is missing",
                    recording.display()
                ),
                [Remedy::GiveSweep, Remedy::manual("check that every speaker sounded")],
            ),
            Self::NoSweep { file } => {
                Explanation::new(format!("{}: it holds no sweep", file.display()), [Remedy::GiveSweep])
            }
            Self::SweepsDiffer { file } => manual(
                format!("{}: it holds sweeps that differ", file.display()),
                "use a file with one of them as the sweep",
            ),
            Self::OtherSpacing { found_ms } => Explanation::new(
                format!("the sweeps are about {found_ms:.0} ms apart, which does not fit the stated spacing"),
                [Remedy::GiveSpacing],
            ),
            Self::NotExponential => Explanation::new(
                "Farina's inverse filter needs a rising exponential sweep",
                [Remedy::UseDivision],
            ),
            Self::UnusableOutputs { fault } => {
                Explanation::new(format!("the list of outputs {fault}"), [Remedy::CheckOutputs])
            }
            Self::Device(error) => Explanation::new(error.to_string(), device_remedies(error)),
        }
    }
}

fn weak_subwoofers(subwoofers: &[String], short_db: f64, max_boost_db: f64, effect: &str) -> Explanation {
    let found = format!(
        "{} would need {short_db:.0} dB more gain to play all the bass with some to spare, {effect}",
        subwoofers.join(", ")
    );
    if short_db > MOST_ADVISED_TURN_DB {
        return manual(
            found,
            "check that they are switched on and were measured like the mains, then turn the subwoofers up by a little at a time and measure again",
        );
    }
    let mut explanation = manual(found, "turn the subwoofers up by that much and measure again");
    if max_boost_db + short_db <= MOST_ADVISED_BOOST_DB {
        explanation.remedies.push(Remedy::RaiseMaxBoost { by_db: short_db });
    }
    explanation
}

fn device_remedies(error: &DeviceError) -> Vec<Remedy> {
    match error {
        DeviceError::NoDevice { direction, .. } | DeviceError::NoChannel { direction, .. } => {
            let mut remedies = vec![Remedy::ChooseDevice(Some(*direction))];
            // WASAPI often shows an interface as one device for each pair of outputs, and under other names than its own.
            if cfg!(windows) && *direction == Direction::Output {
                remedies.push(Remedy::PlayExternally);
            }
            remedies
        }
        DeviceError::SameName { direction, ids, .. } => vec![Remedy::ChooseById(*direction, ids.clone())],
        DeviceError::Busy { .. } => vec![
            Remedy::manual("close the DAW or player that holds it"),
            Remedy::manual("choose the sound server's device, such as `default`"),
        ],
        DeviceError::Denied { .. } => vec![Remedy::manual(PERMISSION)],
        DeviceError::NotConnected { .. } => {
            vec![Remedy::manual("make it the default device in the system's sound settings")]
        }
        DeviceError::Stalled => {
            vec![Remedy::manual("check that the microphone is plugged in and that this program may use it")]
        }
        DeviceError::Rerouted => vec![Remedy::manual("plug it in again"), Remedy::ChooseDevice(None)],
        DeviceError::CannotOpen { .. } => {
            vec![Remedy::manual("check that it is plugged in and free"), Remedy::ChooseDevice(None)]
        }
        // Their messages end with what to do.
        DeviceError::Server { .. } | DeviceError::CorrectedByApo { .. } => Vec::new(),
        _ => vec![Remedy::ChooseDevice(None)],
    }
}
