//! `evenfield status`.

use evenfield::studio::{Instance, Status, Studio};
use evenfield::system::State;
use evenfield_preset::bounces;
use serde_json::json;

use super::console::Printed;

pub fn run(studio: &Studio) -> Printed {
    let mut printed = Printed::new("", json!({}));
    say(studio, &mut printed);
    printed
}

pub fn say(studio: &Studio, printed: &mut Printed) {
    printed.add(json!(Status::of(studio)));
    say_sets(studio, printed);
    for kept in studio.exports.iter().filter(|kept| kept.failure.is_none()) {
        let file = kept.file.display();
        printed.say(match studio.sets().find(|set| kept.follows(set)) {
            Some(set) => format!("{file} is written again whenever {} changes.", set.name),
            None => format!("{file} is no longer updated, since its set is not installed."),
        });
    }
    if studio.instances.is_empty() {
        printed.say(format!("{}.", Instance::NONE));
    }
    for instance in &studio.instances {
        printed.say(format!("{instance}."));
        if let Some(warning) = instance.lost_sound() {
            printed.warn(warning);
        }
    }
    for record in &studio.hosts {
        printed.say(format!("{}: {}", record.format, record.in_words(bounces::now())));
    }
    if studio.hosts.is_empty() && studio.sets().next().is_some() {
        printed.say("No DAW has marked a bounce yet. To check yours, bounce a few seconds with the plugin on, and look here again.");
    }
    if let Some(system) = State::read_if_on() {
        printed.say(format!("{system}."));
        if let Some(warning) = system.double_correction(&studio.instances) {
            printed.warn(warning);
        }
        printed.json["system"] = json!(system);
    }
}

fn say_sets(studio: &Studio, printed: &mut Printed) {
    if studio.sets().next().is_none() {
        printed.say("No preset is installed. Install one in the app, or design a room with --install.");
    }
    let has_choice = studio.sets().any(|set| set.index > 0 || set.trim_db != 0.0 || set.first_output > 0);
    for set in studio.sets() {
        let place = match (has_choice, set.speakers.is_empty()) {
            (false, _) => String::new(),
            (true, true) => format!("Set {}: ", set.index + 1),
            (true, false) => {
                format!(
                    "Set {}, on outputs {}, with a trim of {:.1} dB: ",
                    set.index + 1,
                    studio.place_of(set),
                    set.trim_db
                )
            }
        };
        printed.say(place + &studio.describe(set));
        if let Some(verified) = &set.verified {
            printed.say(format!("  {verified}"));
        }
        if let Some(advice) = studio.advice_for(set) {
            printed.say(format!("  {}, run `{}`", advice.purpose, advice.command()));
        }
    }
    for clash in studio.clashes() {
        printed.warn(clash);
    }
}
