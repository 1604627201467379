//! Short jobs that run beside one another, and each say how they ended.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield::overwrite::{self, Writing};
use evenfield::play::Song;
use evenfield::project::KeptExport;
use evenfield::report::design_page;
use evenfield::{Result, project};
use evenfield_preset::atomic_write;
use evenfield_preset::export::{Format, export};

use super::task::Task;
use super::{Model, MonitorIntent, OpenRoom, PlayIntent, simulation};
use crate::manual;

/// How to export.
#[derive(Clone, Copy, PartialEq)]
pub struct Export {
    pub format: Format,
    /// The name that the format's program expects.
    pub file: &'static str,
    pub rate: u32,
}

/// What a job comes to.
pub(super) enum Done {
    Opened(Box<OpenRoom>),
    /// The example's folder.
    Example(PathBuf),
    /// The room that was asked for is the one that is open.
    AlreadyOpen,
    Said(String),
    /// Until this comes the offer stays, so that a failed installation can be tried again.
    Installed(String),
}

impl Model {
    fn start_job(&mut self, what: &str, work: impl FnOnce() -> Result<Done> + Send + 'static) {
        self.jobs.push(Task::start(&self.wake, what, |reporter| work().map(|done| reporter.send(done))));
    }

    pub(super) fn poll_jobs(&mut self) {
        let mut outcomes = Vec::new();
        for job in std::mem::take(&mut self.jobs) {
            let mut running = Some(job);
            outcomes.extend(Task::poll(&mut running));
            self.jobs.extend(running);
        }
        for outcome in outcomes {
            match self.report(outcome) {
                Some(Done::Opened(room)) => self.enter(*room),
                Some(Done::AlreadyOpen) => self.arrive(),
                Some(Done::Example(folder)) => {
                    self.enter_new(Ok(folder.clone()));
                    self.is_example_awaited = self.room().is_some_and(|room| room.view().folder() == folder);
                }
                Some(Done::Said(text)) => self.say(text),
                Some(Done::Installed(text)) => {
                    self.config.download = None;
                    self.say(text);
                }
                None => {}
            }
        }
    }

    pub(super) fn hear_example(&mut self) {
        let config = self.config.clone();
        self.start_job("Making the example", move || simulation::example(&config).map(Done::Example));
    }

    pub(super) fn open(&mut self, paths: Vec<PathBuf>) {
        if let [file] = &paths[..] {
            match project::FileKind::of(file) {
                project::FileKind::Song => return self.play(PlayIntent::Load(Song::File(file.clone()))),
                project::FileKind::Filter => {
                    return self.change_monitors(MonitorIntent::OpenHeadphones(Some(file.clone())));
                }
                _ => {}
            }
        }
        let config = self.config.clone();
        let wake = self.wake.clone();
        let open_folder = self.room.as_ref().and_then(|room| room.view().folder().canonicalize().ok());
        // A room that has lost its room.toml starts afresh when it is opened again.
        if self.room.as_ref().is_some_and(|room| room.view().fault().is_some()) {
            self.close_room();
            return self.open(paths);
        }
        self.start_job("Opening", move || {
            let folder = project::room_of(&config.rooms, &paths)?;
            if open_folder.is_some() && folder.canonicalize().ok() == open_folder {
                return Ok(Done::AlreadyOpen);
            }
            Ok(Done::Opened(Box::new(OpenRoom::open(&folder, &config.home, &wake)?)))
        });
    }

    pub(super) fn reveal(&mut self, path: &Path) {
        if (self.config.reveal)(path).is_err() {
            self.say(format!("No program opened it. It is at {}.", path.display()));
        }
    }

    /// The finished design, and the room's folder as long as that is there.
    fn finished(&self) -> Option<(evenfield::design::Design, PathBuf)> {
        let view = self.room.as_ref()?.view();
        Some((view.finished()?, view.folder().to_owned())).filter(|(_, folder)| folder.is_dir())
    }

    pub(super) fn open_report(&mut self) {
        let Some((design, folder)) = self.finished() else { return };
        self.open_web_page("report", folder.join("report.html"), move || design_page(&design));
    }

    /// It goes beside the rooms, because a sandboxed browser may not read hidden or temporary folders.
    pub(super) fn open_manual(&mut self) {
        self.open_web_page("manual", self.config.rooms.join("Evenfield manual.html"), manual::web_page);
    }

    fn open_web_page(
        &mut self,
        name: &'static str,
        path: PathBuf,
        page: impl FnOnce() -> String + Send + 'static,
    ) {
        let reveal = self.config.reveal;
        self.start_job(&format!("Writing the {name}"), move || {
            overwrite::check(&path, Writing::Document)?;
            atomic_write::write(&path, page().as_bytes())?;
            let opened = if reveal(&path).is_ok() { "opens in your browser, and " } else { "" };
            Ok(Done::Said(format!("The {name} {opened}is at {}.", path.display())))
        });
    }

    pub(super) fn keep_export(&mut self, Export { format, file, rate }: Export, folder: &Path) {
        let Some((design, room)) = self.finished() else { return };
        let path = folder.join(file);
        let home = self.config.home.clone();
        self.start_job("Exporting", move || {
            KeptExport::start(&design.preset, &room, format, &path, rate, &home)?;
            Ok(Done::Said(format!(
                "Exported to {}. It is written again with each update of the preset.",
                path.display()
            )))
        });
    }

    pub(super) fn end_kept_export(&mut self) {
        let Some(room) = &self.room else { return };
        let ended = KeptExport::end(room.view().folder(), &self.config.home);
        room.project.look_again();
        self.report(ended);
    }

    pub(super) fn export(&mut self, Export { format, file, rate }: Export) {
        let Some((design, folder)) = self.finished() else { return };
        let path = folder.join("_exports").join(file);
        self.start_job("Exporting", move || {
            overwrite::check(&path, Writing::Document)?;
            export(&design.preset.at_rate(&path, rate)?, format, &path)?;
            Ok(Done::Said(format!("Exported to {}. Keep any filter files beside it.", path.display())))
        });
    }

    pub(super) fn verify(&mut self) {
        self.verifying = self.finished().map(|(design, _)| Arc::new(design.preset));
    }

    /// Installs the plugins, the command and the app itself.
    pub(super) fn install_evenfield(&mut self) {
        let Some(download) = self.config.download.clone() else { return };
        self.start_job("Installing", move || {
            let mut installed = download.install_asking()?;
            // Someone at the window needs no word on where to find the app or the command.
            installed.app = None;
            installed.command = None;
            let sentences = [installed.warnings.clone(), installed.next_steps()].concat();
            Ok(Done::Installed(format!("Evenfield is installed. {}", sentences.join(" "))))
        });
    }
}
