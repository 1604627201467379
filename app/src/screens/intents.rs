//! What the user asks for in one frame: of the model, and of the window itself.

use crate::model::{Export, Exported, Intent};

/// What a file or a folder is asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Files,
    Folder,
    Calibration,
    Target,
    /// A filter for headphones, as a new set or in place of this one.
    Headphones(Option<usize>),
    Song,
    ExportFolder(Export),
}

/// A dialog over the page.
#[derive(Clone, Copy, PartialEq)]
pub enum Sheet {
    Help,
    Rooms,
    NewRoom,
    /// A set's name, outputs and filter.
    Set(usize),
    AddHeadphones,
    Match,
    /// Where the plugin goes in a DAW.
    Steps,
    /// Whether to stop correcting the computer's sound with this set.
    SystemOff(usize),
    Export(Exported),
}

#[derive(Default)]
pub struct Intents {
    pub for_the_model: Vec<Intent>,
    pub dialog: Option<Purpose>,
    pub sheet: Option<Sheet>,
}

impl Intents {
    pub fn send(&mut self, intent: impl Into<Intent>) {
        self.for_the_model.push(intent.into());
    }

    pub fn ask_for(&mut self, purpose: Purpose) {
        self.dialog = Some(purpose);
    }

    pub fn open(&mut self, sheet: Sheet) {
        self.sheet = Some(sheet);
    }
}
