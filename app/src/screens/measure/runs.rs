//! The room's runs of measurements, and the takes that were repeated.

use egui::{Rect, Ui, vec2};
use evenfield::room::Run;
use evenfield_ui::controls::{light, named, primary, secondary};
use evenfield_ui::theme::{ACCENT, RAISED, SOFT};

use crate::model::{Intent, Measured, Model, OpenRoom, Page, RoomIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::{columns, from_the_right, note, panel, rows, text_field};

#[derive(Default)]
pub struct Runs {
    /// The run whose label is being typed or stored, and that label.
    naming: Option<(String, String)>,
}

impl Runs {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (left, right) = columns(rect, rect.width() - 380.0);
        let (again, repeated) = rows(right, 210.0);
        panel(ui, left, "Runs of measurements, the newest first", |ui| {
            for run in room.view().runs().iter().rev() {
                ui.separator();
                let size = vec2(ui.available_width(), 36.0);
                let layout = egui::Layout::left_to_right(egui::Align::Center);
                ui.allocate_ui_with_layout(size, layout, |ui| self.run(ui, model, run, intents));
                if let Some(check) = room.view().settings().refresh.as_ref().filter(|_| run.in_use) {
                    ui.horizontal(|ui| {
                        ui.colored_label(SOFT, format!("Its bass is refreshed from the check of {check}."));
                        if secondary(ui, "Use its own takes again").clicked() {
                            intents.send(RoomIntent::Refresh(None));
                        }
                    });
                }
            }
        });
        panel(ui, again, "Has anything moved?", |ui| {
            note(
                ui,
                "Then measure again. This run is kept, and so are the wiring, the calibration, your sound and the installed preset.",
            );
            ui.add_enabled_ui(room.has_takes(), |ui| {
                if primary(ui, "Measure again").clicked() {
                    intents.send(Intent::MeasureAgain);
                }
                if !room.is_imported() && secondary(ui, "See which take is which").clicked() {
                    intents.send(Intent::GoTo(Page::Check));
                }
            });
        });
        panel(ui, repeated, "Takes that you repeated", |ui| replaced(ui, room, intents));
    }

    fn run(&mut self, ui: &mut Ui, model: &Model, run: &Run, intents: &mut Intents) {
        light(ui, if run.in_use { ACCENT } else { RAISED });
        ui.add_sized(vec2(140.0, 20.0), egui::Label::new(&run.name));
        let stored = run.label.clone().unwrap_or_default();
        let typed = self.naming.take_if(|(name, _)| *name == run.name).map(|(_, label)| label);
        let is_on_its_way = typed.is_some() && model.is_storing();
        let mut label = typed.unwrap_or(stored.clone());
        let field = text_field(ui, &format!("Name of the run {}", run.name), &mut label, 250.0);
        if label.is_empty() {
            let hint = egui::RichText::new("Name it, as in \u{201c}after bass traps\u{201d}")
                .color(SOFT.gamma_multiply(0.6));
            evenfield_ui::controls::put_text(
                ui,
                field.rect.left_center() + vec2(8.0, 0.0),
                egui::Align2::LEFT_CENTER,
                hint,
            );
        }
        let is_sent = field.lost_focus() && label != stored;
        if is_sent {
            intents.send(RoomIntent::NameRun { run: run.name.clone(), label: label.clone() });
        }
        if field.has_focus() || is_sent || is_on_its_way {
            self.naming = Some((run.name.clone(), label));
        }
        from_the_right(ui, |ui| {
            if run.in_use {
                ui.colored_label(ACCENT, if run.has_takes { "In use" } else { "In use, with no takes yet" });
                return;
            }
            if named(secondary(ui, "Use this run"), &format!("Use the run {}", run.name)).clicked() {
                intents.send(RoomIntent::RestoreRun(run.name.clone()));
            }
            if let Some((own, _)) =
                model.comparable().filter(|_| run.has_takes && model.can_go_to(Page::Room))
                && named(secondary(ui, "What changed?"), &format!("Compare with the run {}", run.name))
                    .clicked()
            {
                intents
                    .send(Intent::Compare([Measured { name: run.title(), folder: run.folder.clone() }, own]));
            }
        });
    }
}

fn replaced(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let replaced = room.view().replaced_takes();
    if replaced.is_empty() {
        note(ui, "If you repeat a take, the earlier one is kept here.");
    }
    for take in replaced.iter().rev() {
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("{}, {}", take.position, take.written));
            if named(secondary(ui, "Restore"), &format!("Restore take {}", take.number)).clicked() {
                intents.send(RoomIntent::RestoreTake(take.number));
            }
        });
    }
}
