//! Connects the view to the plugin and the host. Nothing here runs while the window is closed.

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{Param, ParamSetter};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};

use super::{Action, Controls, Model, View};
use crate::library::Request;
use crate::params::Parameters;
use crate::shared::Shared;

const FRAME: Duration = Duration::from_millis(33);
const RELIST: Duration = Duration::from_secs(1);

/// The editor in a host's window.
pub struct Window {
    shared: Arc<Shared>,
    params: Arc<Parameters>,
    view: View,
    /// The presets in the user's folder, and when they were listed.
    listed: Option<(Vec<PathBuf>, Instant)>,
    dialog: Option<Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>>>,
    /// A drag of the gain is one gesture to the host.
    holding_gain: bool,
}

pub(crate) fn create(shared: Arc<Shared>, params: Arc<Parameters>) -> Option<EguiEditor<Window>> {
    let resizing = ResizeHint::resizable().with_min_logical_size(LogicalSize::new(760.0, 520.0));
    let settings = EguiNiceSettings::new().with_tile("Evenfield").with_resize_hint(resizing);
    let window =
        Window { shared, params, view: View::default(), listed: None, dialog: None, holding_gain: false };
    create_egui_editor(
        EguiEditorState::from_size(LogicalSize::new(980.0, 640.0), 1.0),
        RepaintNotifier::new(),
        settings,
        window,
    )
}

impl Window {
    fn model(&mut self) -> Model {
        let shared = &self.shared;
        let fresh = self.listed.take().filter(|listed| listed.1.elapsed() < RELIST);
        let listed = self.listed.insert(
            fresh.unwrap_or_else(|| (evenfield_preset::home::presets_in(&shared.home), Instant::now())),
        );
        let status = shared.status().clone();
        let peaks = shared.input_peaks.iter().zip(&shared.output_peaks).take(status.channels);
        Model {
            peaks: peaks
                .map(|(input, output)| [input.swap(0.0, Relaxed), output.swap(0.0, Relaxed)])
                .collect(),
            status,
            controls: self.params.controls(),
            presets: listed.0.clone(),
            clipped: shared.clipped.load(Relaxed),
            bouncing: shared.bouncing_rounds.load(Relaxed) > 0,
        }
    }

    fn act(&mut self, setter: &ParamSetter, action: Action) {
        match action {
            Action::Set(controls) => self.set(setter, controls),
            Action::HoldGain(held) if held != self.holding_gain => {
                self.holding_gain = held;
                if held {
                    setter.begin_set_parameter(&self.params.output_gain)
                } else {
                    setter.end_set_parameter(&self.params.output_gain)
                }
            }
            Action::Follow(path) => drop(self.shared.requests.force_push(Request::Follow(path))),
            Action::Browse if self.dialog.is_none() => {
                let dialog = rfd::AsyncFileDialog::new()
                    .add_filter("WAV", &["wav", "WAV"])
                    .set_directory(&self.shared.home);
                self.dialog = Some(Box::pin(dialog.pick_file()));
            }
            Action::ClearClip => self.shared.clipped.store(false, Relaxed),
            Action::HoldGain(_) | Action::Browse => {}
        }
    }

    fn set(&self, setter: &ParamSetter, controls: Controls) {
        fn change<P: Param<Plain: PartialEq>>(setter: &ParamSetter, param: &P, [old, new]: [P::Plain; 2]) {
            if old != new {
                setter.begin_set_parameter(param);
                setter.set_parameter(param, new);
                setter.end_set_parameter(param);
            }
        }
        let (params, old) = (&self.params, self.params.controls());
        change(setter, &params.bypass, [old.bypass, controls.bypass]);
        change(setter, &params.compare, [old.compare, controls.compare]);
        change(setter, &params.correct_renders, [old.correct_renders, controls.correct_renders]);
        change(setter, &params.report_delay, [old.report_delay, controls.report_delay]);
        if self.holding_gain {
            setter.set_parameter(&params.output_gain, controls.gain_db);
        } else {
            change(setter, &params.output_gain, [old.gain_db, controls.gain_db]);
        }
    }

    fn frame(&mut self, ui: &mut egui::Ui) {
        let Some(host) = ui.ctx().data(|data| data.get_temp::<GuiContext>(egui::Id::NULL)) else { return };
        self.shared.watched_rounds.store(25, Relaxed);
        let (model, setter) = (self.model(), host.param_setter());
        self.view.show(ui, &model).into_iter().for_each(|action| self.act(&setter, action));
        // Polled on each frame, so it needs no waker.
        if let Some(Poll::Ready(chosen)) =
            self.dialog.as_mut().map(|dialog| dialog.as_mut().poll(&mut Context::from_waker(Waker::noop())))
        {
            self.dialog = None;
            if let Some(file) = chosen {
                self.view.stop_typing();
                self.act(&setter, Action::Follow(Some(file.path().into())));
            }
        }
    }
}

impl NiceEguiApp for Window {
    fn build(&mut self, context: egui::Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        // Kept with the window rather than here, so that it is let go when the window closes.
        context.data_mut(|data| data.insert_temp(egui::Id::NULL, host));
        (self.view, self.listed, self.holding_gain) = (View::default(), None, false);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.frame(ui))).is_err() {
            ui.label("The editor has a bug; please report it. The sound is not affected.");
        }
        ui.ctx().request_repaint_after(FRAME);
    }
}
