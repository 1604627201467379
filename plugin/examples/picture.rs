//! Draws the manual's picture of the editor: `cargo run --example picture -- PRESET OUT.png [more]`.

#[path = "../../app/examples/pictures/paint.rs"]
mod paint;

use std::sync::Arc;

use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use evenfield_plugin::editor::{MonitorSet, Monitors, Screen, View};
use evenfield_preset::Preset;
use evenfield_preset::bounces::{self, HostRecord};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [preset, out, rest @ ..] = &arguments[..] else { return Err("name a preset and a picture".into()) };
    let mut preset = Preset::read(preset.as_ref())?;
    preset.name = "Mains".into();
    let mut monitors = Monitors::default();
    for (index, name) in ["Mains", "Nearfields", "Headphones"].into_iter().enumerate() {
        let mut set = MonitorSet::default();
        set.index = index;
        set.name = name.into();
        set.outputs = vec![2 * index, 2 * index + 1];
        set.is_reached = true;
        monitors.sets.push(set);
    }
    let mut record = HostRecord::default();
    record.host = "Ardour".into();
    record.note_marked(bounces::now(), false);
    let mut screen = Screen::default();
    screen.model.status.preset = Some(Arc::new(preset));
    screen.model.status.channels = 6;
    screen.model.peaks = [[0.5, 0.2], [0.45, 0.18]].into_iter().chain([[0.0; 2]; 4]).collect();
    screen.monitors = Some(monitors);
    screen.host_record = Some(record);

    let mut view = View::default();
    let show = move |ui: &mut egui::Ui| drop(view.show_screen(ui, &screen));
    let mut editor = Harness::builder().with_size([996.0, 676.0]).build_ui(show);
    if !rest.is_empty() {
        editor.get_by_label("More").click();
        editor.run_steps(2);
        editor.remove_cursor();
    }
    editor.run_steps(4);
    Ok(paint::save(&editor.ctx, editor.output(), out.as_ref())?)
}
