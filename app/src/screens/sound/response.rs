//! The panel of the large graph: the verdict, which signals are shown, and any warnings in full.

use egui::{Rect, RichText, Ui, UiBuilder};
use evenfield::project::Designed;
use evenfield::report::{self, CENTRED_TO_HZ, verdict};
use evenfield::room::{DesignSettings, Seats};
use evenfield_preset::Preset;
use evenfield_preset::speaker::Colours;
use evenfield_ui::theme::{ACCENT, HEADLINE, INK, SMALL, SOFT, WARNING, strong};
use evenfield_ui::widgets::{legend, row, surface, text_width};

use super::target::{self, Signal};
use crate::model::OpenRoom;
use crate::screens::intents::Intents;
use crate::screens::parts::{from_the_right, menu, speaker_colour, strip};
use crate::screens::problems;

/// The menu of signals and the legend take this much of a row.
const KEY_WIDTH: f32 = 330.0;
/// Further warnings are counted, and listed under All figures.
const MOST_WARNINGS: usize = 2;

#[derive(Default)]
pub struct Response {
    /// Which of [`groups`] is shown.
    group: usize,
    /// The height that the lines under the graph took in the last frame.
    notes_height: f32,
}

/// Designed inputs that are shown together, and what they are called. With no inputs, it is the centred signal.
fn groups(preset: &Preset) -> Vec<(String, Vec<usize>)> {
    let names: Vec<&str> = preset.played_inputs().map(|(_, name)| name).collect();
    let mut groups = Vec::new();
    if let [left, right, ..] = &names[..] {
        groups.push((format!("{left} and {right}"), vec![0, 1]));
    }
    groups.extend(names.iter().enumerate().map(|(input, &name)| (name.into(), vec![input])));
    groups.extend(preset.centre_curves.as_ref().map(|_| ("Centred bass".into(), Vec::new())));
    groups
}

fn signals<'a>(preset: &'a Preset, inputs: &[usize]) -> Vec<Signal<'a>> {
    if inputs.is_empty() {
        let centred =
            |curves| Signal { name: "Centred", colour: ACCENT, curves, top_hz: CENTRED_TO_HZ as f32 };
        return preset.centre_curves.as_ref().map(centred).into_iter().collect();
    }
    let colours = Colours::of(&preset.outputs);
    let signal = |&input: &usize| {
        let (channel, name) = preset.played_inputs().nth(input)?;
        let curves = preset.curves.as_ref()?.inputs.get(channel)?;
        let colour = speaker_colour(&colours, &preset.outputs[preset.mains[channel]]);
        Some(Signal { name, colour, curves, top_hz: f32::MAX })
    };
    inputs.iter().filter_map(signal).collect()
}

impl Response {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        room: &OpenRoom,
        choices: &mut DesignSettings,
        intents: &mut Intents,
    ) {
        let ui = &mut surface(ui, rect);
        let mut rest = ui.max_rect().with_min_y(rect.top() + 12.0).with_max_y(rect.bottom() - 10.0);
        let whole = room.view().validated().map(Designed::design);
        let said = whole.map_or(String::new(), |design| verdict(design).0);
        let said = evenfield_preset::text::one_line(
            said.strip_suffix('.').filter(|one| !one.contains(". ")).unwrap_or(&said),
        );
        let colour = if room.is_designed() { INK } else { SOFT };
        let width = rest.width() - KEY_WIDTH;
        // A long verdict is set smaller, on two lines.
        let size = if 1.06 * text_width(ui, &said, HEADLINE) < width { HEADLINE } else { 15.0 };
        let text = egui::WidgetText::from(strong(said).size(size).color(colour));
        let galley = text.into_galley(ui, Some(egui::TextWrapMode::Wrap), width, egui::TextStyle::Body);
        let top = strip::top(&mut rest, galley.size().y.max(38.0));
        row(ui, top, |ui| drop(ui.label(galley)));

        let notes = &mut ui.new_child(UiBuilder::new().max_rect(strip::bottom(&mut rest, self.notes_height)));
        notes_under_the_graph(notes, room, intents);
        let height = notes.min_rect().height();
        if (std::mem::replace(&mut self.notes_height, height) - height).abs() > 0.5 {
            ui.ctx().request_repaint();
        }

        let graph = &mut ui.new_child(UiBuilder::new().max_rect(rest.with_max_y(rest.bottom() - 8.0)));
        let Some((latest, curves)) =
            room.view().latest().and_then(|latest| Some((latest, latest.design().preset.curves.as_ref()?)))
        else {
            evenfield_ui::graph::show(graph, &[], &[], target::RANGE_DB);
            return;
        };
        let preset = &latest.design().preset;
        let groups = groups(preset);
        let Some((name, inputs)) = groups.get(self.group).or(groups.first()) else { return };
        let signals = signals(preset, inputs);
        row(ui, top.with_min_x(top.right() - KEY_WIDTH), |ui| {
            from_the_right(ui, |ui| {
                let names = groups.iter().map(|(name, _)| name.clone()).enumerate();
                self.group = menu(ui, "Signal", name, 130.0, names).unwrap_or(self.group);
                ui.add_space(8.0);
                legend(ui, signals.iter().map(|signal| (signal.name, signal.colour)));
            });
        });
        let spread = report::spread(latest.design(), inputs).filter(|_| !inputs.is_empty());
        target::show(graph, &curves.hz, &signals, spread, latest.choices(), choices);
    }
}

fn notes_under_the_graph(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    problems::of_designing(ui, room, intents);
    let design = room.view().validated().map(Designed::design);
    let warnings = design.map(problems::of_design).unwrap_or_default();
    for warning in warnings.iter().take(MOST_WARNINGS) {
        problems::show(ui, warning, room, intents);
    }
    let small = |text: &str, colour| RichText::new(text).size(SMALL).color(colour);
    if warnings.len() > MOST_WARNINGS {
        ui.label(small(&format!("All {} warnings are under All figures.", warnings.len()), WARNING));
    }
    let figures = design.and_then(|design| design.figures.as_ref());
    let (basis, colour) = match figures.map(|figures| figures.left_out) {
        None => ("", SOFT),
        _ if !room.is_designed() => ("Stale: the figures are from before your last change.", WARNING),
        _ if design.is_some_and(|design| design.refreshed_from.is_some()) => {
            ("The bass is refreshed, and the figures hold only where that take was made.", SOFT)
        }
        _ if design.is_some_and(|design| design.seats == Seats::All) => {
            ("The figures are for the measured seats; a little less holds as a head moves.", SOFT)
        }
        Some(Some(_)) => ("The figures are tested where no microphone stood.", SOFT),
        Some(None) => ("The figures hold only where the microphone stood.", SOFT),
    };
    let has_several = design.is_some_and(|design| design.positions.len() > 1);
    let key = if has_several {
        "Bold: the mean after. Faint: before. Shaded: all positions."
    } else {
        "Bold: after. Faint: before."
    };
    let (line, _) = ui.allocate_exact_size(egui::vec2(ui.available_width(), 18.0), egui::Sense::hover());
    row(ui, line, |ui| {
        ui.label(small(basis, colour));
        from_the_right(ui, |ui| ui.label(small(key, SOFT)));
    });
}
