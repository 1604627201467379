//! What the window needs on X11 beyond what baseview does.

mod first_frame;
mod keys;

use std::os::raw::c_ulong;
use std::sync::Arc;

use egui::{Context, Id};
use first_frame::FirstFrame;
use keys::KeyRelay;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

pub fn can_open() -> bool {
    true
}

/// Its parts are kept with the window's context, so that they are dropped when it closes.
pub struct Helper;

impl Helper {
    pub fn attach(context: &Context, window: &impl HasWindowHandle) -> Option<Self> {
        let id: c_ulong = match window.window_handle().ok()?.as_raw() {
            RawWindowHandle::Xlib(handle) => handle.window,
            RawWindowHandle::Xcb(handle) => handle.window.get().into(),
            _ => return None,
        };
        let window = id.try_into().ok()?;
        let keys = KeyRelay::new(window)?;
        let first_frame = FirstFrame::ask_for(window);
        context.data_mut(|data| {
            data.insert_temp(Id::NULL, Arc::new(keys));
            data.insert_temp(Id::NULL, Arc::new(first_frame));
        });
        Some(Self)
    }

    pub fn is_cropped(&self) -> bool {
        false
    }

    pub fn after_frame(&mut self, context: &Context, keys_are_used: bool) {
        context.data_mut(|data| data.remove::<Arc<FirstFrame>>(Id::NULL));
        if let Some(keys) = context.data(|data| data.get_temp::<Arc<KeyRelay>>(Id::NULL)) {
            keys.relay(keys_are_used);
        }
    }
}

/// The scale that baseview will give a window, if the desktop sets one.
pub fn scale() -> Option<f64> {
    let resources = x11rb::resource_manager::new_from_default(&x11rb::connect(None).ok()?.0).ok()?;
    Some(f64::from(resources.get_value::<u32>("Xft.dpi", "").ok()??) / 96.0)
}
