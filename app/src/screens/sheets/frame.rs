//! What all dialogs look like.

use egui::{Color32, Frame, Modal, ScrollArea, Ui, vec2};
use evenfield_ui::theme::{BUTTON_HEIGHT, CORNER, GAP, SHEET};

use crate::screens::parts::{from_the_right, headline};

/// Whether a dialog is still wanted after this frame.
#[derive(Clone, Copy, PartialEq)]
pub enum After {
    Stays,
    Closes,
}

impl After {
    pub fn closing_if(is_done: bool) -> Self {
        if is_done { Self::Closes } else { Self::Stays }
    }
}

/// Escape, and a click beside it, close it too. `name` tells it from other dialogs.
pub fn show(ui: &Ui, name: &str, title: &str, width: f32, contents: impl FnOnce(&mut Ui) -> After) -> After {
    let frame = Frame::new().fill(SHEET).corner_radius(CORNER).inner_margin(24);
    let id = egui::Id::unique(name);
    let modal = Modal::new(id).area(Modal::default_area(id).fade_in(false));
    let modal = modal.frame(frame).backdrop_color(Color32::from_black_alpha(170)).show(ui.ctx(), |ui| {
        ui.set_width(width);
        ui.spacing_mut().item_spacing.y = GAP;
        headline(ui, title);
        contents(ui)
    });
    After::closing_if(modal.should_close() || modal.inner == After::Closes)
}

/// The part of a dialog that scrolls if the window is too low for it.
pub fn scrolling<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let height = ui.ctx().content_rect().height() - 230.0;
    let area = ScrollArea::vertical().max_height(height).min_scrolled_height(height);
    area.auto_shrink([false, true]).show(ui, contents).inner
}

/// Its last row, from right to left.
pub fn buttons<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(2.0);
    ui.allocate_ui(vec2(ui.available_width(), BUTTON_HEIGHT), |ui| from_the_right(ui, contents)).inner
}
