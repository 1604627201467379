//! The system's file dialog, and a field to type a path in where there is none.

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use egui::{Key, Ui};
use evenfield_preset::text::typed_path;
use evenfield_ui::controls::{primary, secondary};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};

use super::intents::Purpose;
use super::parts::{note, text_field};
use super::sheets::frame::{self, After};

/// Nobody cancels a dialog this quickly, so it never opened.
const QUICKEST_CANCEL: Duration = Duration::from_millis(800);

type Chosen = Pin<Box<dyn Future<Output = Option<Vec<rfd::FileHandle>>>>>;

enum State {
    System(Chosen, Instant),
    Typing(String),
}

trait Window: HasWindowHandle + HasDisplayHandle {}

impl<T: HasWindowHandle + HasDisplayHandle> Window for T {}

#[derive(Default)]
pub struct Dialog {
    open: Option<(Purpose, State)>,
    /// With none, a dialog can open behind the app.
    parent: Option<Arc<dyn Window>>,
}

struct Repaint(egui::Context);

impl Wake for Repaint {
    fn wake(self: Arc<Self>) {
        self.0.request_repaint();
    }
}

impl Dialog {
    pub fn set_parent(&mut self, window: Arc<impl HasWindowHandle + HasDisplayHandle + 'static>) {
        self.parent = Some(window);
    }

    /// A further sentence, except on Wayland, from which the window gets no dropped files.
    pub fn hint_at_dropping(&self) -> &'static str {
        let display = self.parent.as_ref().and_then(|window| window.display_handle().ok());
        match display.map(|display| display.as_raw()) {
            Some(RawDisplayHandle::Wayland(_)) => "",
            _ => " You can also drop measurements on this window.",
        }
    }

    pub fn is_typing(&self) -> bool {
        matches!(self.open, Some((_, State::Typing(_))))
    }

    pub fn ask(&mut self, purpose: Purpose, has_dialogs: bool) {
        let mut dialog = rfd::AsyncFileDialog::new().set_title(match purpose {
            Purpose::Files => "Open measurements",
            Purpose::Folder => "Open a room's folder",
            Purpose::Calibration => "Choose the microphone's calibration",
            Purpose::Target => "Choose a house curve",
            Purpose::Song => "Choose a song",
            Purpose::ExportFolder(_) => "Choose the folder to keep the export in",
            Purpose::Headphones(_) => "Choose a filter for your headphones",
        });
        if let Some(parent) = &self.parent {
            dialog = dialog.set_parent(&**parent);
        }
        let one = |future: Pin<Box<dyn Future<Output = Option<rfd::FileHandle>>>>| -> Chosen {
            Box::pin(async { future.await.map(|file| vec![file]) })
        };
        let state = match purpose {
            _ if !has_dialogs => State::Typing(String::new()),
            Purpose::Files => State::System(Box::pin(dialog.pick_files()), Instant::now()),
            Purpose::Folder | Purpose::ExportFolder(_) => {
                State::System(one(Box::pin(dialog.pick_folder())), Instant::now())
            }
            _ => State::System(one(Box::pin(dialog.pick_file())), Instant::now()),
        };
        self.open = Some((purpose, state));
    }

    /// What has just been chosen.
    pub fn show(&mut self, ui: &mut Ui) -> Option<(Purpose, Vec<PathBuf>)> {
        let hint = self.hint_at_dropping();
        let (purpose, state) = self.open.as_mut()?;
        let paths = match state {
            State::System(chosen, opened) => {
                let waker = Waker::from(Arc::new(Repaint(ui.ctx().clone())));
                let Poll::Ready(files) = chosen.as_mut().poll(&mut Context::from_waker(&waker)) else {
                    return None;
                };
                if files.is_none() && opened.elapsed() < QUICKEST_CANCEL {
                    *state = State::Typing(String::new());
                    ui.ctx().request_repaint();
                    return None;
                }
                files.unwrap_or_default().iter().map(|file| file.path().into()).collect()
            }
            State::Typing(typed) => type_in(ui, typed, hint)?,
        };
        let purpose = *purpose;
        self.open = None;
        (!paths.is_empty()).then_some((purpose, paths))
    }
}

/// None until it is confirmed or cancelled.
fn type_in(ui: &mut Ui, typed: &mut String, hint: &str) -> Option<Vec<PathBuf>> {
    let mut is_confirmed = false;
    let after = frame::show(ui, "path", "Type or paste its path", 520.0, |ui| {
        note(ui, format!("This desktop has no file dialog.{hint}"));
        let field = text_field(ui, "Path", typed, f32::INFINITY);
        is_confirmed = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        frame::buttons(ui, |ui| {
            is_confirmed |= primary(ui, "Open").clicked();
            After::closing_if(secondary(ui, "Cancel").clicked() || is_confirmed)
        })
    });
    (after == After::Closes).then(|| Vec::from_iter(typed_path(typed).filter(|_| is_confirmed)))
}
