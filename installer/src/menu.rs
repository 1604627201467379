//! The app's entry in the desktop's menu.

use std::io;
use std::path::Path;

/// A shortcut's bytes.
#[cfg(windows)]
pub fn entry(app: &Path, picture: &Path) -> io::Result<Vec<u8>> {
    let mut link = mslnk::ShellLink::new(app).map_err(io::Error::other)?;
    link.set_icon_location(Some(picture.to_string_lossy().into()));
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("Evenfield.lnk");
    link.create_lnk(&file).map_err(io::Error::other)?;
    std::fs::read(file)
}

/// By the Desktop Entry Specification, in which a program's path is quoted first and then escaped as any value is.
#[cfg(not(windows))]
pub fn entry(app: &Path, picture: &Path) -> io::Result<Vec<u8>> {
    let value = |text: &str| text.replace('\\', r"\\").replace('\n', r"\n");
    let quoted = |text: &str| {
        let escape = |text: String, sign: char| text.replace(sign, &format!("\\{sign}"));
        format!("\"{}\"", ['\\', '"', '`', '$'].into_iter().fold(text.replace('%', "%%"), escape))
    };
    let app = app.to_string_lossy();
    // Desktops look for the program before they turn %% back into %, so such a path has to be an argument.
    let launcher = if app.contains('%') {
        format!("/bin/sh -c {} ", quoted(r#"exec "$0" "$@""#))
    } else {
        String::new()
    };
    let command = value(&(launcher + &quoted(&app)));
    let picture = value(&picture.to_string_lossy());
    let text = format!(
        "[Desktop Entry]\nType=Application\nName=Evenfield\nComment=Measure and correct your room\n\
         Exec={command} %F\nIcon={picture}\nCategories=AudioVideo;Audio;\nStartupWMClass=evenfield\n"
    );
    Ok(text.into_bytes())
}
