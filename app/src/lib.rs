//! The Evenfield app: a second front on the designer, with no acoustics of its own.
//!
//! `model` holds all state and knows nothing of drawing. Its work runs in tasks, which wake the window when they have
//! news. Each of `screens` draws one step, and calls the model.

mod model;
mod screens;
mod words;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use model::{Config, prepare_sound};
use model::{Model, Wake};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use screens::Screens;
pub use screens::icon;

/// The whole window.
pub struct App {
    model: Model,
    screens: Screens,
}

impl App {
    /// At its first screen.
    pub fn new(config: Config, context: &egui::Context) -> Self {
        let context = context.clone();
        Self {
            model: Model::new(config, Wake::new(move || context.request_repaint())),
            screens: Screens::default(),
        }
    }

    /// Names the window that it is drawn in, which file dialogs then belong to.
    pub fn set_window(&mut self, window: Arc<impl HasWindowHandle + HasDisplayHandle + 'static>) {
        self.screens.dialog.set_parent(window);
    }

    /// Opens a room's folder, or makes one of files.
    pub fn open(&mut self, paths: Vec<PathBuf>) {
        self.model.open(paths);
    }

    /// Opens the room that an installed preset was made from.
    pub fn open_room_of(&mut self, preset: &Path) {
        self.model.open_room_of(preset);
    }

    /// Takes in the tasks' news, and draws one frame over all of `ui`.
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let frame = std::panic::AssertUnwindSafe(|| {
            self.model.poll();
            self.screens.show(ui, &mut self.model);
        });
        if std::panic::catch_unwind(frame).is_err() {
            self.model.close_after_a_bug();
        }
    }

    /// Whether it is reading, measuring, designing or writing.
    pub fn is_busy(&self) -> bool {
        self.model.activity().is_some()
    }
}
