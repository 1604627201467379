//! Connects the view to the plugin and the host. Nothing here runs while the window is closed.

use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use egui::{Vec2, ViewportCommand, vec2};
use evenfield_playback::channels_in;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{FloatParam, Param, ParamSetter};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};

use super::app::Launcher;
use super::model::{Action, Command, Fader, Model, Screen};
use super::scaled::Scaled;
use super::system;
use super::view::{LEAST_SIZE, View};
use crate::controls::Controls;
use crate::gauges::Gauges;
use crate::instance::Instance;
use crate::library::{Mailbox, Report, Request};
use crate::link::HostLink;
use crate::params::Parameters;
use crate::wiring::Wiring;

const FRAME: Duration = Duration::from_millis(33);
const RELIST: Duration = Duration::from_secs(1);
/// How many of the loader's rounds the editor counts as open for after a frame.
const WATCHED_ROUNDS: u32 = 25;
const USUAL_SIZE: Vec2 = vec2(980.0, 660.0);
/// A host that sized its frame before the screen's scale was known is asked again on these frames.
const RESIZE_FRAMES: [u64; 3] = [2, 8, 20];
/// Nobody cancels a dialog this quickly, so it never opened.
const QUICKEST_CANCEL: Duration = Duration::from_millis(800);

struct Dialog {
    chosen: Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>>,
    opened: Instant,
}

/// What belongs to one opening of the window.
#[derive(Default)]
struct Opening {
    view: View,
    frames: u64,
    /// The presets in the user's folder, and when they were listed.
    listed: Option<(Vec<PathBuf>, Instant)>,
    /// The name of the parameter that is being dragged, which is one gesture to the host.
    held: Option<String>,
    no_dialog: bool,
    no_app: bool,
    was_typing: bool,
    helper: Option<system::Helper>,
}

/// The editor in a host's window.
pub struct Window {
    home: PathBuf,
    params: Arc<Parameters>,
    mailbox: Arc<Mailbox>,
    gauges: Arc<Gauges>,
    link: Arc<HostLink>,
    /// Has the host told, on its UI thread, that the project has changed.
    mark_dirty: Box<dyn Fn() + Send>,
    marked_edits: u64,
    /// The bus and the speakers that the user has said go together.
    confirmed: Option<(Wiring, Vec<String>)>,
    dialog: Option<Dialog>,
    launcher: Launcher,
    opening: Opening,
}

pub(crate) fn create(
    instance: &Instance,
    mark_dirty: Box<dyn Fn() + Send>,
) -> Option<Scaled<EguiEditor<Window>>> {
    if !system::can_open() {
        return None;
    }
    let resizing =
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(LEAST_SIZE.x, LEAST_SIZE.y));
    let settings = EguiNiceSettings::new().with_tile("Evenfield").with_resize_hint(resizing);
    let Instance { home, params, mailbox, gauges, link, .. } = instance.clone();
    let window = Window {
        home,
        params,
        mailbox,
        gauges,
        link,
        mark_dirty,
        marked_edits: 0,
        confirmed: None,
        dialog: None,
        launcher: Launcher::default(),
        opening: Opening::default(),
    };
    let state = EguiEditorState::from_size(LogicalSize::new(USUAL_SIZE.x, USUAL_SIZE.y), 1.0);
    let editor = create_egui_editor(state.clone(), RepaintNotifier::new(), settings, window)?;
    Some(Scaled { editor, state })
}

impl Window {
    fn screen(&mut self, report: &Report) -> Screen {
        let fresh = self.opening.listed.take().filter(|(_, listed)| listed.elapsed() < RELIST);
        let list = || (evenfield_preset::home::presets_in(&self.home), Instant::now());
        let (presets, _) = self.opening.listed.insert(fresh.unwrap_or_else(list));
        let gauges = &self.gauges;
        let peaks = gauges.input_peaks.iter().zip(&gauges.output_peaks).take(report.status.channels);
        let model = Model {
            status: report.status.clone(),
            controls: self.params.controls(),
            presets: presets.clone(),
            peaks: peaks
                .map(|(input, output)| [input.swap(0.0, Relaxed), output.swap(0.0, Relaxed)])
                .collect(),
            clipped: gauges.clipped.load(Relaxed),
            bouncing: gauges.bouncing.is_up(),
        };
        Screen {
            model,
            tone: self.params.tone(),
            wiring: self.link.wiring(),
            may_insist: report.too_loud.is_some(),
            raced: gauges.raced.load(Relaxed),
            no_dialog: self.opening.no_dialog,
            no_app: self.opening.no_app,
            may_dismiss: report.pin_failed,
            newer: report.newer.as_ref().map(|offer| offer.name.clone()),
            newer_rise_db: report.newer.as_ref().map_or(0.0, |offer| offer.rise_db),
            failed_passing: (self.link.failed.load(Relaxed))
                .then(|| self.link.handoff.fallback_gain(self.params.set(), 0.0) > 0.0),
            bypass_db: report.bypass_db,
            question: report.question.clone(),
            lost_inputs: channels_in(gauges.lost_inputs.load(Relaxed)).collect(),
            host_record: self.mailbox.host_record().clone(),
            monitors: report.monitors.clone(),
            loudness_db: report.loudness_db.clone(),
            wiring_confirmed: self.confirmed.as_ref() == Some(&self.wiring_of(report)),
        }
    }

    fn wiring_of(&self, report: &Report) -> (Wiring, Vec<String>) {
        (
            self.link.wiring(),
            report.status.preset.as_ref().map_or(Vec::new(), |preset| preset.outputs.clone()),
        )
    }

    fn browse(&mut self, parent: &Frame) {
        if self.dialog.is_none() {
            let dialog =
                rfd::AsyncFileDialog::new().add_filter("WAV", &["wav", "WAV"]).set_directory(&self.home);
            let chosen = Box::pin(dialog.set_parent(parent.baseview_window()).pick_file());
            self.dialog = Some(Dialog { opened: Instant::now(), chosen });
        }
    }

    fn run_command(&mut self, setter: &ParamSetter, report: &Report, parent: &Frame, command: Command) {
        let params = self.params.clone();
        match command {
            Command::Act(Action::Set(controls)) => self.set(setter, controls),
            Command::SetTone(tone) => {
                self.change(setter, &params.bass, [params.tone().bass_db, tone.bass_db]);
                self.change(setter, &params.treble, [params.tone().treble_db, tone.treble_db]);
            }
            Command::Act(Action::HoldGain(held)) => self.hold(setter, &params.output_gain, held),
            Command::Hold(Fader::Bass, held) => self.hold(setter, &params.bass, held),
            Command::Hold(Fader::Treble, held) => self.hold(setter, &params.treble, held),
            Command::Act(Action::Follow(path)) => self.mailbox.requests.push(Request::Follow(path)),
            Command::ChooseSet(set) => {
                self.change(setter, &params.monitor, [params.monitor.value(), set as i32 + 1]);
                self.mailbox.requests.push(Request::UnpinFor(set));
            }
            Command::StartBusAtSet(set) => self.mailbox.requests.push(Request::StartBusAtSet(set)),
            Command::ConfirmPin => self.mailbox.requests.push(Request::ConfirmPin),
            Command::StartBusAt(output) => self.mailbox.requests.push(Request::StartBusAt(output)),
            Command::Insist => {
                if let Some(digest) = report.too_loud {
                    self.mailbox.requests.push(Request::Insist(digest));
                }
            }
            Command::Act(Action::Browse) => self.browse(parent),
            Command::Act(Action::ClearClip) => self.gauges.clipped.store(false, Relaxed),
            Command::DismissProblem => self.mailbox.requests.push(Request::Dismiss),
            Command::ConfirmWiring => self.confirmed = Some(self.wiring_of(report)),
            Command::DismissRace => self.gauges.raced.store(false, Relaxed),
            Command::OpenApp => {
                let set = report.monitors.as_ref().map_or(0, |monitors| monitors.chosen);
                let preset =
                    report.status.pinned.clone().unwrap_or(evenfield_preset::monitors::file(&self.home, set));
                self.opening.no_app = !self.launcher.open(&self.home, &preset);
            }
            Command::DismissNoApp => self.opening.no_app = false,
            Command::DismissNoDialog => self.opening.no_dialog = false,
        }
    }

    fn hold(&mut self, setter: &ParamSetter, param: &FloatParam, held: bool) {
        if held && self.opening.held.is_none() {
            self.opening.held = Some(param.name().into());
            setter.begin_set_parameter(param);
        } else if !held && self.opening.held.take_if(|name| name == param.name()).is_some() {
            setter.end_set_parameter(param);
        }
    }

    fn change<P: Param<Plain: PartialEq>>(&self, setter: &ParamSetter, param: &P, [old, new]: [P::Plain; 2]) {
        if self.opening.held.as_deref() == Some(param.name()) {
            setter.set_parameter(param, new);
        } else if old != new {
            setter.begin_set_parameter(param);
            setter.set_parameter(param, new);
            setter.end_set_parameter(param);
        }
    }

    fn set(&self, setter: &ParamSetter, controls: Controls) {
        let params = &self.params;
        let old = self.params.controls();
        self.change(setter, &params.bypass, [old.bypass, controls.bypass]);
        self.change(setter, &params.compare, [old.compare, controls.compare]);
        self.change(setter, &params.correct_renders, [old.correct_renders, controls.correct_renders]);
        self.change(setter, &params.report_delay, [old.report_delay, controls.report_delay]);
        self.change(setter, &params.output_gain, [old.gain_db, controls.gain_db]);
    }

    /// It is polled on each frame, so it needs no waker.
    fn poll_dialog(&mut self) {
        let Some(dialog) = &mut self.dialog else { return };
        let Poll::Ready(chosen) = dialog.chosen.as_mut().poll(&mut Context::from_waker(Waker::noop())) else {
            return;
        };
        self.opening.no_dialog =
            cfg!(target_os = "linux") && chosen.is_none() && dialog.opened.elapsed() < QUICKEST_CANCEL;
        self.dialog = None;
        if let Some(file) = chosen {
            self.opening.view.stop_typing();
            self.mailbox.requests.push(Request::Follow(Some(file.path().into())));
        }
    }

    fn frame(&mut self, ui: &mut egui::Ui, parent: &Frame) {
        let Some(host) = ui.ctx().data(|data| data.get_temp::<GuiContext>(egui::Id::NULL)) else { return };
        self.gauges.watched.hold_for(WATCHED_ROUNDS);
        self.opening.frames += 1;
        let is_cropped = self.opening.helper.as_ref().is_some_and(system::Helper::is_cropped);
        if RESIZE_FRAMES.contains(&self.opening.frames) {
            if (ui.max_rect().size() - LEAST_SIZE).min_elem() < 1.0 {
                ui.ctx().send_viewport_cmd(ViewportCommand::InnerSize(USUAL_SIZE));
            } else if is_cropped {
                // Only a change of size reaches the host.
                ui.ctx()
                    .send_viewport_cmd(ViewportCommand::InnerSize(ui.max_rect().size() + Vec2::splat(1.0)));
            }
        }
        let report = self.mailbox.report().clone();
        if std::mem::replace(&mut self.marked_edits, report.edits) != report.edits {
            (self.mark_dirty)();
        }
        let screen = self.screen(&report);
        let setter = host.param_setter();
        for command in self.opening.view.show_screen(ui, &screen) {
            self.run_command(&setter, &report, parent, command);
        }
        while let Some(set) = self.mailbox.sets_to_choose.pop() {
            self.run_command(&setter, &report, parent, Command::ChooseSet(set));
        }
        self.poll_dialog();
        // The key that ends the typing is used too.
        let is_typing = ui.ctx().egui_wants_keyboard_input();
        let keys_are_used = std::mem::replace(&mut self.opening.was_typing, is_typing) || is_typing;
        if let Some(helper) = &mut self.opening.helper {
            helper.after_frame(ui.ctx(), keys_are_used);
        }
    }
}

impl NiceEguiApp for Window {
    fn build(
        &mut self,
        context: egui::Context,
        host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        // Kept with the window rather than here, so that they are dropped when the window closes.
        context.data_mut(|data| data.insert_temp(egui::Id::NULL, host));
        // What was asked for before the window last closed is no longer wanted.
        while self.mailbox.sets_to_choose.pop().is_some() {}
        self.opening = Opening {
            helper: system::Helper::attach(&context, frame.baseview_window()),
            ..Opening::default()
        };
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.frame(ui, frame))).is_err() {
            ui.label("The editor has a bug; please report it. The sound is not affected.");
        }
        ui.ctx().request_repaint_after(FRAME);
    }
}
