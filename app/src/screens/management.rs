//! The bass management: how each speaker is set, and the crossovers that the owner can fix.

use egui::{DragValue, Rect, Ui, WidgetInfo};
use evenfield::design::{ALL_MAINS, CROSSOVER_HZ, Design, SpeakerSetting};
use evenfield::report::{MANAGEMENT_NOTE, management_rows};
use evenfield::room::DesignSettings;
use evenfield_preset::speaker::Colours;
use evenfield_ui::theme::{BODY, SOFT};
use evenfield_ui::widgets::name_label;

use super::parts::{note, panel, speaker_colour};

const NAME_WIDTH: f32 = 300.0;

/// A pair's crossover is kept under the name of its first speaker.
fn crossover(ui: &mut Ui, design: &Design, setting: &SpeakerSetting, choices: &mut DesignSettings) {
    let name = &setting.speaker;
    let partner = design.management.iter().find(|other| other.partner.as_ref() == Some(name));
    let is_own = |known: &str| {
        known.eq_ignore_ascii_case(name)
            || partner.is_some_and(|other| known.eq_ignore_ascii_case(&other.speaker))
    };
    let own_hz = choices.crossover.iter().find(|(known, _)| is_own(known)).map(|(_, &hz)| hz);
    let fixed_hz = own_hz.or(choices.crossover.get(ALL_MAINS).copied());
    let Some(mut hz) = fixed_hz.or(setting.crossover_hz) else { return };
    ui.horizontal(|ui| {
        let value = DragValue::new(&mut hz)
            .range(CROSSOVER_HZ[0]..=CROSSOVER_HZ[1])
            .custom_parser(super::parts::typed_number)
            .suffix(" Hz")
            .fixed_decimals(0)
            .update_while_editing(false);
        let response = ui.add(value);
        response.widget_info(|| {
            WidgetInfo::labeled(egui::Role::SpinButton, true, format!("Crossover of {name}"))
        });
        if response.changed() {
            choices.crossover.retain(|known, _| !is_own(known));
            choices.crossover.insert(name.clone(), hz.round());
        }
        if fixed_hz.is_none() {
            ui.colored_label(SOFT, "chosen for you");
        } else if ui.small_button("Choose for me").clicked() {
            choices
                .crossover
                .retain(|known, _| if own_hz.is_some() { !is_own(known) } else { known != ALL_MAINS });
        }
    });
}

pub fn show(ui: &mut Ui, rect: Rect, design: &Design, choices: &mut DesignSettings) {
    let colours = Colours::of(&design.preset.outputs);
    panel(ui, rect, "Speakers and bass", |ui| {
        egui::Grid::new("management").min_col_width(70.0).min_row_height(26.0).show(ui, |ui| {
            let rows = management_rows(design);
            for heading in &rows[0] {
                ui.colored_label(SOFT, heading);
            }
            ui.end_row();
            for (cells, setting) in rows[1..].iter().zip(&design.management) {
                let can_be_fixed = setting.crossover_hz.is_some()
                    && setting.subsonic_hz.is_none()
                    && setting.partner.is_none();
                name_label(ui, &cells[0], speaker_colour(&colours, &setting.speaker), BODY, NAME_WIDTH);
                for cell in &cells[1..cells.len() - usize::from(can_be_fixed)] {
                    ui.label(cell);
                }
                if can_be_fixed {
                    crossover(ui, design, setting, choices);
                }
                ui.end_row();
            }
        });
        note(ui, format!("{MANAGEMENT_NOTE} A pair has one crossover."));
        note(ui, evenfield::report::bass_notes(design).join(" "));
        ui.separator();
        let mut shares = choices.matrix_to != Some(0.0);
        if ui.checkbox(&mut shares, "Share the bass between the speakers").changed() {
            choices.matrix_to = (!shares).then_some(0.0);
        }
        note(
            ui,
            "Shared bass is more even, but partly mono: what differs between left and right below 200 Hz gets quieter. Switch it off to judge the width of a mix's bass. Subwoofers then play only the LFE.",
        );
    });
}
