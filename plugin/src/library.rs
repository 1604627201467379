//! Decides which filters should play, and sends them to the audio thread.
//!
//! The file wins whenever it is usable. Otherwise the last good filters stay, whether they came from
//! the file or from the copy in the project.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::{Error, Preset, PresetFile, home, limits};

use crate::editor::Status;
use crate::program::{Bus, Program};
use crate::shared::Shared;
use crate::state::{MAX_COPY_BYTES, Saved};
use crate::watch::Watch;

pub enum Request {
    /// Follow this file, or with `None` the current preset.
    Follow(Option<PathBuf>),
    Restore(Saved),
}

/// The contents of a file of filters.
struct Source {
    file: PresetFile,
    hash: u64,
    /// The file itself, if it is small enough to go into the project.
    bytes: Option<Vec<u8>>,
    from_project: bool,
}

impl Source {
    fn parse(path: &Path, bytes: Vec<u8>, from_project: bool) -> Result<Self, Error> {
        let (file, hash) = (
            PresetFile::from_wav_bytes(path, &bytes)?,
            BuildHasherDefault::<DefaultHasher>::default().hash_one(&bytes),
        );
        Ok(Self { file, hash, bytes: (bytes.len() <= MAX_COPY_BYTES).then_some(bytes), from_project })
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let metadata = std::fs::metadata(path).map_err(Error::reading(path))?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "this is a folder or a device; choose a WAV file"));
        }
        limits::TOTAL_TAPS.check(path, usize::try_from(metadata.len() / 9).unwrap_or(usize::MAX))?;
        Self::parse(path, std::fs::read(path).map_err(Error::reading(path))?, false)
    }
}

/// All that a program depends on.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    hash: Option<u64>,
    bus: Bus,
    report_delay: bool,
}

pub struct Library {
    current: PathBuf,
    pinned: Option<PathBuf>,
    watch: Watch,
    good: Option<Source>,
    /// Why the file is not what plays.
    file_problem: Option<String>,
    /// Known from the first activation on.
    bus: Option<Bus>,
    report_delay: bool,
    /// The program that was sent last, and its preset, or why it passes audio instead.
    sent: Option<Key>,
    playing: Result<Option<Arc<Preset>>, String>,
    has_read: bool,
}

impl Library {
    pub fn new(home: &Path) -> Self {
        let current = home.join(home::CURRENT);
        let watch = Watch::new(current.clone());
        Self {
            current,
            pinned: None,
            watch,
            good: None,
            file_problem: None,
            bus: None,
            report_delay: false,
            sent: None,
            playing: Ok(None),
            has_read: false,
        }
    }

    /// Leaves the right program in the queue, unless it was the last one sent.
    pub fn activate(&mut self, shared: &Shared, bus: Bus, report_delay: bool) {
        (self.bus, self.report_delay, self.has_read) = (Some(bus), report_delay, false);
        self.update(shared, false);
    }

    /// The loader's round. An instance that a host only scans reads nothing.
    pub fn poll(&mut self, shared: &Shared, report_delay: bool, editor_open: bool) {
        self.report_delay = report_delay;
        if self.bus.is_some() || editor_open {
            let due = self.watch.is_due();
            self.update(shared, due);
        }
    }

    pub fn save(&mut self, shared: &Shared) -> Saved {
        self.update(shared, false);
        Saved::new(self.pinned.as_deref(), self.good.as_ref().and_then(|good| good.bytes.as_deref()))
    }

    fn update(&mut self, shared: &Shared, file_changed: bool) {
        while let Some(request) = shared.requests.pop() {
            self.pinned = match request {
                Request::Follow(pinned) => pinned,
                Request::Restore(saved) => {
                    let name = saved.pinned().unwrap_or(self.current.clone());
                    self.good =
                        saved.copy().ok().flatten().and_then(|bytes| Source::parse(&name, bytes, true).ok());
                    saved.pinned()
                }
            };
            (self.watch, self.has_read) =
                (Watch::new(self.pinned.clone().unwrap_or(self.current.clone())), false);
        }
        if !self.has_read {
            self.watch.mark_read();
        }
        if !std::mem::replace(&mut self.has_read, true) || file_changed {
            self.read(shared);
        }
        let good = self.good.take();
        if let Err(problem) = self.send(shared, good.as_ref()) {
            self.playing = self.send(shared, None).and(Err(problem));
            // Not to be tried again until something changes.
            self.sent = self.key(good.as_ref());
        }
        self.good = good;
        *shared.status() = self.status();
    }

    fn read(&mut self, shared: &Shared) {
        let source = match Source::read(&self.watch.path) {
            Ok(source) => source,
            Err(Error::Read { source, path }) if source.kind() == std::io::ErrorKind::NotFound => {
                self.file_problem = (self.good.is_some() || self.pinned.is_some())
                    .then(|| format!("{} is missing", path.display()));
                return;
            }
            Err(error) => return self.file_problem = Some(error.to_string()),
        };
        self.file_problem = self.send(shared, Some(&source)).err();
        let nothing_better =
            self.good.as_ref().is_none_or(|good| good.hash == source.hash) || self.playing.is_err();
        if self.file_problem.is_none() || nothing_better {
            (self.good, self.file_problem) = (Some(source), None);
        }
    }

    fn key(&self, source: Option<&Source>) -> Option<Key> {
        Some(Key { hash: source.map(|source| source.hash), bus: self.bus?, report_delay: self.report_delay })
    }

    /// Prepares and sends a source's program, if that has not been done.
    fn send(&mut self, shared: &Shared, source: Option<&Source>) -> Result<(), String> {
        let Some(key) = self.key(source).filter(|&key| Some(key) != self.sent) else { return Ok(()) };
        let fitted = source.map(|source| {
            source.file.clone().for_bus(key.bus.channels)?.at_rate(&self.watch.path, key.bus.rate)
        });
        let preset = fitted.transpose().map_err(|error| error.to_string())?;
        shared.incoming.force_push(Program::new(preset.as_ref(), key.bus, key.report_delay)?);
        (self.sent, self.playing) = (Some(key), Ok(preset.map(Arc::new)));
        Ok(())
    }

    fn status(&self) -> Status {
        Status {
            preset: self.playing.clone().ok().flatten(),
            pinned: self.pinned.clone(),
            problem: self.playing.clone().err().or(self.file_problem.clone()),
            from_project: self.good.as_ref().is_some_and(|good| good.from_project),
            too_large_to_store: self.good.as_ref().is_some_and(|good| good.bytes.is_none()),
            channels: self.bus.map_or(0, |bus| bus.channels),
        }
    }
}
