//! Someone at the window, who knows only what a screen reader would tell them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Pos2, Vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use evenfield::system::State;
use evenfield_app::{App, Config, OpenOutput, Services};

/// Only a hang takes this long.
const TIMEOUT: Duration = Duration::from_secs(300);
pub const SYSTEM_SET: &str = "system-set.txt";
pub const SIZE: [f32; 2] = [1280.0, 720.0];

pub struct User {
    pub window: Harness<'static, Option<App>>,
}

/// With its presets in `home` and its rooms in `rooms`, under `folder`.
pub fn config(folder: &Path, rate: u32) -> Config {
    Config {
        home: folder.join("home"),
        rooms: folder.join("rooms"),
        download: None,
        simulated_rate: rate,
        simulated_speed: f64::INFINITY,
        has_dialogs: false,
        reveal: |_| Ok(()),
    }
}

/// Stands in for PipeWire, with the set that corrects all sound in a file.
fn system_state(home: &Path) -> State {
    let set = std::fs::read_to_string(home.join(SYSTEM_SET)).ok().and_then(|set| set.parse::<usize>().ok());
    set.map_or(State::Off, |set| State::Correcting { monitor: set + 1, device: "Interface".into() })
}

/// With no sound card and no sound server, and with a trash beside the rooms.
pub fn services() -> Services {
    let mut services = Services::default();
    services.open_output =
        OpenOutput(Arc::new(|_, _, _, _| Err(evenfield::Error::Failed("there is no device".into()))));
    services.read_system = system_state;
    services.switch_system = |home, set, _| {
        std::fs::write(home.join(SYSTEM_SET), set.map_or(String::new(), |set| set.to_string())).unwrap();
        Ok(system_state(home))
    };
    services.trash = |path| {
        std::fs::rename(path, path.parent().unwrap().with_file_name("trash"))
            .map_err(|error| error.to_string())
    };
    services
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl User {
    pub fn new(config: Config) -> Self {
        Self::on_a_screen(config, SIZE)
    }

    /// With a window of so many pixels, scaled as the real one is.
    pub fn on_a_screen(config: Config, size: [f32; 2]) -> Self {
        Self::with_services(config, services(), size)
    }

    pub fn with_services(config: Config, services: Services, size: [f32; 2]) -> Self {
        let zoom = evenfield_app::zoom_for(size.into());
        let show = move |ui: &mut egui::Ui, app: &mut Option<App>| {
            // The harness keeps a margin, which a real window has not.
            let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(ui.ctx().content_rect()));
            app.get_or_insert_with(|| App::with_services(config.clone(), services.clone(), ui.ctx()))
                .show(ui);
        };
        Self {
            window: Harness::builder()
                .with_size(Vec2::from(size) / zoom)
                .with_pixels_per_point(zoom)
                .with_max_steps(1000)
                .build_ui_state(show, None),
        }
    }

    pub fn app(&mut self) -> &mut App {
        self.window.state_mut().as_mut().unwrap()
    }

    /// All that is on the screen.
    pub fn reads(&self) -> String {
        let nodes = self.window.root().children_recursive().map(|node| node.accesskit_node());
        nodes.flat_map(|node| [node.label(), node.value()]).flatten().collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    pub fn waits(&mut self, what: &str, mut is_there: impl FnMut(&mut Self) -> bool) {
        let since = Instant::now();
        loop {
            self.window.step();
            let screen = self.reads();
            assert!(!screen.contains(" --") && !screen.contains("has a bug"), "{screen}");
            if is_there(self) {
                return;
            }
            assert!(since.elapsed() < TIMEOUT, "waited for {what:?}, and the screen says:\n{screen}");
            // Frames are slow unoptimised, so a long wait draws fewer of them and leaves the processor to the work.
            let is_sparing = cfg!(debug_assertions) && self.app().is_busy();
            let pause = if is_sparing { since.elapsed() / 3 } else { Duration::ZERO };
            std::thread::sleep(pause.clamp(Duration::from_millis(4), Duration::from_millis(150)));
        }
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) {
        self.waits(text, |user| user.reads().contains(text));
    }

    /// Until all work is done.
    #[track_caller]
    pub fn rests(&mut self) {
        let mut calm = 0;
        self.waits("rest", |user| {
            calm = if user.app().is_busy() { 0 } else { calm + 1 };
            calm > 3
        });
    }

    /// The last, which is the one on top.
    fn control<'a>(&'a self, label: &'a str) -> Option<Node<'a>> {
        self.window.query_all_by_label(label).rfind(|node| !node.accesskit_node().is_disabled())
    }

    #[track_caller]
    pub fn finds(&mut self, label: &str) -> Pos2 {
        // A control that has just appeared may still move, and what was done before it must have been stored.
        let mut steady = 0;
        self.waits(label, |user| {
            steady = if !user.app().is_storing() && user.control(label).is_some() { steady + 1 } else { 0 };
            steady > 2
        });
        self.control(label).unwrap().rect().center()
    }

    #[track_caller]
    pub fn clicks(&mut self, label: &str) {
        let at = self.finds(label);
        assert!(self.window.ctx.content_rect().contains(at), "{label} is out of sight");
        self.control(label).unwrap().click();
        self.window.run_steps(2);
    }

    #[track_caller]
    pub fn clicks_each<const N: usize>(&mut self, labels: [&str; N]) {
        for label in labels {
            self.clicks(label);
        }
    }

    #[track_caller]
    pub fn focuses(&mut self, label: &str) {
        self.finds(label);
        self.control(label).unwrap().focus();
        self.window.run_steps(3);
    }

    /// Into the field that has the focus.
    pub fn types(&mut self, text: &str) {
        self.window.event(egui::Event::Text(text.into()));
        self.window.run_steps(2);
    }

    /// Types over all that is in a field.
    #[track_caller]
    pub fn replaces(&mut self, label: &str, text: &str) {
        self.focuses(label);
        self.window.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
        self.types(text);
    }

    pub fn is_chosen(&self, label: &str) -> bool {
        self.control(label)
            .is_some_and(|node| node.accesskit_node().toggled() == Some(egui::accesskit::Toggled::True))
    }

    #[track_caller]
    pub fn chooses(&mut self, menu: &str, item: &str) {
        self.clicks(menu);
        self.clicks(item);
    }

    #[track_caller]
    pub fn drags(&mut self, label: &str, by: Vec2) {
        let from = self.finds(label);
        self.window.hover_at(from);
        self.window.drag_at(from);
        for part in 1..=4 {
            self.window.hover_at(from + by * part as f32 / 4.0);
        }
        self.window.drop_at(from + by);
        self.window.step();
    }

    pub fn drops(&mut self, paths: &[PathBuf]) {
        let files = paths.iter().map(|path| Arc::new(Dropped(path.clone())) as _);
        self.window.input_mut().dropped_files.extend(files);
        self.window.step();
    }

    /// From the first screen to the first position of a simulated room.
    #[track_caller]
    pub fn sets_up(&mut self, layout: &str) {
        self.clicks("Try the simulated room");
        self.chooses("Layout", layout);
        self.clicks("Start the level check");
        self.clicks("Go on");
    }

    #[track_caller]
    pub fn measures(&mut self, positions: std::ops::RangeInclusive<usize>) {
        for position in positions {
            self.sees(&format!("Position {position} of"));
            self.clicks("Measure here");
            self.sees(&format!("{position} measured"));
        }
        self.rests();
    }
}
