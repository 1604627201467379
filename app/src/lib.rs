//! The Evenfield app: a second front end for the designer, with no acoustics of its own.
//!
//! The library owns the studio and the open room, and `model` holds the rest of the state. Their work runs on other
//! threads, which wake the window when they have results. Each of `screens` draws one page or part of one, and sends
//! the model intents.

mod manual;
mod model;
mod screens;
mod words;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use model::{Config, OpenOutput, Services, prepare_sound};
use model::{Intent, Model, Wake, WindowRequest};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use screens::Screens;
pub use screens::icon;

/// The size that the screens are laid out for, in points.
const DESIGN_SIZE: egui::Vec2 = egui::vec2(1280.0, 720.0);

/// How much to magnify everything in a window of this size, so that text and spacing follow it.
pub fn zoom_for(size: egui::Vec2) -> f32 {
    // The zoom changes in steps, so that dragging an edge does not make the text shimmer.
    (20.0 * (size / DESIGN_SIZE).min_elem().clamp(0.7, 1.8)).floor() / 20.0
}

/// The size that the window had last time, or else the usual one.
pub fn window_size(config: &Config) -> egui::Vec2 {
    let remembered = model::Memory::read(&config.home).window_size.map(egui::Vec2::from);
    remembered.map_or(DESIGN_SIZE, |size| size.clamp(0.7 * DESIGN_SIZE, 6.0 * DESIGN_SIZE))
}

/// The whole window.
pub struct App {
    model: Model,
    screens: Screens,
}

impl App {
    /// Makes the app, at its first screen.
    pub fn new(config: Config, context: &egui::Context) -> Self {
        Self::with_services(config, Services::default(), context)
    }

    /// Makes the app with something else in place of the system's sound card or trash.
    pub fn with_services(config: Config, services: Services, context: &egui::Context) -> Self {
        let context = context.clone();
        Self {
            model: Model::new(config, services, Wake::new(move || context.request_repaint())),
            screens: Screens::default(),
        }
    }

    /// Names the window that it is drawn in, which file dialogs then belong to.
    pub fn set_window(&mut self, window: Arc<impl HasWindowHandle + HasDisplayHandle + 'static>) {
        self.screens.dialog.set_parent(window);
    }

    /// Takes over a correction of all of the computer's sound that an earlier release turned on.
    pub fn carry_system_sound_over(&mut self) {
        self.model.carry_system_over();
    }

    /// Opens a room's folder, or makes one of files.
    pub fn open(&mut self, paths: Vec<PathBuf>) {
        self.model.act(Intent::Drop(paths));
    }

    /// Opens the room that an installed preset was made from.
    pub fn open_room_of(&mut self, preset: &Path) {
        self.model.open_room_of(preset);
    }

    /// Scales the screens to the real window, and remembers its size.
    pub fn fit_the_window(&mut self, context: &egui::Context) {
        let size = context.content_rect().size() * context.zoom_factor();
        context.options_mut(|options| options.zoom_with_keyboard = false);
        // Rounding must not flip it between two steps.
        context.set_zoom_factor(zoom_for(size.round()));
        self.model.note_window_size(size.round().into());
    }

    /// Handles the results of background work without drawing, as a hidden window must.
    pub fn poll(&mut self, context: &egui::Context) {
        self.survive(|app| {
            if app.model.poll() == WindowRequest::ComeToTheFront {
                context.send_viewport_cmd(egui::ViewportCommand::Minimized(false));
                context.send_viewport_cmd(egui::ViewportCommand::Focus);
            }
        });
    }

    /// Handles the results of background work, and draws one frame over all of `ui`.
    pub fn show(&mut self, ui: &mut egui::Ui) {
        self.poll(ui.ctx());
        self.survive(|app| {
            for intent in app.screens.show(ui, &app.model) {
                app.model.act(intent);
                ui.ctx().request_repaint();
            }
            if !ui.input(|input| input.pointer.any_down()) {
                app.model.let_go();
            }
        });
        // What a click has asked for starts without waiting for another frame.
        self.poll(ui.ctx());
    }

    fn survive(&mut self, work: impl FnOnce(&mut Self)) {
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(self))).is_err() {
            self.model.close_after_a_bug();
        }
    }

    /// Whether anything that the user has done has yet to reach its file.
    pub fn is_storing(&self) -> bool {
        self.model.is_storing()
    }

    /// Whether it is reading, measuring, designing or writing.
    pub fn is_busy(&self) -> bool {
        self.model.activity().is_some() || self.model.is_drawing() || self.is_storing()
    }
}
