//! A problem in words, with a button for each remedy that has one.

use egui::Ui;
use evenfield::design::Design;
use evenfield::problem::{Explanation, Remedy};
use evenfield::room::DesignSettings;
use evenfield_ui::theme::WARNING;

use super::intents::Intents;
use super::parts::coloured;
use crate::model::{Intent, OpenRoom, Page, RoomIntent};
use crate::words;

/// Where the range ends when only the bass and the midrange are corrected.
const MIDRANGE_TOP_HZ: f64 = 1000.0;

fn button(remedy: &Remedy, choices: &DesignSettings) -> Option<(String, Intent)> {
    let change = |label: String, change: &dyn Fn(&mut DesignSettings)| {
        let mut choices = choices.clone();
        change(&mut choices);
        Some((label, RoomIntent::MoveControls(choices).into()))
    };
    match remedy {
        Remedy::RaiseMaxBoost { by_db } => {
            let db = (choices.max_boost.unwrap_or(evenfield::design::DEFAULT_BOOST_DB) + by_db).round();
            change(format!("Raise Max boost to {db:.0} dB"), &|choices| choices.max_boost = Some(db))
        }
        Remedy::RaiseMaxDelay { to_ms } => {
            change(format!("Raise Latency to {:.0} ms", to_ms.ceil()), &|choices| {
                choices.max_delay = Some(to_ms.ceil());
            })
        }
        Remedy::ShareBass => change("Share the bass".into(), &|choices| choices.matrix_to = None),
        Remedy::NarrowBand => {
            change("Correct only up to 1 kHz".into(), &|choices| choices.band = Some([0.0, MIDRANGE_TOP_HZ]))
        }
        Remedy::RemoveCalibration => {
            Some(("Remove the calibration".into(), RoomIntent::ChooseCalibration(None).into()))
        }
        Remedy::CheckOutputs | Remedy::GiveCalibration => {
            Some(("Go to Set up".into(), Intent::GoTo(Page::SetUp)))
        }
        _ => None,
    }
}

pub fn show(ui: &mut Ui, explanation: &Explanation, room: &OpenRoom, intents: &mut Intents) {
    coloured(ui, words::explained(explanation), WARNING);
    let buttons: Vec<_> =
        explanation.remedies.iter().filter_map(|remedy| button(remedy, room.choices())).collect();
    if buttons.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        for (label, intent) in buttons {
            if ui.button(label).clicked() {
                intents.send(intent);
            }
        }
    });
}

/// All that the user should know of a design.
pub fn of_design(design: &Design) -> Vec<Explanation> {
    let problems = design.problems.iter().map(|problem| problem.explain());
    problems.chain(design.caveats.iter().map(|caveat| caveat.explain())).collect()
}

/// Why there is no design, if that is so.
pub fn of_designing(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let view = room.view();
    if let Some(why) = view.unreadable().or(view.design_failure()) {
        show(ui, why, room, intents);
    }
    if (view.is_stopped() || view.design_failure().is_some()) && ui.button("Design it again").clicked() {
        intents.send(RoomIntent::DesignAgain);
    }
}
