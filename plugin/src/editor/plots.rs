//! The response of the front pair, and under More the response and the filters of one signal.

use std::sync::Arc;

use egui::{ComboBox, Rect, Ui, vec2};
use evenfield_playback::Tone;
use evenfield_preset::{InputCurves, Loudness, Preset};

use super::graph::{self, Trace};
use super::theme::{ACCENT, BEFORE, GAP, SOFT};
use super::widgets::{self, card, legend};

/// The paths' gains, which are worked out once for each preset.
pub struct Plotted {
    pub preset: Arc<Preset>,
    pub loudness: Loudness,
    hz: Vec<f32>,
    gains_db: Vec<Vec<f32>>,
}

impl Plotted {
    pub fn of(preset: &Arc<Preset>) -> Self {
        let hz: Vec<f64> = (0..=252)
            .map(|step| 16.0 * (f64::from(step) / 24.0).exp2())
            .filter(|&hz| hz < 0.46 * f64::from(preset.rate))
            .collect();
        let gains_db = preset
            .path_gains_db(&hz)
            .iter()
            .map(|gains| gains.iter().map(|db| (db + preset.headroom_db) as f32).collect())
            .collect();
        Self {
            preset: preset.clone(),
            loudness: preset.loudness(),
            hz: hz.iter().map(|&hz| hz as f32).collect(),
            gains_db,
        }
    }

    /// The first two inputs before and after, as the app draws them. A preset with no room shows their filters.
    pub fn show_overview(&self, ui: &mut Ui, rect: Rect, tone: Tone) {
        let preset = &self.preset;
        let colours = super::routing::colours(preset);
        let inputs: Vec<_> = preset.played_inputs().take(2).collect();
        let colour = |input: usize| colours[preset.mains[input]];
        let mut traces = Vec::new();
        let hz = preset.curves.as_ref().map_or(&self.hz, |curves| &curves.hz);
        let rooms: Vec<_> =
            inputs.iter().filter_map(|&(input, name)| Some((input, name, self.curves(input)?.1))).collect();
        for &(input, _, curves) in &rooms {
            traces.push(Trace::faint("Before", colour(input), curves.before_db.clone()));
        }
        for &(input, name, curves) in &rooms {
            traces.push(Trace::new(name, colour(input), 2.2, toned(hz, &curves.after_db, tone)));
        }
        traces.extend(rooms.first().map(|(.., curves)| Trace::target(toned(hz, &curves.target_db, tone))));
        if preset.curves.is_none() {
            traces = self.filter_traces(preset.inputs.len(), tone);
        }
        let title = if preset.curves.is_some() { "Corrected, and faintly as it was" } else { "The filter" };
        let beside = |ui: &mut Ui| legend(ui, inputs.iter().map(|&(input, name)| (name, colour(input))));
        card(ui, rect, title, beside, |ui| drop(graph::show(ui, hz, &traces, [-15.0, 15.0])));
    }

    /// `signal` is an input, or one past the last for the centred signal.
    pub fn show(&self, ui: &mut Ui, rect: Rect, tone: Tone, signal: &mut usize) {
        let preset = &self.preset;
        let mut names: Vec<(usize, &str)> = preset.played_inputs().collect();
        names.extend(preset.centre_curves.as_ref().map(|_| (preset.inputs.len(), "Centred bass")));
        if names.iter().all(|(known, _)| known != signal) {
            *signal = names.first().map_or(0, |first| first.0);
        }
        let shown = *signal;
        let mut tabs = Some(|ui: &mut Ui| tabs(ui, &names, signal));
        let mut graph = |rect: Rect, title: &str, hz: &[f32], traces: &[Trace], range_db: [f32; 2]| {
            let beside = |ui: &mut Ui| {
                if let Some(mut tabs) = tabs.take() {
                    tabs(ui);
                }
                legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
            };
            card(ui, rect, title, beside, |ui| drop(graph::show(ui, hz, traces, range_db)));
        };
        let mut filters = rect;
        if let Some((hz, curves)) = self.curves(shown) {
            let (response, rest) = rect.split_top_bottom_at_fraction(0.56);
            // Higher up, left and right are rarely in step at a microphone, so their sum says nothing.
            let top_hz = if shown == preset.inputs.len() { 300.0 } else { f32::MAX };
            let hz = &hz[..hz.partition_point(|&hz| hz <= top_hz)];
            graph(response, "Response", hz, &response_traces(hz, curves, tone), [-18.0, 18.0]);
            filters = rest.with_min_y(rest.top() + GAP);
        }
        graph(filters, "Filters", &self.hz, &self.filter_traces(shown, tone), [-24.0, 12.0]);
    }

    fn curves(&self, signal: usize) -> Option<(&[f32], &InputCurves)> {
        let curves = self.preset.curves.as_ref()?;
        let centre = self.preset.centre_curves.as_ref().filter(|_| signal == self.preset.inputs.len());
        Some((&curves.hz, centre.or(curves.inputs.get(signal))?))
    }

    /// An input's paths, or for the centred signal each input's own.
    fn filter_traces(&self, signal: usize, tone: Tone) -> Vec<Trace<'_>> {
        let preset = &self.preset;
        let colours = super::routing::colours(preset);
        let mut traces = Vec::new();
        for (path, gains_db) in preset.paths.iter().zip(&self.gains_db) {
            let is_main = preset.mains[path.input] == path.output;
            if path.input == signal || (signal == preset.inputs.len() && is_main && path.input < 2) {
                traces.push(Trace {
                    name: &preset.outputs[path.output],
                    colour: colours[path.output],
                    width: if is_main { 1.8 } else { 1.1 },
                    dashed: false,
                    levels_db: toned(&self.hz, gains_db, tone),
                });
            }
        }
        traces
    }
}

fn toned(hz: &[f32], levels_db: &[f32], tone: Tone) -> Vec<f32> {
    hz.iter().zip(levels_db).map(|(&hz, db)| db + tone.db_at(hz)).collect()
}

fn response_traces(hz: &[f32], curves: &InputCurves, tone: Tone) -> [Trace<'static>; 3] {
    let trace = |name, colour, width, levels_db| Trace { name, colour, width, dashed: false, levels_db };
    [
        trace("Before", BEFORE, 1.4, curves.before_db.clone()),
        Trace { dashed: true, ..trace("Target", SOFT, 1.0, toned(hz, &curves.target_db, tone)) },
        trace("After", ACCENT, 2.2, toned(hz, &curves.after_db, tone)),
    ]
}

fn tabs(ui: &mut Ui, names: &[(usize, &str)], chosen: &mut usize) {
    ui.spacing_mut().button_padding = vec2(8.0, 2.0);
    let shown = names.iter().find(|(signal, _)| signal == chosen).map_or("", |(_, name)| name);
    let mut choices = |ui: &mut Ui| {
        for &(signal, name) in names {
            ui.selectable_value(chosen, signal, name);
        }
    };
    let labels: Vec<&str> = names.iter().map(|(_, name)| *name).collect();
    if widgets::suit_tabs(ui, &labels) {
        choices(ui);
    } else {
        let shown = widgets::shortened(ui, shown, super::theme::BODY, 200.0);
        let menu = ComboBox::from_id_salt("input").width(80.0).selected_text(shown);
        widgets::name_menu(&menu.show_ui(ui, choices).response, "Input");
    }
}
