//! The `evenfield-app` window.

#![cfg_attr(windows, windows_subsystem = "windows")]

#[cfg(all(unix, not(target_os = "macos")))]
mod display;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use evenfield_app::{App, Config, prepare_sound};

const USAGE: &str = "Evenfield: from a microphone to a corrected room.

usage: evenfield-app [ROOM | FILE...]    open a room's folder, or measurements
       evenfield-app --preset FILE       open the room that an installed preset was made from";

struct Window(App);

/// Whether the room that the arguments ask for is open already. Its window then comes to the front.
fn is_open_elsewhere(arguments: &[OsString]) -> bool {
    let folder = match arguments {
        [flag, preset] if flag == "--preset" => evenfield::studio::source_of(Path::new(preset)),
        [folder] => Some(folder.into()),
        _ => None,
    };
    folder.is_some_and(|folder| {
        folder.is_dir() && evenfield::studio::call_window_of(&folder, &evenfield_preset::home::folder())
    })
}

impl eframe::App for Window {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.0.poll(context);
    }
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.0.fit_the_window(ui.ctx());
        self.0.show(ui);
    }
}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match arguments.first().and_then(|first| first.to_str()) {
        Some("--help" | "-h") => return say(USAGE, ExitCode::SUCCESS),
        Some("--version" | "-V") => {
            return say(concat!("evenfield-app ", env!("CARGO_PKG_VERSION")), ExitCode::SUCCESS);
        }
        Some(_) if arguments == evenfield::system::KEEP_ARGUMENTS => {
            return evenfield::system::keep().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
        }
        // This serves the task that makes the bundle for macOS.
        Some("--write-icon") if arguments.len() == 2 => {
            let written =
                evenfield_installer::icon_for_macos().and_then(|icon| std::fs::write(&arguments[1], icon));
            return written
                .map_or_else(|error| say(&error.to_string(), ExitCode::FAILURE), |()| ExitCode::SUCCESS);
        }
        _ => {}
    }
    if is_open_elsewhere(&arguments) {
        return say("That room is open in another window.", ExitCode::SUCCESS);
    }
    // SAFETY: no other thread has started.
    unsafe { prepare_sound() };
    let config = Config::of_user();
    let viewport = egui::ViewportBuilder::default().with_app_id("evenfield").with_icon(evenfield_app::icon());
    let viewport = viewport
        .with_inner_size(evenfield_app::window_size(&config))
        .with_clamp_size_to_monitor_size(true)
        .with_min_inner_size([960.0, 560.0])
        .with_drag_and_drop(true);
    let start = move |creation: &eframe::CreationContext| {
        let mut app = App::new(config, &creation.egui_ctx);
        if let Some(window) = creation.winit_window() {
            app.set_window(window.clone());
        }
        app.carry_system_sound_over();
        match &arguments[..] {
            [] => {}
            [flag, preset] if flag == "--preset" => app.open_room_of(Path::new(preset)),
            paths => app.open(paths.iter().map(Into::into).collect()),
        }
        Ok(Box::new(Window(app)) as Box<dyn eframe::App>)
    };
    // The theme brings the system's fonts, for the plugin's editor too.
    #[cfg_attr(any(windows, target_os = "macos"), expect(unused_mut, reason = "there is one window system"))]
    let mut options = eframe::NativeOptions { viewport, system_font_fallback: false, ..Default::default() };
    #[cfg(all(unix, not(target_os = "macos")))]
    display::choose(&mut options);
    let run = || eframe::run_native("Evenfield", options, Box::new(start));
    let cause = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        // The window library's own message names its source files.
        Ok(Err(error)) => error.to_string().rsplit(": ").next().unwrap_or_default().to_string(),
        Err(_) => "a library of the window system is missing".into(),
    };
    let message = format!(
        "Evenfield cannot open its window ({cause}). It needs a desktop with OpenGL 2: install or update your graphics driver \
         (Debian and Ubuntu: libgl1-mesa-dri, libegl1 and libxkbcommon-x11-0), or start it at the computer itself and not from afar. \
         The evenfield command does all the same with no window."
    );
    let code = say(&message, ExitCode::FAILURE);
    let has_desktop = ["DISPLAY", "WAYLAND_DISPLAY"].into_iter().any(|name| std::env::var_os(name).is_some());
    if cfg!(any(windows, target_os = "macos")) || has_desktop {
        rfd::MessageDialog::new()
            .set_title("Evenfield")
            .set_description(message)
            .set_level(rfd::MessageLevel::Error)
            .show();
    }
    code
}

fn say(text: &str, code: ExitCode) -> ExitCode {
    drop(if code == ExitCode::SUCCESS {
        writeln!(std::io::stdout(), "{text}")
    } else {
        writeln!(std::io::stderr(), "{text}")
    });
    code
}
