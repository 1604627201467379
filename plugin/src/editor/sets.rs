//! The row of monitor sets, which is there only while there is a choice.

use egui::{Align, Button, ComboBox, Layout, Role, Ui, WidgetInfo, vec2};
use evenfield_preset::monitors::outputs_in_words;
use evenfield_preset::text::one_line;

use super::model::Command;
use super::theme::{ACCENT, BACKGROUND, INK, SOFT, strong};
use super::widgets;
use crate::library::Monitors;

pub const HEIGHT: f32 = 46.0;
const MENU_WIDTH: f32 = 220.0;

/// While a file `is_pinned`, none of them plays.
pub fn show(
    ui: &mut Ui,
    monitors: &Monitors,
    is_pinned: bool,
    shows_more: bool,
    commands: &mut Vec<Command>,
) {
    // The bus's start is in sight whenever it may be why a set does not play.
    let shows_start =
        shows_more || monitors.is_start_unknown || monitors.sets.iter().any(|set| !set.is_reached);
    let menu_width = if shows_start { MENU_WIDTH } else { -8.0 };
    let chosen = (!is_pinned).then_some(monitors.chosen);
    let playing_db = monitors.sets.iter().find(|set| Some(set.index) == chosen).map(|set| set.loudness_db);
    let width = (ui.available_width() - menu_width) / monitors.sets.len().max(1) as f32 - 8.0;
    for set in &monitors.sets {
        let is_chosen = Some(set.index) == chosen;
        let rise_db = playing_db.map_or(0.0, |db| set.loudness_db - db);
        let name = one_line(&set.name);
        let label = if rise_db < 0.5 { name.clone() } else { format!("+{:.0} dB  {name}", rise_db.round()) };
        let colour = match (is_chosen, set.is_reached) {
            (true, _) => BACKGROUND,
            (false, true) => INK,
            (false, false) => SOFT,
        };
        let button = Button::new(strong(label).size(15.0).color(colour)).truncate();
        let response = ui.add_sized(vec2(width, 38.0), if is_chosen { button.fill(ACCENT) } else { button });
        let spoken = widgets::with_rise(&name, rise_db.into());
        response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, is_chosen, &spoken));
        let reach = if set.is_reached { "" } else { " It cannot play on this bus." };
        let hint =
            format!("Set {}: {spoken}, on outputs {}.{reach}", set.index + 1, outputs_in_words(&set.outputs));
        if response.on_hover_text(hint).clicked() {
            commands.push(Command::ChooseSet(set.index));
        }
    }
    if shows_start {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| first_output(ui, monitors, commands));
    }
}

fn first_output(ui: &mut Ui, monitors: &Monitors, commands: &mut Vec<Command>) {
    let shown = if monitors.is_start_unknown {
        "Where does the bus start?".into()
    } else {
        format!("Bus starts at output {}", monitors.first_output + 1)
    };
    let menu =
        ComboBox::from_id_salt("first output").selected_text(shown).width(MENU_WIDTH - 20.0).height(320.0);
    let highest = monitors.sets.iter().filter_map(|set| set.outputs.last()).max().copied().unwrap_or(0);
    let shown = menu.show_ui(ui, |ui| {
        for output in [None].into_iter().chain((0..=highest).map(Some)) {
            let label = output.map_or("Where set 1 starts".into(), |output| format!("Output {}", output + 1));
            if ui.selectable_label(monitors.stated_first_output == output, label).clicked() {
                commands.push(Command::StartBusAt(output));
            }
        }
        for set in &monitors.sets {
            let (Some(device), Some(first)) = (&set.other_device, set.outputs.first()) else { continue };
            if ui.selectable_label(false, format!("Output {} of {}", first + 1, one_line(device))).clicked() {
                commands.push(Command::StartBusAtSet(set.index));
            }
        }
    });
    widgets::name_menu(&shown.response, "First output");
    shown.response.on_hover_text("The sound card's output that this bus's first channel goes to.");
}
