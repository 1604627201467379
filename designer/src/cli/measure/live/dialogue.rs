//! Words the guide's questions and events for a terminal, and takes the answers.

use evenfield::measure::Deconvolved;
use evenfield::measure::device::PERMISSION;
use evenfield::measure::guide::{Answer, Doubt, Event, Files, Guide, Miswired, Plan, Question, Unheard};
use evenfield::measure::verify::Verdict;
use evenfield::{Error, Progress, Result};
use serde_json::{Value, json};

use super::prompt::{Prompt, say};
use crate::cli::console::{Bar, quoted};
use crate::cli::shared::decibels;

const QUIT: (&str, Answer) = ("q quit", Answer::Finish);
const SKIP: (&str, Answer) = ("s skip", Answer::Skip);
const REPEAT: (&str, Answer) = ("r repeat again", Answer::Again);
/// A script that only ever presses Enter gets no more failures in a row than this.
const MOST_FAILURES: usize = 5;

/// What has come of it so far.
#[derive(Default)]
pub struct Outcome {
    pub measured: Vec<Value>,
    pub warnings: Vec<String>,
    pub verdict: Option<Verdict>,
    pub latest: Option<Box<Deconvolved>>,
}

fn meter(peak_db: f64) -> String {
    let lit = ((peak_db + 72.0) / 3.0).clamp(0.0, 24.0) as usize;
    format!("[{:24}] {:4.0} dBFS", "#".repeat(lit), peak_db.max(-99.0))
}

pub fn explain_files(plan: &Plan, files: &Files) {
    let wires =
        plan.speakers().iter().zip(plan.outputs()).map(|(name, output)| format!("{name} on {}", output + 1));
    say(&format!(
        "\nPlay these from your DAW or player, with the Evenfield plugin and all other processing off. Their channels are {}.",
        wires.collect::<Vec<_>>().join(", ")
    ));
    say(&format!("  {}", quoted(&files.level_check)));
    say(
        "    First, with the volume low. Each speaker rises from quiet in turn. Check that it is the right one, and set the volume so that the loudest step is like loud speech. Then leave the volume alone.",
    );
    say(&format!("  {}", quoted(&files.take)));
    say(
        "    Once at each position, from its start to its end. Or put these on a track each, starting together:",
    );
    for file in &files.mono {
        say(&format!("  {}", quoted(file)));
    }
}

fn advice(unheard: &Unheard) -> String {
    match unheard {
        Unheard::Silence => format!("{unheard}; {PERMISSION}"),
        Unheard::Any => format!("{unheard}; see --input, --output and --input-channel"),
        Unheard::Speakers(_) => format!("{unheard} with --channels"),
        _ => unheard.to_string(),
    }
}

/// The flags that undo a swap of two outputs.
fn swapped_flags(plan: &Plan, [a, b]: [usize; 2]) -> String {
    let swapped = |&output: &usize| {
        1 + if output == a {
            b
        } else if output == b {
            a
        } else {
            output
        }
    };
    let channels: Vec<String> =
        plan.outputs().iter().map(swapped).map(|channel| channel.to_string()).collect();
    format!("--speakers {} --channels {}", plan.speakers().join(","), channels.join(","))
}

/// Asks one question. `tries` counts the times in a row that the same step has gone wrong.
fn ask(guide: &Guide, prompt: &Prompt, is_external: bool, tries: usize) -> Result<Answer> {
    let plan = guide.plan();
    Ok(match guide.question() {
        Question::Ready => {
            let volume = if plan.spots().iter().any(|spot| spot.is_measured) {
                "leave the volume as it was for the earlier takes"
            } else {
                "set the volume low"
            };
            let text = format!(
                "Put the microphone at the listening position and {volume}. Press Enter to check the level, or q and Enter to quit; Ctrl-C stops the sound at any time."
            );
            prompt
                .ask(&text, Answer::Yes, &[("y yes", Answer::Yes), ("n no", Answer::Finish), QUIT])?
                .unwrap_or(Answer::Yes)
        }
        Question::RightSpeakers(level)
            if let [swap @ Miswired::Swapped { outputs, .. }] = &level.miswired[..] =>
        {
            let advice = format!("{swap}, or give {}", swapped_flags(plan, *outputs));
            say(&format!("Level check: {advice}."));
            let text = "Press Enter to stop, r and Enter to check again, or k and Enter to keep the wiring all the same.";
            let answer = prompt.ask(text, Answer::No, &[("k keep", Answer::Yes), REPEAT, QUIT])?;
            answer
                .filter(|&answer| answer != Answer::No)
                .ok_or_else(|| Error::Failed(format!("nothing was measured, since {advice}")))?
        }
        Question::RightSpeakers(level) => {
            say(&format!("Level check: {level}."));
            let text = "Did each sound come from the speaker that was named? Press Enter if so; n and Enter stops, and r and Enter checks again.";
            match prompt.ask(text, Answer::Yes, &[("y yes", Answer::Yes), ("n no", Answer::No), REPEAT, QUIT])? {
                Some(Answer::No) => return Err(Error::Failed("nothing was measured; give --channels the output that each of --speakers is on, and run this again".into())),
                answer => answer.unwrap_or(Answer::Yes),
            }
        }
        Question::Unheard(unheard) => {
            say(&format!("Level check: {}.", advice(unheard)));
            let text = "Nothing can be measured until that is fixed. Press Enter to check again, or q and Enter to give up.";
            let answer = (tries < MOST_FAILURES)
                .then(|| prompt.ask(text, Answer::Again, &[REPEAT, ("n no", Answer::Finish), QUIT]));
            answer
                .transpose()?
                .flatten()
                .filter(|&answer| answer == Answer::Again)
                .ok_or_else(|| Error::Failed(advice(unheard)))?
        }
        &Question::Place(spot) => {
            let count = plan.spots().len();
            let place = &plan.spots()[spot];
            say(&format!("\nPosition {} of {count}, \"{}\": {}.", spot + 1, place.name, place.place));
            let then = if is_external { ", and then play the take" } else { "" };
            let text = format!(
                "Press Enter when the microphone is there and the room is quiet{then}; s skips this position, q finishes."
            );
            prompt.ask(&text, Answer::Yes, &[("y yes", Answer::Yes), SKIP, QUIT])?.unwrap_or(Answer::Yes)
        }
        Question::Doubtful(_, doubts) => {
            for doubt in doubts {
                say(&format!("  {doubt}"));
            }
            let unasked = if tries == 1 && !is_external && doubts.iter().any(Doubt::may_pass) {
                Answer::Again
            } else {
                Answer::Keep
            };
            if doubts.iter().any(Doubt::calls_for_a_new_run) && plan.preset().is_none() {
                say("  For a new run, type q and Enter, and run this with --again.");
            }
            let text = "Press Enter to repeat the take, or k and Enter to keep it.";
            prompt
                .ask(text, Answer::Again, &[("k keep", Answer::Keep), REPEAT, SKIP, QUIT])?
                .unwrap_or(unasked)
        }
        Question::Failed(spot, failure) => {
            say(&format!("  {failure}"));
            let text = "Press Enter to repeat the take, or q and Enter to give up.";
            let answer =
                (tries < MOST_FAILURES).then(|| prompt.ask(text, Answer::Again, &[REPEAT, SKIP, QUIT]));
            let answer = answer.transpose()?.flatten().or((tries == 1).then_some(Answer::Again));
            answer
                .filter(|&answer| answer != Answer::Finish)
                .ok_or_else(|| Error::Failed(format!("at {}, {failure}", plan.spots()[*spot].name)))?
        }
        Question::Done => Answer::Finish,
    })
}

/// Goes through the guide until `is_over`. `positions` are what the system calls the outputs.
pub fn hold(
    guide: &mut Guide,
    is_over: fn(&Guide) -> bool,
    prompt: &Prompt,
    is_external: bool,
    positions: &[String],
    outcome: &mut Outcome,
) -> Result<()> {
    let plan = guide.plan().clone();
    let mut tries = 0;
    while *guide.question() != Question::Done && !is_over(guide) {
        let answer = ask(guide, prompt, is_external, tries)?;
        let bar = Bar::new();
        tries = if answer == Answer::Again { tries + 1 } else { 1 };
        bar.begin("Listening", 100);
        guide.answer(answer, &mut |event| match event {
            Event::Meter(peak, done) => {
                bar.0.set_position((100.0 * done.unwrap_or(0.0)) as u64);
                bar.0.set_message(meter(decibels(peak).into()));
            }
            Event::Countdown(seconds) => bar.0.set_prefix(format!("Starting in {:.0} s", seconds.ceil())),
            Event::Sweeping(speaker) => bar.0.set_prefix(format!("Measuring {}", plan.speakers()[speaker])),
            event => {
                bar.0.set_prefix(if matches!(event, Event::Sounding(_) | Event::Step { .. }) {
                    "Level check"
                } else {
                    "Measuring"
                });
                if let Some(line) = outcome.note(event, &plan, is_external, positions) {
                    bar.0.suspend(|| say(&line));
                }
            }
        })?;
    }
    Ok(())
}

impl Outcome {
    /// Keeps what an event brings, and returns what to say of it.
    fn note(&mut self, event: Event, plan: &Plan, is_external: bool, positions: &[String]) -> Option<String> {
        match event {
            Event::Sounding(speaker) => {
                let name = &plan.speakers()[speaker];
                let output = plan.outputs()[speaker];
                let position =
                    positions.get(output).map_or(String::new(), |position| format!(" ({position})"));
                return Some(format!("Now {name}, on output {}{position}. It starts quietly.", output + 1));
            }
            Event::Step { played_db, heard_db, latency_s } => {
                let late = latency_s
                    .filter(|&seconds| seconds > 1.0)
                    .map_or(String::new(), |seconds| format!(", {seconds:.1} s later"));
                return Some(format!("  played {played_db:3.0} dBFS, heard {}{late}", meter(heard_db)));
            }
            Event::Measuring(_) if is_external => return Some("Listening. Play the take now.".into()),
            Event::Chirp => return Some("  Heard the first chirp.".into()),
            Event::Heard(_, take) => self.latest = Some(take),
            Event::Verified(verdict) => {
                self.warnings.extend(self.latest.take()?.warnings);
                self.verdict = Some(verdict);
            }
            Event::Saved(spot) => {
                let take = self.latest.take()?;
                let position = &plan.spots()[spot].name;
                self.warnings.extend(take.warnings.iter().map(|warning| format!("at {position}, {warning}")));
                self.measured.push(
                    json!({ "position": position, "drift_ppm": take.drift_ppm, "sweeps": take.sweeps }),
                );
                let least_db = take.sweeps.iter().map(|sweep| sweep.clear_db()).fold(f64::MAX, f64::min);
                return Some(format!(
                    "Saved: {least_db:.0} dB clear of the noise, clock drift {:+.1} ppm.",
                    take.drift_ppm.unwrap_or(0.0)
                ));
            }
            _ => {}
        }
        None
    }
}
