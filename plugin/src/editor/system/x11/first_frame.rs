//! Makes sure that the window draws its first frame.
//!
//! baseview 0.4 draws when the X server answers its request for a frame. If the window is resized before it is
//! shown, that request goes out before it listens for the answer, and it never asks again. So until a frame is
//! drawn, a second connection repeats the request.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use x11rb::protocol::present::ConnectionExt;
use x11rb::protocol::xproto::Window;

const TIMEOUT: Duration = Duration::from_millis(200);
const FIRST_SERIAL: u32 = 0;

/// Asks until it is dropped.
pub struct FirstFrame(Option<(Sender<()>, JoinHandle<Option<()>>)>);

impl FirstFrame {
    pub fn ask_for(window: Window) -> Self {
        let (stop, stopped) = channel();
        let ask = move || {
            while stopped.recv_timeout(TIMEOUT) == Err(RecvTimeoutError::Timeout) {
                let (connection, _) = x11rb::connect(None).ok()?;
                connection.present_notify_msc(window, FIRST_SERIAL, 0, 0, 0).ok()?.check().ok()?;
            }
            None
        };
        let thread = std::thread::Builder::new().name("evenfield frame".into()).spawn(ask);
        Self(thread.ok().map(|thread| (stop, thread)))
    }
}

impl Drop for FirstFrame {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            drop(thread.join());
        }
    }
}
