//! The top row: which preset plays, and under More how to pin another.

use std::path::Path;

use egui::{Align, ComboBox, Key, Label, Layout, RichText, TextEdit, Ui, vec2};
use evenfield_preset::home;
use evenfield_preset::text::{one_line, stem, typed_path};

use super::model::{Action, Command, Screen};
use super::theme::{ACCENT, CARD, SMALL, SOFT, WARNING, brand, strong};
use super::widgets::{self, Prominence};

#[derive(Default)]
pub struct Header {
    /// What is in the path field, while that is open.
    typed: Option<String>,
    just_opened: bool,
    /// Whether pinning, routing and the technical figures are shown.
    pub shows_more: bool,
}

impl Header {
    /// `playing_db` is the loudness of what plays, against the input.
    pub fn show(&mut self, ui: &mut Ui, screen: &Screen, playing_db: f32, commands: &mut Vec<Command>) {
        ui.label(brand());
        ui.add_space(14.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if self.typed.is_some() {
                return self.path_field(ui, commands);
            }
            let hint = "Pinning a preset, the routing, the filters, and how renders and delay are treated";
            widgets::switch(ui, &mut self.shows_more, "More", ACCENT, Prominence::Quiet, hint);
            if self.shows_more && ui.button("Open file").clicked() {
                self.typed = Some(String::new());
                self.just_opened = true;
            }
            if screen.model.status.preset.is_some() && !self.shows_more {
                let button = ui
                    .button("Edit in the app")
                    .on_hover_text("Opens this preset's room in the Evenfield app");
                if button.clicked() {
                    commands.push(Command::OpenApp);
                }
            }
            if let Some(name) = &screen.newer {
                let label = widgets::with_rise("Play the newer preset", screen.newer_rise_db.into());
                let button = ui.button(RichText::new(label).color(WARNING));
                let hint = format!(
                    "{} was installed after this one. Click to follow the installed preset.",
                    one_line(name)
                );
                if button.on_hover_text(hint).clicked() {
                    commands.push(Action::Follow(None).into());
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                if self.shows_more {
                    chooser(ui, screen, playing_db, commands);
                } else if screen.monitors.is_none() || screen.model.status.pinned.is_some() {
                    let name = widgets::shortened(ui, &name_of(screen), 15.0, 0.6 * ui.available_width());
                    ui.label(strong(name).size(15.0));
                }
                source(ui, screen, self.shows_more);
            });
        });
    }

    pub fn close_path_field(&mut self) {
        self.typed = None;
    }

    fn path_field(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let Some(typed) = &mut self.typed else { return };
        let cancelled = ui.button("Cancel").clicked() || ui.input(|input| input.key_pressed(Key::Escape));
        if ui.button("Browse").clicked() {
            commands.push(Action::Browse.into());
        }
        let opening = ui.button("Open").clicked();
        let field = ui.add(
            TextEdit::singleline(typed)
                .hint_text("The path of a preset or a WAV impulse response")
                .margin(vec2(8.0, 5.0))
                .background_color(CARD)
                .desired_width(ui.available_width()),
        );
        field.widget_info(|| egui::WidgetInfo::labeled(egui::Role::TextInput, true, "Path"));
        if std::mem::take(&mut self.just_opened) {
            field.request_focus();
        }
        let entered = opening || (field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)));
        let path = typed_path(typed).filter(|_| entered);
        if cancelled || path.is_some() {
            self.typed = None;
        }
        commands.extend(path.map(|path| Action::Follow(Some(path)).into()));
    }
}

fn name_of(screen: &Screen) -> String {
    screen.model.status.preset.as_ref().map_or("No preset".into(), |preset| one_line(&preset.name))
}

fn chooser(ui: &mut Ui, screen: &Screen, playing_db: f32, commands: &mut Vec<Command>) {
    let model = &screen.model;
    let pinned = model.status.pinned.as_deref();
    let menu =
        ComboBox::from_id_salt("preset").selected_text(name_of(screen)).width(280.0).truncate().height(320.0);
    ui.allocate_ui(vec2(280.0, 28.0), |ui| {
        let shown = menu.show_ui(ui, |ui| {
            let mut entry = |ui: &mut Ui, path: Option<&Path>, text: String| {
                let is_it = |file: &Path| path.map_or(file.ends_with(home::CURRENT), |path| file == path);
                let loudness_db = screen.loudness_db.iter().find(|(file, _)| is_it(file) && pinned != path);
                let text =
                    widgets::with_rise(&text, loudness_db.map_or(0.0, |(_, db)| db - playing_db).into());
                if ui.selectable_label(pinned == path, text).clicked() {
                    commands.push(Action::Follow(path.map(Into::into)).into());
                }
            };
            entry(ui, None, "Follow the installed preset".into());
            ui.separator();
            for path in &model.presets {
                entry(ui, Some(path), one_line(&stem(path)));
            }
        });
        widgets::name_menu(&shown.response, "Preset");
    });
}

/// A pin is always mentioned, since it keeps updates from being heard.
fn source(ui: &mut Ui, screen: &Screen, shows_more: bool) {
    let text = match &screen.model.status.pinned {
        Some(path) => format!("pinned to {}", one_line(&path.to_string_lossy())),
        None if shows_more => "follows the installed preset".into(),
        None => return,
    };
    ui.add(Label::new(RichText::new(text).size(SMALL).color(SOFT)).truncate());
}
