//! `evenfield measure` in a build that can use a sound card: a front end for the library's guide.

mod devices;
mod dialogue;
mod placing;
mod prompt;
mod verifying;

use std::path::Path;

use dialogue::Outcome;
use evenfield::measure::guide::{Guide, MicPosition, Plan, Request};
use evenfield::measure::placement::Tries;
use evenfield::measure::upright_twin;
use evenfield::room::{Folder, Runs};
use evenfield::{Error, Result};
use prompt::{Prompt, say};
use serde_json::{Value, json};

use super::Measure;
use crate::cli::console::{Printed, quoted};

pub fn run(arguments: &Measure) -> Result<Printed> {
    let Some(folder) = arguments.room.as_deref().filter(|_| !arguments.list) else {
        return Ok(devices::list(arguments.host.as_deref()));
    };
    if !arguments.starts_a_run(folder) {
        return measure(arguments, folder);
    }
    let earlier = Runs(folder).start_new()?;
    let mut result = measure(arguments, folder);
    match (earlier, &mut result) {
        (Some(earlier), _) if Folder(folder).speakers().is_empty() => Runs(folder).restore(&earlier)?,
        (Some(_), Ok(printed)) => {
            printed.say("The earlier run is kept. See what changed with:");
            printed.say(format!("  evenfield compare {}", quoted(folder)));
        }
        _ => {}
    }
    result
}

fn measure(arguments: &Measure, folder: &Path) -> Result<Printed> {
    let subject = arguments
        .verify
        .as_ref()
        .map(|file| verifying::Subject::of(folder, file.as_deref(), arguments.monitor));
    let subject = subject.transpose()?;
    let mut plan = match &subject {
        Some(subject) => subject.plan(folder, arguments.request()?)?,
        None => Plan::measuring(folder, arguments.request()?)?,
    };
    if let Some(file) = arguments.mic_cal.as_ref().filter(|_| arguments.verify.is_none()) {
        Folder(folder).keep_calibration(file, arguments.force || arguments.again)?;
    }
    if let Some(speaker) = &arguments.place {
        return place(arguments, folder, plan, speaker);
    }
    let done = plan.spots().iter().filter(|spot| spot.is_measured).count();
    let wanted = plan.spots().len();
    if done > 0 {
        say(&format!("{done} of {wanted} positions are measured already."));
    }
    let mut outcome = Outcome { warnings: plan.warnings().into(), ..Outcome::default() };
    if let Some(twin) = arguments.mic_cal.as_deref().and_then(upright_twin) {
        outcome.warnings.push(format!(
            "{} lies beside that calibration; if the microphone points at the ceiling, give that one",
            twin.display()
        ));
    }
    let mut printed = Printed::new("", json!({ "devices": null }));
    if done == wanted {
        plan.store_wiring()?;
        say("To measure it afresh, give --again. To add positions, give --positions a higher count.");
    } else {
        let (mut guide, prompt, positions) = open(arguments, plan, &mut outcome, &mut printed.json)?;
        let held =
            dialogue::hold(&mut guide, |_| false, &prompt, arguments.external, &positions, &mut outcome);
        let unless = if arguments.again || arguments.force { ", without --again or --force," } else { "" };
        held.map_err(|error| match error {
            Error::Cancelled => Error::Failed(format!(
                "stopped; every finished take is saved, and the same command{unless} goes on from here"
            )),
            error => error,
        })?;
    }
    printed.json["warnings"] = json!(outcome.warnings);
    match (&subject, outcome.verdict) {
        (None, _) => measured(folder, outcome.measured, &mut printed),
        (Some(subject), Some(verdict)) => subject.print(folder, &verdict, arguments.strict, &mut printed),
        _ => return Err(Error::Failed("stopped; nothing was verified".into())),
    }
    Ok(printed)
}

fn place(arguments: &Measure, folder: &Path, plan: Plan, name: &str) -> Result<Printed> {
    let Some(speaker) = plan.speakers().iter().position(|known| known.eq_ignore_ascii_case(name)) else {
        let known = plan.speakers().join(", ");
        return Err(Error::Usage(format!(
            "there is no speaker {name:?}; choose from {known}, or give --speakers"
        )));
    };
    let tries = Tries::of(folder, &plan.speakers()[speaker]);
    let mut outcome = Outcome::default();
    let mut printed = Printed::new("", json!({}));
    let (mut guide, prompt, positions) = open(arguments, plan, &mut outcome, &mut printed.json)?;
    dialogue::hold(
        &mut guide,
        |guide| guide.level_check().is_some(),
        &prompt,
        false,
        &positions,
        &mut outcome,
    )?;
    if guide.level_check().is_some() {
        if arguments.force {
            tries.put_aside()?;
        }
        placing::hold(&mut guide, &prompt, folder, speaker, arguments.tries)?;
    }
    placing::print(&tries.ranking(), &mut printed);
    Ok(printed)
}

/// The guide on the sound card, the user's answers, and what the system calls the card's outputs.
fn open(
    arguments: &Measure,
    plan: Plan,
    outcome: &mut Outcome,
    facts: &mut Value,
) -> Result<(Guide, Prompt, Vec<String>)> {
    let choice = devices::choose(arguments)?;
    if let Some((name, value)) = choice.server_variable() {
        // SAFETY: the command has started no other thread that reads the environment.
        unsafe { std::env::set_var(name, value) };
    }
    let prompt = Prompt::new(arguments.unattended)?;
    let rig = devices::open(arguments, &choice, &plan, prompt.stop.clone())?;
    facts["devices"] = json!({ "output": (!arguments.external).then(|| rig.output()), "input": rig.input() });
    let positions = if arguments.external { Vec::new() } else { rig.output().positions.clone() };
    outcome.warnings.extend(devices::misplaced_subwoofer(&plan, &positions));
    for warning in &outcome.warnings {
        say(warning);
    }
    if arguments.external {
        let files = plan.write_files()?;
        dialogue::explain_files(&plan, &files);
        facts["files"] = json!(files);
    }
    let guide = Guide::new(plan, Box::new(rig), prompt.stop.clone())?;
    Ok((guide, prompt, positions))
}

impl Measure {
    /// `--force` repeats positions that are named, unless their rate would not fit the others'.
    fn starts_a_run(&self, folder: &Path) -> bool {
        let are_named =
            self.positions.iter().any(|name| name.parse::<usize>().is_err()) || self.positions.len() > 1;
        let is_other_rate = self.take.rate.is_some_and(|rate| Some(rate) != Folder(folder).rate());
        let is_measuring = self.verify.is_none() && self.place.is_none();
        self.again || (self.force && is_measuring && (!are_named || is_other_rate))
    }

    fn request(&self) -> Result<Request> {
        let mut request = Request::default();
        let take = self.take.take(self.take.speakers.clone())?;
        request.positions = match &self.positions[..] {
            [count]
                if self.verify.is_none()
                    && let Ok(count) = count.parse() =>
            {
                MicPosition::around_a_seat(count)?
            }
            names => names.into(),
        };
        request.outputs = self.take.channels.iter().map(|channel| channel - 1).collect();
        request.speakers = take.speakers;
        request.sweep = take.sweep;
        request.rate = self.take.rate;
        request.reference = take.reference;
        request.repeats = take.repeats;
        request.replace = self.force;
        request.external = self.external;
        request.wait_s = self.wait / 1000.0;
        Ok(request)
    }
}

fn measured(folder: &Path, measured: Vec<Value>, printed: &mut Printed) {
    let next = format!("evenfield design {} --install --report report.html", quoted(folder));
    match Folder(folder).positions().len() {
        0 => printed.say("Nothing was measured."),
        count => {
            printed.say(format!("The room has {count} position(s). Design its correction with:"));
            printed.say(format!("  {next}"));
        }
    }
    if let Some(first) = Folder(folder)
        .wiring()
        .ok()
        .flatten()
        .map(|wiring| wiring.first_output() + 1)
        .filter(|&first| first > 1)
    {
        printed.say(format!("Its preset starts at the bus's first channel, so send that to output {first}."));
    }
    printed.json["measured"] = json!(measured);
    printed.json["next"] = json!(next);
}
