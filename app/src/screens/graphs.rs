//! The page of graphs under Shape.

use egui::{Rect, Ui};
use evenfield::project::Designed;
use evenfield::report::{Plot, Stage};
use evenfield_ui::theme::CARD;
use evenfield_ui::widgets::{card, row};

use super::Intents;
use super::chart::{self, Zoom};
use super::parts::{menu, named_button, note, rows};
use crate::model::{Intent, Plotting};

const SMOOTHINGS: [u32; 5] = [3, 6, 12, 24, 48];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Speakers,
    Positions,
    Subwoofers,
    Filters,
    Impulse,
    Phase,
    Decay,
    DecayTimes,
}

const KINDS: [(Kind, &str); 8] = [
    (Kind::Speakers, "All speakers"),
    (Kind::Positions, "Each position"),
    (Kind::Subwoofers, "Subwoofers"),
    (Kind::Filters, "Filters"),
    (Kind::Impulse, "Impulse response"),
    (Kind::Phase, "Phase"),
    (Kind::Decay, "Bass decay"),
    (Kind::DecayTimes, "Decay times"),
];

impl Kind {
    /// What one must know to read the graph rightly.
    fn caption(self) -> &'static str {
        match self {
            Self::Speakers => {
                "Each is drawn against its own target. The page Speakers lists their differences in level."
            }
            Self::Positions => "Before is what was measured, and After is predicted from that.",
            Self::Subwoofers => {
                "0 dB is the first main speaker's target. This is the mean over the positions."
            }
            Self::Filters => {
                "This is the gain to each speaker, before the whole preset is turned down for headroom."
            }
            Self::Impulse => {
                "This is at one position. Each is scaled to its peak, and time counts from the direct sound."
            }
            Self::Phase => {
                "This is the first 6 ms at one position. A reflection within that time shows as a ripple."
            }
            // The picture has a caption of its own.
            Self::Decay => "",
            Self::DecayTimes => {
                "Both fall to the same level, so a note that was too quiet before also ended sooner."
            }
        }
    }
}

pub struct Graphs {
    /// Its place in [`KINDS`].
    kind: usize,
    input: usize,
    stage: Stage,
    smoothing: u32,
    zoom: Zoom,
}

impl Default for Graphs {
    fn default() -> Self {
        Self { kind: 0, input: 0, stage: Stage::Before, smoothing: 6, zoom: Zoom::default() }
    }
}

impl Graphs {
    fn plot(&self) -> Plot {
        let &Self { input, stage, smoothing, .. } = self;
        match KINDS[self.kind].0 {
            Kind::Speakers => Plot::Speakers { stage, smoothing },
            Kind::Positions => Plot::Positions { input, stage, smoothing },
            Kind::Subwoofers => Plot::Subwoofers { smoothing },
            Kind::Filters => Plot::Filters { input },
            Kind::Impulse => Plot::Impulse { input },
            Kind::Phase => Plot::Phase { input },
            Kind::Decay | Kind::DecayTimes => Plot::Decay { input },
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        designed: &Designed,
        plotting: &Plotting,
        intents: &mut Intents,
    ) {
        let (bar, graph) = rows(rect, 44.0);
        ui.painter().rect_filled(bar, 8.0, CARD);
        row(ui, bar.shrink2(egui::vec2(10.0, 0.0)), |ui| self.choose(ui, &designed.design().input_names));
        let decay = designed.design().figures.as_ref().and_then(|figures| figures.decay.as_ref());
        if let Some(picture) = decay.filter(|_| KINDS[self.kind].0 == Kind::Decay) {
            let contents = |ui: &mut Ui| {
                note(ui, picture.caption());
                chart::decay(ui, picture, self.zoom);
            };
            card(ui, graph, "Bass decay, before and after", |_| {}, contents);
            return;
        }
        if !plotting.has_been_asked_for(self.plot(), designed) {
            intents.send(Intent::Plot(self.plot()));
        }
        match plotting.picture() {
            Some(picture) => {
                card(
                    ui,
                    graph,
                    &picture.title,
                    |ui| chart::legend(ui, picture, designed.design()),
                    |ui| {
                        note(ui, KINDS[self.kind].0.caption());
                        chart::show(ui, picture, designed.design(), &mut self.zoom);
                    },
                );
            }
            None if plotting.is_working() => card(ui, graph, "", |_| {}, |_| {}),
            None => {
                let why = if KINDS[self.kind].0 == Kind::Subwoofers {
                    "This room has no subwoofer."
                } else {
                    "These measurements cannot show that. The result under Response says what to measure for it."
                };
                card(ui, graph, KINDS[self.kind].1, |_| {}, |ui| note(ui, why));
            }
        }
    }

    fn choose(&mut self, ui: &mut Ui, inputs: &[String]) {
        let kinds = KINDS.iter().enumerate().map(|(index, (_, name))| (index, (*name).into()));
        if let Some(kind) = menu(ui, "Graph", KINDS[self.kind].1, 160.0, kinds) {
            self.kind = kind;
            self.zoom = Zoom::default();
        }
        let kind = KINDS[self.kind].0;
        self.input = self.input.min(inputs.len().saturating_sub(1));
        if let Some(name) = inputs
            .get(self.input)
            .filter(|_| !matches!(kind, Kind::Speakers | Kind::Subwoofers | Kind::Decay))
        {
            self.input = menu(ui, "Speaker to show", name, 130.0, inputs.iter().cloned().enumerate())
                .unwrap_or(self.input);
        }
        if matches!(kind, Kind::Speakers | Kind::Positions) {
            ui.selectable_value(&mut self.stage, Stage::Before, "Before");
            ui.selectable_value(&mut self.stage, Stage::After, "After");
        }
        if matches!(kind, Kind::Speakers | Kind::Positions | Kind::Subwoofers) {
            let label = |parts: u32| format!("1/{parts} octave");
            let choices = SMOOTHINGS.map(|parts| (parts, label(parts)));
            self.smoothing =
                menu(ui, "Smoothing", label(self.smoothing), 120.0, choices).unwrap_or(self.smoothing);
        }
        let hint = "Or turn the wheel over the graph, and drag it sideways";
        for (label, name, factor) in [("+", "Zoom in", 2.0), ("−", "Zoom out", 0.5)] {
            if named_button(ui, label, name).on_hover_text(hint).clicked() {
                self.zoom.scale(factor, 0.0);
            }
        }
    }
}
