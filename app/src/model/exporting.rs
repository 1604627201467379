//! Exports for other players, written once or kept up to date.

use std::path::{Path, PathBuf};

use evenfield::overwrite::{self, Writing};
use evenfield::studio::KeptExport;
use evenfield_preset::Preset;
use evenfield_preset::export::{Format, export, export_again};

use super::Model;
use super::room::placed_like;
use super::storage::Storage;

/// What is exported.
#[derive(Clone, Copy, PartialEq)]
pub enum Exported {
    Set(usize),
    /// The design of the open room, which need not be installed.
    Design,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Export {
    pub what: Exported,
    pub format: Format,
    /// The name that the format's program expects.
    pub file: &'static str,
    pub rate: u32,
}

impl Model {
    /// The preset, and the folder that its exports go into.
    fn to_export(&self, what: Exported) -> Option<(Preset, PathBuf)> {
        let Exported::Set(index) = what else {
            let (design, folder) = self.finished()?;
            let set = self.room()?.view().own_set().and_then(|set| self.studio.studio().set(set));
            return Some((placed_like(design.preset, set), folder.join("_exports")));
        };
        let set = self.studio.studio().set(index)?;
        let room = set.room.as_ref().filter(|_| self.studio.details(index).is_some_and(|set| set.has_folder));
        let beside_the_rooms = self.config.rooms.join("_exports").join(format!("Set {}", index + 1));
        Some((set.preset()?, room.map_or(beside_the_rooms, |room| room.join("_exports"))))
    }

    pub(super) fn export(&mut self, Export { what, format, file, rate }: Export) {
        let Some((preset, folder)) = self.to_export(what) else { return };
        let path = folder.join(file);
        let work = move || {
            overwrite::check(&path, Writing::Document)?;
            let preset = preset.at_rate(&path, rate)?;
            if format == Format::CamillaDsp {
                // This way the user's devices have a file of their own, and outlast the next export.
                export_again(&preset, format, &path, None)?;
            } else {
                export(&preset, format, &path)?;
            }
            Ok(format!("Exported to {}. Keep any filter files beside it.", path.display()))
        };
        self.in_background("Exporting", work, Self::say);
    }

    pub(super) fn keep_export(&mut self, Export { what, format, file, rate }: Export, folder: &Path) {
        let Exported::Set(index) = what else { return };
        let path = folder.join(file);
        let work = move |storage: &mut Storage| {
            let studio = storage.watcher.refresh();
            let set = studio.filled(index)?;
            KeptExport::keep(set, format, &path, rate, studio.home())?;
            storage.watcher.refresh();
            Ok(format!("Exported to {}. It is written again whenever {} changes.", path.display(), set.name))
        };
        self.in_order(Some("Exporting"), work, Self::say);
    }

    pub(super) fn end_kept_export(&mut self, file: PathBuf) {
        let work = move |storage: &mut Storage| {
            KeptExport::end_file(&file, storage.watcher.studio().home())?;
            storage.watcher.refresh();
            Ok(format!("{} stays as it is from now on.", file.display()))
        };
        self.in_order(None, work, Self::say);
    }
}
