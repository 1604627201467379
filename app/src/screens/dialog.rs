//! The system's file dialog, and a field to type a path in where there is none.

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use egui::{Key, Modal, Role, TextEdit, Ui, WidgetInfo};
use evenfield::project::FileKind;
use evenfield_preset::audio::{Reader, is_named_as_audio};
use evenfield_preset::recognise::Wanted;
use evenfield_preset::text::typed_path;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};

use super::parts::{headline, note, primary, secondary};
use crate::model::{Export, Step};

/// Nobody cancels a dialog this quickly, so it never opened.
const QUICKEST_CANCEL: Duration = Duration::from_millis(800);

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Files,
    Folder,
    Calibration,
    Target,
    Headphones,
    Song,
    ExportFolder(Export),
}

impl Purpose {
    /// What a file says that it is, or else what the step asks for.
    pub fn of_dropped(paths: &[PathBuf], step: Step) -> Self {
        let [file] = paths else { return Self::Files };
        // A short recording may be either, but hardly anybody drops a single response on a finished room.
        let may_be_a_song = || {
            is_named_as_audio(file)
                && Reader::open(file).is_ok_and(|reader| !reader.is_preset() && reader.channels <= 2)
        };
        let wanted = if step == Step::Shape { Wanted::Curve } else { Wanted::Anything };
        match (FileKind::when_wanted(file, wanted), step) {
            (_, Step::Monitors) if file.is_file() => Self::Headphones,
            (FileKind::Filter, _) => Self::Headphones,
            (FileKind::Song, _) => Self::Song,
            // Few points make a curve look like a target, but a microphone's can have few too.
            (FileKind::Calibration, _) | (FileKind::Curve | FileKind::Target, Step::SetUp) => {
                Self::Calibration
            }
            (FileKind::Target, _) | (FileKind::Curve, Step::Shape) => Self::Target,
            (_, Step::Shape | Step::Listen) if may_be_a_song() => Self::Song,
            _ => Self::Files,
        }
    }
}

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

    pub fn ask(&mut self, purpose: Purpose, has_dialogs: bool) {
        let mut dialog = rfd::AsyncFileDialog::new().set_title(match purpose {
            Purpose::Files => "Open measurements",
            Purpose::Folder => "Open a room's folder",
            Purpose::Calibration => "Choose the microphone's calibration",
            Purpose::Target => "Choose a house curve",
            Purpose::Song => "Choose a song",
            Purpose::ExportFolder(_) => "Choose the folder to keep the export in",
            Purpose::Headphones => "Choose a filter for your headphones",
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
    let modal = Modal::new(egui::Id::unique("path")).show(ui.ctx(), |ui| {
        ui.set_width(520.0);
        headline(ui, "Type or paste its path");
        note(ui, format!("This desktop has no file dialog.{hint}"));
        let field = ui.add(TextEdit::singleline(typed).desired_width(f32::INFINITY).margin(6.0));
        field.widget_info(|| WidgetInfo::labeled(Role::TextInput, true, "Path"));
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        let [open, cancel] =
            ui.horizontal(|ui| [primary(ui, "Open").clicked(), secondary(ui, "Cancel").clicked()]).inner;
        (open || is_entered || cancel).then(|| Vec::from_iter(typed_path(typed).filter(|_| !cancel)))
    });
    let is_closed = modal.should_close();
    modal.inner.or(is_closed.then(Vec::new))
}
