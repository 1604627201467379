//! Asks Windows to run a program with an administrator's rights.

use std::ffi::OsStr;
use std::os::windows::ffi::OsStrExt;
use std::path::Path;

use windows_sys::Win32::Foundation::{CloseHandle, ERROR_CANCELLED, GetLastError};
use windows_sys::Win32::System::Threading::{GetExitCodeProcess, INFINITE, WaitForSingleObject};
use windows_sys::Win32::UI::Shell::{
    SEE_MASK_NOASYNC, SEE_MASK_NOCLOSEPROCESS, SHELLEXECUTEINFOW, ShellExecuteExW,
};

use windows_sys::Win32::UI::WindowsAndMessaging::GetForegroundWindow;

pub enum Outcome {
    /// The user said no, so the program never ran.
    Declined,
    Failed,
    Succeeded,
}

/// Runs the program, and waits for it.
pub fn run(program: &Path, arguments: &str) -> Outcome {
    let wide = |text: &OsStr| text.encode_wide().chain([0]).collect::<Vec<u16>>();
    let [verb, file, parameters] = ["runas".as_ref(), program.as_os_str(), arguments.as_ref()].map(wide);
    let mut request = SHELLEXECUTEINFOW {
        cbSize: size_of::<SHELLEXECUTEINFOW>() as u32,
        fMask: SEE_MASK_NOCLOSEPROCESS | SEE_MASK_NOASYNC,
        // The window in which the user has just clicked. With no owner, the prompt only flashes in the taskbar.
        // SAFETY: the call takes nothing, and may return null.
        hwnd: unsafe { GetForegroundWindow() },
        lpVerb: verb.as_ptr(),
        lpFile: file.as_ptr(),
        lpParameters: parameters.as_ptr(),
        ..Default::default()
    };
    let mut code = 1;
    // SAFETY: the strings end in zero and outlive the call, and the handle is ours and is closed once.
    unsafe {
        if ShellExecuteExW(&mut request) == 0 && GetLastError() == ERROR_CANCELLED {
            return Outcome::Declined;
        }
        if !request.hProcess.is_null() {
            WaitForSingleObject(request.hProcess, INFINITE);
            GetExitCodeProcess(request.hProcess, &mut code);
            CloseHandle(request.hProcess);
        }
    }
    if code == 0 { Outcome::Succeeded } else { Outcome::Failed }
}
