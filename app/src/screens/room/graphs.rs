//! The graphs of a room, and what each can be asked to show.

use egui::{Rect, Ui, UiBuilder};
use evenfield::design::Design;
use evenfield::project::Designed;
use evenfield::report::{Plot, Stage};
use evenfield_ui::controls::{Segment, named, secondary, segments};
use evenfield_ui::widgets::row;

use crate::model::{Graph, Intent, Plotting};
use crate::screens::chart::{self, Zoom};
use crate::screens::intents::Intents;
use crate::screens::parts::{caption, from_the_right, menu, note, strip};

const SMOOTHINGS: [u32; 5] = [3, 6, 12, 24, 48];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Response,
    Decay,
    Reverberation,
    Impulse,
    EnergyTime,
    Phase,
    Filters,
}

const KINDS: [(Kind, &str); 7] = [
    (Kind::Response, "Response"),
    (Kind::Decay, "Bass decay"),
    (Kind::Reverberation, "Reverberation"),
    (Kind::Impulse, "Impulse"),
    (Kind::EnergyTime, "Energy-time"),
    (Kind::Phase, "Phase"),
    (Kind::Filters, "Filters"),
];

/// What a graph is of.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    /// All speakers, or for the decay the picture.
    Whole,
    Subwoofers,
    Input(usize),
}

pub struct Graphs {
    kind: Kind,
    subject: Subject,
    stage: Stage,
    smoothing: u32,
    zoom: Zoom,
}

impl Default for Graphs {
    fn default() -> Self {
        Self {
            kind: Kind::Response,
            subject: Subject::Whole,
            stage: Stage::Before,
            smoothing: 6,
            zoom: Zoom::default(),
        }
    }
}

/// What must be known to read a graph rightly.
fn caption_of(graph: Graph) -> &'static str {
    match graph {
        Graph::Of(Plot::Speakers { stage: Stage::Before, .. }) => {
            "The mean over the positions, each against its own target. Where there are subwoofers, each main is drawn with them through a plain crossover, and each subwoofer also alone."
        }
        Graph::Of(Plot::Speakers { .. }) => {
            "The mean over the positions, as predicted. Each includes the subwoofers that play for it."
        }
        Graph::Of(Plot::Positions { .. }) => "Before is what was measured, and After is predicted from that.",
        Graph::Of(Plot::Subwoofers { .. }) => {
            "Each alone and uncorrected, as the mean over the positions. 0 dB is the first main speaker's target."
        }
        Graph::Of(Plot::Filters { .. }) => {
            "The gain to each speaker, before the whole preset is turned down for headroom."
        }
        Graph::Of(Plot::Impulse { .. }) => {
            "At one position. Each is scaled to its peak, and time counts from the direct sound."
        }
        Graph::Of(Plot::Phase { .. }) => {
            "The first 6 ms at one position. A reflection within that time shows as a ripple."
        }
        Graph::Of(_) => {
            "The time to fall 30 dB under the target, so a note that was too quiet before also ended sooner."
        }
        Graph::Reverberation => {
            "The time to fall by 60 dB in each octave, uncorrected, from T20. An octave that noise hides is left out."
        }
        Graph::EnergyTime { .. } => {
            "At one position. Each peak after the first is a reflection, and 3 ms is a detour of about a metre."
        }
    }
}

impl Graphs {
    /// The row of kinds. Returns whether one was clicked.
    pub fn choose(&mut self, ui: &mut Ui, rect: Rect, is_in_sight: bool) -> bool {
        let mut clicked = None;
        row(ui, rect, |ui| {
            let chosen = KINDS.iter().position(|(kind, _)| *kind == self.kind && is_in_sight);
            clicked = segments(ui, &KINDS.map(|(_, name)| Segment::new(name)), chosen, rect.width() - 90.0);
            from_the_right(ui, |ui| {
                let hint = "Or turn the wheel over the graph, and drag it sideways";
                for (label, name, factor) in [("+", "Zoom in", 2.0), ("−", "Zoom out", 0.5)] {
                    if is_in_sight && named(secondary(ui, label), name).on_hover_text(hint).clicked() {
                        self.zoom.scale(factor, 0.0);
                    }
                }
            });
        });
        if let Some(index) = clicked {
            self.kind = KINDS[index].0;
            self.zoom = Zoom::default();
        }
        clicked.is_some()
    }

    fn subjects(&self, design: &Design) -> Vec<(Subject, String)> {
        let inputs = |suffix: &str| {
            let named = |(input, name): (usize, &String)| (Subject::Input(input), format!("{name}{suffix}"));
            design.input_names.iter().enumerate().map(named).collect::<Vec<_>>()
        };
        let has_subwoofers = design.speakers.iter().any(|speaker| speaker.subwoofer);
        let has_picture = design.figures.as_ref().is_some_and(|figures| figures.decay.is_some());
        let only_if =
            |holds: bool, subject, name: &str| Vec::from_iter(holds.then(|| (subject, name.into())));
        match self.kind {
            Kind::Response => [
                only_if(true, Subject::Whole, "All speakers"),
                only_if(has_subwoofers, Subject::Subwoofers, "Subwoofers"),
                inputs(" at each position"),
            ]
            .concat(),
            Kind::Decay => {
                [only_if(has_picture, Subject::Whole, "As a picture"), inputs(", as times")].concat()
            }
            Kind::Reverberation => Vec::new(),
            _ => inputs(""),
        }
    }

    fn graph(&self, subject: Subject) -> Graph {
        let &Self { stage, smoothing, .. } = self;
        let input = if let Subject::Input(input) = subject { input } else { 0 };
        Graph::Of(match (self.kind, subject) {
            (Kind::Response, Subject::Whole) => Plot::Speakers { stage, smoothing },
            (Kind::Response, Subject::Subwoofers) => Plot::Subwoofers { smoothing },
            (Kind::Response, _) => Plot::Positions { input, stage, smoothing },
            (Kind::Decay, _) => Plot::Decay { input },
            (Kind::Impulse, _) => Plot::Impulse { input },
            (Kind::Phase, _) => Plot::Phase { input },
            (Kind::Filters, _) => Plot::Filters { input },
            (Kind::Reverberation, _) => return Graph::Reverberation,
            (Kind::EnergyTime, _) => return Graph::EnergyTime { input },
        })
    }

    /// The graph goes in `rect`, and its caption `below`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        below: Rect,
        designed: &Designed,
        plotting: &Plotting,
        intents: &mut Intents,
    ) {
        let design = designed.design();
        let subjects = self.subjects(design);
        let chosen =
            subjects.iter().find(|(subject, _)| *subject == self.subject).or(subjects.first()).cloned();
        let subject = chosen.as_ref().map_or(Subject::Whole, |(subject, _)| *subject);
        let decay = design.figures.as_ref().and_then(|figures| figures.decay.as_ref());
        let decay = decay.filter(|_| (self.kind, subject) == (Kind::Decay, Subject::Whole));
        let graph = self.graph(subject);
        let picture = plotting.picture_of(graph).filter(|_| decay.is_none());
        let has_many_lines = picture.is_some_and(|picture| picture.lines.len() > 5);
        row(ui, strip::top(&mut rect, 34.0), |ui| {
            if let Some((_, name)) = chosen {
                self.subject = menu(ui, "What to show", name, 180.0, subjects).unwrap_or(self.subject);
            }
            self.options(ui, subject);
            if let Some(picture) = picture.filter(|_| !has_many_lines) {
                chart::legend(ui, picture, design);
            }
        });
        if let Some(picture) = picture.filter(|_| has_many_lines) {
            row(ui, strip::top(&mut rect, 24.0), |ui| chart::legend(ui, picture, design));
        }
        let plot = &mut ui.new_child(UiBuilder::new().max_rect(rect));
        if let Some(picture) = decay {
            chart::decay(plot, picture, self.zoom);
            return caption(ui, below, &picture.caption());
        }
        if !plotting.has_been_asked_for(graph, designed) {
            intents.send(Intent::Plot(graph));
        }
        match picture {
            Some(picture) => {
                chart::show(plot, picture, design, &mut self.zoom);
                caption(ui, below, caption_of(graph));
            }
            None if plotting.is_working() || !plotting.has_been_asked_for(graph, designed) => {}
            None => note(
                plot,
                "These measurements cannot show that. Under Sound, All figures says what to measure for it.",
            ),
        }
    }

    fn options(&mut self, ui: &mut Ui, subject: Subject) {
        if self.kind != Kind::Response {
            return;
        }
        let label = |parts: u32| format!("1/{parts} octave");
        let choices = SMOOTHINGS.map(|parts| (parts, label(parts)));
        self.smoothing =
            menu(ui, "Smoothing", label(self.smoothing), 130.0, choices).unwrap_or(self.smoothing);
        if subject != Subject::Subwoofers {
            let stages = [Stage::Before, Stage::After];
            let chosen = stages.iter().position(|stage| *stage == self.stage);
            if let Some(index) = segments(ui, &["Before", "After"].map(Segment::new), chosen, 160.0) {
                self.stage = stages[index];
            }
        }
    }
}
