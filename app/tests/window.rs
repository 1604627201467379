//! The real program, on each kind of screen and with none.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use evenfield_tests::{Scratch, succeed};

const APP: &str = env!("CARGO_BIN_EXE_evenfield-app");
const SOCKET: &str = "wayland-test";

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.0.kill());
        drop(self.0.wait());
    }
}

/// Xvfb and Weston find a free display in different ways, and can take the same one if they run at once.
fn only_x_server() -> MutexGuard<'static, ()> {
    static X_SERVER: Mutex<()> = Mutex::new(());
    X_SERVER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A command that knows of no screen, and whose home and sockets are in the scratch folder.
fn private(scratch: &Scratch, program: &str, arguments: &str) -> Command {
    let mut command = scratch.command(program, arguments, &[]);
    fs::set_permissions(scratch.path(""), fs::Permissions::from_mode(0o700)).unwrap();
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("DBUS_SESSION_BUS_ADDRESS");
    command.env("HOME", scratch.path("")).env("XDG_RUNTIME_DIR", scratch.path(""));
    command
}

#[track_caller]
fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    for _ in 0..600 {
        if let Some(found) = look() {
            return found;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("no {what}");
}

fn weston(scratch: &Scratch, flags: &str) -> Running {
    let arguments = format!(
        "--backend=headless-backend.so --use-pixman --width=1600 --height=1000 --no-config --socket={SOCKET} --log=weston.log {flags}"
    );
    let server = Running(private(scratch, "weston", &arguments).spawn().unwrap());
    wait_for("Weston", || scratch.path(SOCKET).exists().then_some(()));
    server
}

/// The app's window is on an X server, and has been drawn.
fn assert_drawn_on_x11(scratch: &Scratch, mut app: Command, display: &str) {
    let mut app = Running(app.env("DISPLAY", display).spawn().unwrap());
    let on_screen = |program: &str, arguments: &str| {
        let mut command = private(scratch, program, arguments);
        command.env("DISPLAY", display);
        command
    };
    let window = wait_for("window", || {
        assert!(app.0.try_wait().unwrap().is_none(), "the app has ended");
        let found = on_screen("xdotool", "search --onlyvisible --name ^Evenfield$").output().unwrap().stdout;
        String::from_utf8(found).unwrap().lines().next().map(String::from)
    });
    // The theme's accent, as blue, green and red.
    const ACCENT: [u8; 3] = [0xc9, 0xd0, 0x3f];
    wait_for("picture", || {
        let picture = succeed(&mut on_screen("xwd", &format!("-silent -id {window}")));
        picture.windows(3).any(|pixel| pixel == ACCENT).then_some(())
    });
}

#[test]
fn with_no_screen_it_says_what_to_do() {
    let output = private(&Scratch::default(), APP, "").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("It needs a desktop")
    );
}

#[test]
#[ignore = "needs Xvfb, Mesa, xdotool and xwd"]
fn the_window_opens_on_x11() {
    let _turn = only_x_server();
    let scratch = Scratch::default();
    // A server that resets when xdotool leaves refuses the app, if that connects just then.
    let mut server = private(&scratch, "Xvfb", "-displayfd 1 -noreset -screen 0 1280x720x24 -nolisten tcp");
    let mut server = Running(server.stdout(Stdio::piped()).spawn().unwrap());
    let mut number = String::new();
    BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
    assert_drawn_on_x11(&scratch, private(&scratch, APP, ""), &format!(":{}", number.trim()));
}

#[test]
#[ignore = "needs Weston, XWayland, Mesa, xdotool and xwd"]
fn the_window_opens_on_wayland_through_xwayland() {
    let _turn = only_x_server();
    let scratch = Scratch::default();
    // Weston does not make the folder of X11's sockets itself.
    fs::create_dir_all("/tmp/.X11-unix").unwrap();
    let _server = weston(&scratch, "--xwayland");
    let display = wait_for("XWayland", || {
        let log = fs::read_to_string(scratch.path("weston.log")).ok()?;
        Some(log.split_once("listening on display ")?.1.split_once('\n')?.0.to_owned())
    });
    let mut app = private(&scratch, APP, "");
    app.env("WAYLAND_DISPLAY", SOCKET);
    assert_drawn_on_x11(&scratch, app, &display);
}

#[test]
#[ignore = "needs Weston and Mesa"]
fn the_window_opens_on_wayland_alone_also_where_x11_is_named_and_gone() {
    let scratch = Scratch::default();
    let _server = weston(&scratch, "");
    for display in ["", "unix:4093"] {
        let mut app = private(&scratch, APP, "");
        app.env("WAYLAND_DISPLAY", SOCKET).env("DISPLAY", display).env("WAYLAND_DEBUG", "client");
        let mut app =
            Running(app.stderr(fs::File::create(scratch.path("protocol.log")).unwrap()).spawn().unwrap());
        wait_for("frame of the window's size", || {
            let log = fs::read_to_string(scratch.path("protocol.log")).unwrap();
            assert!(app.0.try_wait().unwrap().is_none(), "the app has ended: {log}");
            let (_, after_buffer) = log.split_once(", 0, 1280, 720, ")?;
            (log.contains("set_app_id(\"evenfield\")") && after_buffer.contains(".attach(wl_buffer"))
                .then_some(())
        });
    }
}
