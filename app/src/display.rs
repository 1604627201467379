//! Chooses between X11 and Wayland.

use winit::platform::x11::EventLoopBuilderExtX11;

/// Takes X11 where a server answers, as XWayland does, since winit gets no dropped files from Wayland.
pub fn choose(options: &mut eframe::NativeOptions) {
    if x11rb::connect(None).is_ok() {
        options.event_loop_builder = Some(Box::new(|builder| {
            builder.with_x11();
        }));
    }
}
