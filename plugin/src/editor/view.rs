//! The editor's layout.

use std::sync::Arc;

use egui::{Align, Label, Layout, Rect, RichText, ScrollArea, Sense, Ui, Vec2, vec2};
use evenfield_preset::bounces::{self, HostRecord, Verdict};
use evenfield_preset::text::one_line;

use super::header::Header;
use super::levels::Levels;
use super::model::{Action, Command, LineKind, Model, Notice, Screen};
use super::plots::Plotted;
use super::theme::{self, ACCENT, BACKGROUND, GAP, INK, SOFT, WARNING};
use super::widgets::{card, row};
use super::{bar, routing, sets, welcome};
use crate::controls::Controls;
use crate::wiring::Wiring;

/// The least size at which nothing overlaps. A smaller window scrolls.
pub(super) const LEAST_SIZE: Vec2 = vec2(760.0, 520.0);
const SIDE_WIDTH: f32 = 250.0;
const METERS_WIDTH: f32 = 170.0;
const NOTICE_HEIGHT: f32 = 38.0;
/// A Bypass that is louder than this has to be confirmed.
const MOST_UNASKED_RISE_DB: f32 = 12.0;

/// What the editor remembers between frames.
#[derive(Default)]
pub struct View {
    header: Header,
    plotted: Option<Plotted>,
    /// The signal whose curves are shown.
    signal: usize,
    levels: Levels,
    /// The user has clicked a Bypass that is far louder, and has yet to confirm it.
    is_bypass_asked: bool,
}

/// Takes a strip off the bottom of `rect`.
fn strip(rect: &mut Rect, height: f32) -> Rect {
    let (rest, strip) = rect.split_top_bottom_at_y(rect.bottom() - height);
    *rect = rest;
    strip
}

impl View {
    /// [`Self::show_screen`] for a screen that holds only a [`Model`].
    pub fn show(&mut self, ui: &mut Ui, model: &Model) -> Vec<Action> {
        let commands = self.show_screen(ui, &Screen { model: model.clone(), ..Screen::default() });
        commands
            .into_iter()
            .filter_map(|command| if let Command::Act(action) = command { Some(action) } else { None })
            .collect()
    }

    /// Draws one frame over all of `ui`, and returns what the user did.
    pub fn show_screen(&mut self, ui: &mut Ui, screen: &Screen) -> Vec<Command> {
        theme::apply(ui);
        let window = ui.max_rect();
        let mut commands = Vec::new();
        ui.painter().rect_filled(window, 0.0, BACKGROUND);
        // A test harness or a host may keep a margin of its own.
        if (window.size() + Vec2::splat(20.0) - LEAST_SIZE).min_elem() >= 0.0 {
            self.lay_out(ui, window, screen, &mut commands);
        } else {
            ScrollArea::both().auto_shrink(false).show(ui, |ui| {
                let (whole, _) = ui.allocate_exact_size(window.size().max(LEAST_SIZE), Sense::hover());
                self.lay_out(ui, whole, screen, &mut commands);
            });
        }
        commands
    }

    /// Closes the path field, once a file has been chosen in the system's dialog.
    pub(super) fn stop_typing(&mut self) {
        self.header.close_path_field();
    }

    fn lay_out(&mut self, ui: &mut Ui, window: Rect, screen: &Screen, commands: &mut Vec<Command>) {
        let model = &screen.model;
        let shows_more = self.header.shows_more;
        let inner = window.shrink2(vec2(14.0, 8.0));
        let (header, mut body) = inner.split_top_bottom_at_y(inner.top() + 40.0);

        if let Some(monitors) = &screen.monitors {
            let (choice, rest) = body.split_top_bottom_at_y(body.top() + sets::HEIGHT);
            let is_pinned = model.status.pinned.is_some();
            row(ui, choice, |ui| sets::show(ui, monitors, is_pinned, shows_more, commands));
            body = rest;
        }
        if let Some(record) = &screen.host_record {
            row(ui, strip(&mut body, 30.0), |ui| bounces(ui, record));
        }
        let status = strip(&mut body, 34.0);
        row(ui, status.with_min_y(status.top() + 4.0), |ui| status_line(ui, screen, commands));
        self.plotted = model.status.preset.as_ref().map(|preset| {
            self.plotted
                .take()
                .filter(|old| Arc::ptr_eq(&old.preset, preset))
                .unwrap_or_else(|| Plotted::of(preset))
        });
        let playing_db = self.plotted.as_ref().map_or(0.0, |plotted| plotted.loudness.db());
        row(ui, header, |ui| self.header.show(ui, screen, playing_db, commands));
        let tone_db = self.plotted.as_ref().map_or(0.0, |plotted| screen.tone.loudness_db(&plotted.loudness));
        let mut of_bar = Vec::new();
        bar::show(ui, strip(&mut body, bar::HEIGHT), screen, tone_db, shows_more, &mut of_bar);
        let rise_db = screen.bypass_rise_db(tone_db);
        let is_far_louder = !model.controls.bypass && rise_db > MOST_UNASKED_RISE_DB;
        let is_held_back = |command: &mut Command| {
            is_far_louder && matches!(command, Command::Act(Action::Set(set)) if set.bypass)
        };
        self.is_bypass_asked &= is_far_louder;
        self.is_bypass_asked |= of_bar.extract_if(.., is_held_back).count() > 0;
        commands.append(&mut of_bar);
        if self.is_bypass_asked {
            strip(&mut body, GAP);
            self.ask_of_bypass(ui, strip(&mut body, NOTICE_HEIGHT), model.controls, rise_db, commands);
        }
        let most_notices = 2 - usize::from(self.is_bypass_asked);
        for (index, notice) in screen.notices().into_iter().take(most_notices).enumerate() {
            strip(&mut body, if index == 0 { GAP } else { 4.0 });
            show_notice(ui, strip(&mut body, NOTICE_HEIGHT), notice, commands);
        }
        let body = body.with_min_y(body.top() + 6.0).with_max_y(body.bottom() - GAP);
        let (plots, mut side) =
            body.split_left_right_at_x(body.right() - if shows_more { SIDE_WIDTH } else { METERS_WIDTH });
        let plots = plots.with_max_x(plots.right() - GAP);

        if let Some(plotted) = self.plotted.as_ref().filter(|_| !shows_more) {
            plotted.show_overview(ui, plots, screen.tone);
        } else if let Some(plotted) = &self.plotted {
            plotted.show(ui, plots, screen.tone, &mut self.signal);
            let preset = &plotted.preset;
            let mut take = |height: f32| {
                let (taken, rest) = side.split_top_bottom_at_y(side.top() + height);
                side = rest.with_min_y(rest.top() + GAP);
                taken
            };
            let grid = take((56.0 + routing::height(preset)).min(0.5 * body.height()));
            card(
                ui,
                grid,
                "Routing",
                |ui| {
                    let hint = "Each row is an input and each column a speaker. A tile is lit where that input plays on that speaker, and is brighter the more it does.";
                    ui.label(RichText::new("inputs to speakers").size(11.5).color(SOFT)).on_hover_text(hint);
                },
                |ui| {
                    let (wiring, first_output) = match screen.sets() {
                        Some(monitors) => {
                            (Wiring::default(), routing::first_output(preset, monitors).unwrap_or(0))
                        }
                        None => (screen.wiring, 0),
                    };
                    routing::show(ui, preset, wiring, first_output, &mut self.signal);
                },
            );
            // The figures give way before the meters do.
            if body.height() - grid.height() > 230.0 {
                card(ui, take(116.0), "Preset", |_| {}, |ui| routing::figures(ui, preset, screen.tone));
            }
        } else if screen.sets().is_some() {
            card(
                ui,
                plots,
                "Silent",
                |_| {},
                |ui| {
                    let text = "The chosen set cannot play here, and no other is played in its place. The line below says why, and what to do.";
                    ui.add(Label::new(RichText::new(text).size(15.0)).wrap());
                },
            );
        } else {
            welcome::show(ui, plots, model, commands);
        }
        self.levels.show(ui, side, model, commands);
    }

    fn ask_of_bypass(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: Controls,
        rise_db: f32,
        commands: &mut Vec<Command>,
    ) {
        let bypass = Command::Act(Action::Set(Controls { bypass: true, ..controls }));
        let notice = Notice {
            text: format!(
                "Bypass is {rise_db:.0} dB louder than what you hear now. Compare is uncorrected too, and no louder."
            ),
            buttons: vec![("Cancel", Command::DismissProblem), ("Bypass anyway", bypass.clone())],
        };
        let mut answers = Vec::new();
        show_notice(ui, rect, notice, &mut answers);
        self.is_bypass_asked = answers.is_empty();
        commands.extend(answers.into_iter().filter(|answer| *answer == bypass));
    }
}

/// Whether this host has been seen to mark its bounces.
fn bounces(ui: &mut Ui, record: &HostRecord) {
    let colour = if record.verdict() == Verdict::Marked { SOFT } else { WARNING };
    let (light, _) = ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover());
    ui.painter().circle_filled(light.center(), 4.0, colour);
    let text = one_line(&record.in_words(bounces::now()));
    ui.add(Label::new(RichText::new(text).size(12.0).color(SOFT)).wrap());
}

fn show_notice(ui: &mut Ui, rect: Rect, notice: Notice, commands: &mut Vec<Command>) {
    ui.painter().rect_filled(rect, 8.0, WARNING.gamma_multiply(0.14));
    row(ui, rect.shrink2(vec2(10.0, 2.0)), |ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (text, command) in notice.buttons.into_iter().rev() {
                if ui.button(text).clicked() {
                    commands.push(command);
                }
            }
            let text = RichText::new(one_line(&notice.text)).size(12.0).color(WARNING);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).wrap()));
        });
    });
}

fn status_line(ui: &mut Ui, screen: &Screen, commands: &mut Vec<Command>) {
    let (kind, line) = screen.status_line();
    let (light, _) = ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover());
    let [light_colour, text_colour] = match kind {
        LineKind::Correcting => [ACCENT, INK],
        LineKind::Idle => [SOFT, INK],
        LineKind::Trouble => [WARNING; 2],
    };
    ui.painter().circle_filled(light.center(), 4.0, light_colour);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if screen.may_dismiss && ui.button("Dismiss").clicked() {
            commands.push(Command::DismissProblem);
        }
        let line = Label::new(RichText::new(line).size(12.0).color(text_colour)).wrap();
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(line));
    });
}
