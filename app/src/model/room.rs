//! The room that is open.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield::analysis::Curves;
use evenfield::design::Design;
use evenfield::room::{Folder, LoadOptions, Room, Settings};
use evenfield::{Error, Result};
use evenfield_preset::{home, text};

use super::folders;
use super::session::Session;
use super::setup::Setup;
use super::shaping::Shaping;
use super::table::Table;
use super::task::{Task, Wake};
use crate::words;

/// The first preset is turned down by this much more than it needs, so that most changes can be as loud as it.
const SPARE_DB: f64 = 2.0;
const MOST_CURVES: usize = 32;

pub struct Loaded {
    pub room: Arc<Room>,
    /// By position.
    pub curves: BTreeMap<String, Curves>,
}

pub struct OpenRoom {
    pub folder: PathBuf,
    pub name: String,
    pub is_simulated: bool,
    pub settings: Settings,
    pub setup: Setup,
    /// Whether it has takes, which fix its speakers.
    pub has_takes: bool,
    /// Whether they came from elsewhere, so that none can be added.
    pub is_foreign: bool,
    pub session: Option<Session>,
    pub loading: Option<Task<Loaded>>,
    pub loaded: Option<Loaded>,
    /// Why it could not be read.
    pub trouble: Option<String>,
    /// The reading as it is shown, and as it is in use.
    pub table: Table,
    pub table_in_use: Option<Table>,
    pub shaping: Shaping,
    /// Whether each change is handed to the plugin, and whether it lacks the latest.
    pub is_followed: bool,
    pub is_unheard: bool,
    /// Whether the one that it has was only fitted, so that the whole design is still to follow.
    pub was_only_fitted: bool,
    pub installing: Option<Task<home::Installed>>,
}

impl OpenRoom {
    pub fn new(folder: PathBuf, home: &Path, wake: &Wake) -> Result<Self> {
        let settings = Settings::read(&folder)?;
        let mut room = Self {
            name: folders::name_of(&folder),
            is_simulated: folders::is_simulated(&folder),
            setup: Setup::of(&folder),
            shaping: Shaping::new(settings.design.clone()),
            is_followed: home::origin(&home.join(home::CURRENT))
                .and_then(|origin| origin.canonicalize().ok())
                .is_some_and(|origin| folder.canonicalize().is_ok_and(|own| own == origin)),
            settings,
            folder,
            has_takes: false,
            is_foreign: false,
            session: None,
            loading: None,
            loaded: None,
            trouble: None,
            table: Table::default(),
            table_in_use: None,
            is_unheard: false,
            was_only_fitted: false,
            installing: None,
        };
        room.load(wake);
        Ok(room)
    }

    /// Reads it again.
    pub fn load(&mut self, wake: &Wake) {
        let is_own = |name: &str| {
            name.starts_with(['.', '_']) || ["room.toml", "microphone.cal", "report.html"].contains(&name)
        };
        let mut entries = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        self.has_takes = entries.any(|entry| !is_own(&entry.file_name().to_string_lossy()));
        self.is_foreign =
            self.has_takes && (Folder(&self.folder).speakers().is_empty() || !self.settings.takes.is_empty());
        let folder = self.folder.clone();
        let read = move |reporter: &super::task::Reporter<Loaded>| {
            let room = Room::load(&folder, &LoadOptions::default())?;
            let rows = room.position_names().into_iter().zip(&room.responses).take(MOST_CURVES);
            let curves = rows.map(|(name, row)| (name, Curves::of(row, room.rate))).collect();
            reporter.send(Loaded { room: Arc::new(room), curves });
            Ok(())
        };
        self.shaping.forget();
        self.loading = self.has_takes.then(|| Task::start(wake, "Reading the room", read));
    }

    /// True once it has been read, or has failed to be.
    pub fn poll_loading(&mut self) -> bool {
        let Some(news) = Task::poll(&mut self.loading).pop() else { return false };
        self.settings = Settings::read(&self.folder).unwrap_or(self.settings.clone());
        (self.loading, self.trouble) = (None, news.as_ref().err().map(words::error));
        self.table = match &news {
            Ok(loaded) => Table::of_takes(loaded.room.speaker_names(), &loaded.room.takes),
            Err(Error::Unclear { room_toml, .. }) => {
                Table::of_settings(&Settings::parse(PathBuf::new(), room_toml).unwrap_or_default())
            }
            Err(_) => Table::of_settings(&self.settings),
        };
        self.loaded = news.ok();
        self.table_in_use = self.loaded.is_some().then(|| self.table.clone());
        self.is_foreign |= self.loaded.as_ref().is_some_and(|loaded| loaded.room.interpreted);
        if let Some(Ok(wiring)) =
            self.loaded.as_ref().filter(|_| self.is_foreign).map(|loaded| loaded.room.wiring(&[]))
        {
            (self.setup.speakers, self.setup.outputs) = (wiring.speakers(), wiring.card_outputs());
        }
        true
    }

    /// Changes room.toml. If that cannot be written, the change still holds until the room is closed.
    pub fn edit(&mut self, change: impl Fn(&mut Settings)) -> Result<()> {
        change(&mut self.settings);
        Settings::edit(&self.folder, change)?;
        Ok(())
    }

    pub fn preset_name(&self) -> String {
        text::stem(&home::named_after(&self.folder))
    }

    /// How much louder the present design could play than it does, to match the others.
    pub fn spare_db(&self) -> Option<f64> {
        Some(self.shaping.current()?.preset.match_gain_db - self.settings.loudness?)
    }

    /// Makes what the plugin and other players get, which can be done on another thread.
    pub fn finished(&self) -> Option<impl FnOnce() -> Design + Send + use<>> {
        let (design, loudness) = (self.shaping.current()?.clone(), self.settings.loudness);
        Some(move || {
            let mut design = Design::clone(&design);
            loudness.into_iter().for_each(|db| design.turn_down_to(db));
            design
        })
    }

    /// Hands the present design to the plugin. One that needs more headroom sets the loudness for all from then on.
    pub fn install(&mut self, home: &Path, wake: &Wake) -> Result<()> {
        let Some(own_db) = self.shaping.current().map(|design| design.preset.match_gain_db) else {
            return Ok(());
        };
        let tenths = |db: f64| (10.0 * db.clamp(-60.0, 0.0)).floor() / 10.0;
        let loudness = self.settings.loudness.map_or(tenths(own_db - SPARE_DB), |db| db.min(tenths(own_db)));
        let stored = if self.settings.loudness == Some(loudness) {
            Ok(())
        } else {
            self.edit(|settings| settings.loudness = Some(loudness))
        };
        let (finished, folder, home) = (self.finished(), self.folder.clone(), home.to_owned());
        (self.is_unheard, self.was_only_fitted) = (false, !self.shaping.is_true());
        self.installing = Some(Task::start(wake, "Handing it to the plugin", move |reporter| {
            for design in &finished.map(|finished| finished()) {
                reporter.send(home::install_from(
                    &design.preset,
                    &home::named_after(&folder),
                    &folder,
                    &home,
                )?);
            }
            Ok(())
        }));
        stored
    }
}
