//! Installs or upgrades. Every file is written beside its place first, and then renamed into it, since writing into a
//! loaded library crashes the program that has it open.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::download::{Component, Download, NewFile};
use crate::ownership::{self, Ownership};
use crate::places::{Owner, Part, Places, Scope};
use crate::record::Record;
use crate::{Error, Result, drafts, remove, tree};

/// What an installation put where.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Installed {
    /// Each plugin's bundle.
    pub plugins: Vec<PathBuf>,
    /// The command, unless something else has its place.
    pub command: Option<PathBuf>,
    /// The app, if the download had it.
    pub app: Option<PathBuf>,
    /// Whether the plugins are where some hosts do not look.
    pub may_be_missed: bool,
    /// What was left out or went elsewhere, and why, a sentence each.
    pub warnings: Vec<String>,
}

impl Download {
    /// Whether these very plugins and programs are the ones that hosts and the menu find.
    pub fn is_installed(&self) -> bool {
        let is_in = |owner: Owner| Places::of(owner).is_ok_and(|places| self.is_installed_in(&places));
        is_in(Owner::System) || (is_in(Owner::User) && !system_has_plugins_that_hosts_prefer())
    }

    fn is_installed_in(&self, places: &Places) -> bool {
        let (Ok(components), Ok(record)) = (self.components(places), Record::read(&places.record)) else {
            return false;
        };
        components.iter().all(|component| {
            let is_left_out = || !component.part.is_essential() && obstacle(component, &record).is_some();
            component.files.iter().all(NewFile::is_in_place) || is_left_out()
        })
    }

    /// Copies everything to its place, and gives the app an entry in the menu.
    pub fn install(&self, scope: Scope) -> Result<Installed> {
        let is_for_all = scope == Scope::AllUsers || (cfg!(windows) && may_write_for_all());
        let places = Places::of(if is_for_all { Owner::System } else { Owner::User })?;
        let mut installed = self.summary(&places);
        let mut record = Record::read(&places.record)?;
        drafts::clear_away(&places, &record);
        let result = self.write_all(&places, &mut record, &mut installed);
        if result.is_err() {
            record.remove_empty_folders();
        }
        result?;
        if cfg!(windows) && is_for_all {
            remove_users_plugins(&mut installed);
        } else if system_has_plugins_that_hosts_prefer() && !self.is_installed() {
            installed.warnings.push(
                "Another release is still installed for all users, and your DAW will load that one. To replace it, install again as an administrator."
                    .into(),
            );
        }
        Ok(installed)
    }

    /// Installs as for [`Scope::Usual`]. On Windows it first asks for an administrator's rights, in the system's own
    /// dialog, and uses the user's folders only if those are declined.
    pub fn install_asking(&self) -> Result<Installed> {
        #[cfg(windows)]
        if !may_write_for_all() {
            use crate::administrator::{Outcome, run};
            match run(&self.command(), "install --system") {
                Outcome::Declined => {}
                Outcome::Failed => return Err(Error::ElevatedInstallFailed),
                Outcome::Succeeded => {
                    let mut installed = self.summary(&Places::of(Owner::System)?);
                    remove_users_plugins(&mut installed);
                    return Ok(installed);
                }
            }
        }
        self.install(Scope::Usual)
    }

    fn summary(&self, places: &Places) -> Installed {
        Installed {
            plugins: places.plugins.clone(),
            command: self.command().exists().then(|| places.command.clone()),
            app: self.app().exists().then(|| places.app.clone()),
            may_be_missed: cfg!(windows) && places.owner == Owner::User,
            warnings: Vec::new(),
        }
    }

    fn write_all(&self, places: &Places, record: &mut Record, installed: &mut Installed) -> Result<()> {
        let components = without_obstacles(self.components(places)?, record, installed)?;
        write(&components, &places.record, record)?;
        let components = without_obstacles(self.menu_components(places)?, record, installed)?;
        write(&components, &places.record, record)
    }
}

fn may_write_for_all() -> bool {
    Places::of(Owner::System).is_ok_and(|places| places.are_writable())
}

fn system_has_plugins_that_hosts_prefer() -> bool {
    cfg!(windows)
        && Places::of(Owner::System).is_ok_and(|places| places.plugins.iter().any(|plugin| plugin.exists()))
}

/// A host on Windows that does scan the user's folder would prefer an older release there.
fn remove_users_plugins(installed: &mut Installed) {
    if let Err(error) = Places::of(Owner::User).and_then(|places| remove::plugins_in(&places)) {
        installed.warnings.push(format!("An earlier release is still in your own plugin folder: {error}."));
    }
}

/// The first link or foreign file that a component would be written through or over.
fn obstacle(component: &Component, record: &Record) -> Option<PathBuf> {
    let Component { part, place, files } = component;
    for file in files {
        let mut folders = file.path.ancestors().skip(1).take_while(|folder| folder.starts_with(place));
        if let Some(blocked) = folders.find(|folder| tree::is_taken(folder) && !tree::is_real_folder(folder))
        {
            return Some(blocked.into());
        }
        if tree::is_taken(&file.path)
            && !file.is_in_place()
            && ownership::of(&file.path, *part, place, record) == Ownership::Foreign
        {
            return Some(file.path.clone());
        }
    }
    None
}

/// The components that can be written. It fails if an essential one cannot, and warns of the others.
fn without_obstacles(
    components: Vec<Component>,
    record: &Record,
    installed: &mut Installed,
) -> Result<Vec<Component>> {
    let mut free = Vec::new();
    for component in components {
        let Some(path) = obstacle(&component, record) else {
            warn_of_linked_folder(&component.place, installed);
            free.push(component);
            continue;
        };
        let what = match component.part {
            Part::Plugin | Part::App => return Err(Error::InTheWay { path }),
            Part::Command => {
                installed.command = None;
                "command"
            }
            Part::Library => "library for PipeWire",
            Part::MenuEntry => "menu entry",
            Part::Icon => "icon",
        };
        installed.warnings.push(format!(
            "The {what} was not installed, since {} is a link or is not Evenfield's. Move that away, and install again.",
            path.display()
        ));
    }
    Ok(free)
}

/// People move whole plugin folders to other disks, so such a link is followed.
fn warn_of_linked_folder(place: &Path, installed: &mut Installed) {
    let Some(folder) = place.parent() else { return };
    let Ok(target) = folder.read_link() else { return };
    let warning =
        format!("{} is a link, so what belongs there went to {}.", folder.display(), target.display());
    if !installed.warnings.contains(&warning) {
        installed.warnings.push(warning);
    }
}

fn write(components: &[Component], record_path: &Path, record: &mut Record) -> Result<()> {
    // The record covers both releases first, so that whatever an interruption leaves is still known to be ours.
    let mut earlier = Vec::new();
    for Component { part, place, .. } in components {
        for file in tree::leaves(place) {
            if ownership::of(&file, *part, place, record) != Ownership::Foreign {
                earlier.push((file, place));
            }
        }
    }
    for (file, _) in &earlier {
        record.add_file(file, &fs::read(file).map_err(Error::reading(file))?);
    }
    let files = || components.iter().flat_map(|component| &component.files);
    for file in files() {
        record.add_file(&file.path, &file.contents);
        record.add_missing_folders_of(&file.path);
    }
    save(record, record_path)?;
    let mut drafts = Vec::new();
    for file in files().filter(|file| !file.is_in_place()) {
        drafts.push((draft(file).map_err(|error| cannot_write(&file.path, error))?, &file.path));
    }

    for (draft, path) in drafts {
        draft.persist(path).map_err(|failure| cannot_write(path, failure.error))?;
    }
    for (file, place) in &earlier {
        if files().all(|new| new.path != *file) {
            fs::remove_file(file).map_err(|source| Error::CannotRemove { path: file.clone(), source })?;
            tree::remove_empty_parents(file, place);
        }
        record.forget_file(file);
    }
    for file in files() {
        record.add_file(&file.path, &file.contents);
    }
    save(record, record_path)
}

fn cannot_write(path: &Path, source: io::Error) -> Error {
    if path.exists() {
        Error::CannotUpgrade { path: path.into(), source }
    } else {
        Error::writing(path)(source)
    }
}

/// A file beside its place, which is deleted again unless it is renamed.
fn draft(file: &NewFile) -> io::Result<TempPath> {
    let create = |path: &Path| fs::File::create_new(path);
    let folder = file.path.parent().unwrap_or(&file.path);
    fs::create_dir_all(folder)?;
    let mut draft =
        tempfile::Builder::new().prefix(drafts::PREFIX).suffix(drafts::SUFFIX).make_in(folder, create)?;
    draft.as_file_mut().write_all(&file.contents)?;
    if let Some(permissions) = &file.permissions {
        draft.as_file().set_permissions(permissions.clone())?;
    }
    draft.as_file().sync_all()?;
    Ok(draft.into_temp_path())
}

fn save(record: &mut Record, path: &Path) -> Result<()> {
    record.add_missing_folders_of(path);
    let file = NewFile { path: path.into(), contents: record.to_json(), permissions: None };
    draft(&file).and_then(|draft| Ok(draft.persist(path)?)).map_err(Error::writing(path))
}

impl Installed {
    /// What to do now, a sentence each.
    pub fn next_steps(&self) -> Vec<String> {
        let mut steps = vec!["Now have your DAW scan for plugins.".to_string()];
        if self.may_be_missed {
            steps.push("If it does not find them, install again as an administrator.".into());
        }
        if self.app.is_some() {
            let menu = if cfg!(target_os = "macos") { "Applications" } else { "your menu" };
            steps.push(format!("To measure your room, open Evenfield from {menu}."));
        }
        if let Some(command) = &self.command {
            let path = std::env::var_os("PATH").unwrap_or_default();
            let is_on_path = std::env::split_paths(&path).any(|folder| Some(&*folder) == command.parent());
            let how = if is_on_path { "" } else { "; type that whole path, or add its folder to your PATH" };
            steps.push(format!("The command is {}{how}.", command.display()));
        }
        steps
    }
}
