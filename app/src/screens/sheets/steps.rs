//! Where the plugin goes in a DAW, what each running one does, and what is known of bounces.

use egui::Ui;
use evenfield::insertion;
use evenfield::studio::{Instance, MonitorSet, Studio};
use evenfield_preset::bounces::{self, Verdict};
use evenfield_ui::controls::primary;
use evenfield_ui::theme::{SOFT, WARNING, strong};

use super::frame::{self, After};
use crate::model::Model;
use crate::screens::parts::{coloured, instance_colour, note, numbered};

pub fn show(ui: &Ui, model: &Model) -> After {
    let studio = model.studio().studio();
    frame::show(ui, "steps", "Put it in your DAW", 680.0, |ui| {
        frame::scrolling(ui, |ui| {
            let lacks_plugin =
                |set: &MonitorSet| model.studio().details(set.index).is_some_and(|set| !set.has_plugin);
            if studio.instances.is_empty() && studio.sets().any(lacks_plugin) {
                let text = "The plugin is not in the usual plugin folders yet. Start the app from the folder that you downloaded, and choose Install Evenfield.";
                coloured(ui, text, WARNING);
            }
            numbered(ui, steps(studio));
            ui.label(strong("Now"));
            if studio.instances.is_empty() {
                note(ui, format!("{}.", Instance::NONE));
            }
            for instance in &studio.instances {
                coloured(ui, format!("{instance}."), instance_colour(instance));
            }
            for record in &studio.hosts {
                let colour = if record.verdict() == Verdict::Marked { SOFT } else { WARNING };
                coloured(ui, format!("{}: {}", record.format, record.in_words(bounces::now())), colour);
            }
        });
        frame::buttons(ui, |ui| After::closing_if(primary(ui, "Done").clicked()))
    })
}

fn steps(studio: &Studio) -> Vec<String> {
    let sets: Vec<MonitorSet> = studio.sets().cloned().collect();
    let lone = sets.first().filter(|set| sets.len() == 1 && set.index == 0);
    let place = match lone.and_then(|set| Some((set.filters()?, set.first_output))) {
        Some((preset, first_output)) => insertion::where_to_insert(preset, Some(first_output + 1)),
        None => insertion::for_monitor_sets(&sets),
    };
    let wiring = |set: &MonitorSet| {
        let wires: Vec<String> =
            set.speakers.iter().map(|(name, output)| format!("{name} on {}", output + 1)).collect();
        format!("{} has {}.", set.name, wires.join(", "))
    };
    let quieter = match lone.and_then(|set| set.loudness_db) {
        Some(db) => format!("It plays {:.0} dB quieter than Bypass", -db),
        None => "Each set plays quieter than the input".into(),
    };
    vec![
        place.join(" "),
        format!("Check the outputs. {}", sets.iter().map(wiring).collect::<Vec<_>>().join(" ")),
        format!("{quieter}, to leave room for its boosts. Turn your monitors up, and judge it with the plugin's Compare."),
        "Before you deliver a mix, bounce a few seconds offline, and look here to see whether it was left untouched.".into(),
    ]
}
