//! The editor in a real window on Windows.

#![expect(clippy::undocumented_unsafe_blocks, reason = "each is a call on a live window or view")]

use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use evenfield_tests::host::{EVENFIELD, Format, Host, STEREO, Vst3};
use vst3::Steinberg::{IPlugViewTrait, ViewRect, kResultOk};
use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::UI::HiDpi::{GetDpiForSystem, PROCESS_SYSTEM_DPI_AWARE, SetProcessDpiAwareness};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetFocus, VK_SPACE};
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::core::w;

use crate::{in_both_formats, stereo};

/// Runs a host's message loop for a while, and counts the presses of the space bar that it sees.
fn spaces_within(time: Duration) -> usize {
    let start = Instant::now();
    let mut message = MSG::default();
    let mut spaces = 0;
    while start.elapsed() < time {
        if unsafe { PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) } == 0 {
            std::thread::sleep(Duration::from_millis(2));
            continue;
        }
        spaces += usize::from(message.message == WM_KEYDOWN && message.wParam == usize::from(VK_SPACE));
        unsafe { DispatchMessageW(&message) };
    }
    spaces
}

fn size_of(window: HWND) -> [i32; 2] {
    let mut rect = RECT::default();
    unsafe { GetClientRect(window, &mut rect) };
    [rect.right, rect.bottom]
}

/// Clicks at a place in points, presses the space bar, and returns whether the host saw that.
fn host_gets_space_after_a_click(editor: HWND, [x, y]: [f64; 2], scale: f64) -> bool {
    let place = (scale * x) as isize | ((scale * y) as isize) << 16;
    for message in [WM_MOUSEMOVE, WM_LBUTTONDOWN, WM_LBUTTONUP] {
        unsafe { PostMessageW(editor, message, 0, place) };
        spaces_within(Duration::from_millis(700));
    }
    for (message, details) in [(WM_KEYDOWN, 0x39_0001), (WM_KEYUP, 0xc039_0001)] {
        unsafe { PostMessageW(GetFocus(), message, VK_SPACE.into(), details) };
    }
    spaces_within(Duration::from_millis(700)) == 1
}

#[test]
#[ignore = "needs a screen with OpenGL, at more than 100 %; `cargo xtask cross windows` gives Wine one"]
fn the_editor_fits_its_frame_at_any_scale_and_leaves_the_space_bar_to_the_host() {
    unsafe { SetProcessDpiAwareness(PROCESS_SYSTEM_DPI_AWARE) };
    let scale = f64::from(unsafe { GetDpiForSystem() }) / 96.0;
    assert!(scale > 1.0, "the screen is at 100 %");
    in_both_formats(|studio| {
        if studio.format != Format::Vst3 {
            return;
        }
        studio.install(&stereo(1));
        // This sets the preset folder.
        drop(studio.inactive());
        let mut host = Vst3::new(&Format::Vst3.library(EVENFIELD), EVENFIELD);
        host.activate(STEREO);
        let view = host.view();
        let mut asked = ViewRect { left: 0, top: 0, right: 0, bottom: 0 };
        unsafe {
            view.getSize(&mut asked);
            let style = WS_POPUP | WS_VISIBLE;
            let frame = CreateWindowExW(
                0,
                w!("STATIC"),
                w!(""),
                style,
                0,
                0,
                asked.right,
                asked.bottom,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            );
            assert_eq!(view.attached(frame, c"HWND".as_ptr()), kResultOk);
            spaces_within(Duration::from_secs(3));
            let editor = GetWindow(frame, GW_CHILD);
            assert_eq!(
                [size_of(editor), size_of(frame)],
                [[980.0, 660.0].map(|points| (points * scale) as i32); 2]
            );
            assert!(
                host_gets_space_after_a_click(editor, [300.0, 300.0], scale),
                "after a click on the graph"
            );
            assert!(host_gets_space_after_a_click(editor, [930.0, 28.0], scale), "after a click on More");
            assert!(!host_gets_space_after_a_click(editor, [845.0, 28.0], scale), "while a path is typed");
            view.removed();
            DestroyWindow(frame);
        }
    });
}
