//! Text as people save it, in any of the usual encodings, line ends and number formats.

mod numbers;

use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
pub(crate) use numbers::{DecimalMark, fields, is_group, starts_like_number};

use crate::{Error, Result, limits};

/// Reads a text file; see [`decode`].
pub fn read(path: &Path) -> Result<String> {
    let length = std::fs::metadata(path).map_err(Error::reading(path))?.len();
    limits::TEXT_BYTES.check(path, usize::try_from(length).unwrap_or(usize::MAX))?;
    let text = decode(&std::fs::read(path).map_err(Error::reading(path))?);
    if text.contains('\0') {
        return Err(Error::invalid(path, "this is not a text file; check that it is the right one"));
    }
    Ok(text)
}

/// The encoding of a text with no byte order mark. Only UTF-16 has zero bytes among its characters, and in the wrong
/// byte order it has neither a space nor a line end. Text in an older encoding is almost never valid UTF-8.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let padding = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
    if bytes[..bytes.len() - padding].contains(&0) {
        let is_right = |order: &&'static Encoding| order.decode(bytes).0.contains([' ', '\n', '\r']);
        [UTF_16LE, UTF_16BE].into_iter().find(is_right).unwrap_or(UTF_8)
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// Decodes UTF-8, UTF-16 or else Windows-1252. Lines come out ending in LF, with plain spaces and minus signs.
pub fn decode(bytes: &[u8]) -> String {
    // A byte order mark overrules the encoding that is named here.
    let (text, ..) = unmarked_encoding(bytes).decode(bytes);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let plain = text.trim_end_matches(['\0', '\u{1a}']).chars().filter_map(|character| match character {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2009}' | '\u{202f}' => Some(' '),
        '\u{2212}' => Some('-'),
        '\u{feff}' | '\u{200b}' => None,
        other => Some(other),
    });
    plain.collect()
}

/// Keyboards for East Asian scripts type digits and signs in their wide forms.
pub(crate) fn with_narrow_characters(text: &str) -> String {
    let narrow = |c: char| char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic);
    text.chars().map(|character| narrow(character).unwrap_or(character)).collect()
}

/// The lines that are not blank, trimmed, each with its number from 1.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// Users' text on one line, with nothing in it that a terminal or a config parser would act on.
pub fn one_line(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() || matches!(character, '\u{2028}' | '\u{2029}'),
        " ",
    )
}

/// The start of a line, for quoting in an error.
pub(crate) fn excerpt(line: &str) -> String {
    format!("\"{}\"", one_line(line).chars().take(40).collect::<String>())
}

/// A file's name without its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A file's extension in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A path as it is typed or pasted: perhaps in quotes, and perhaps from `~`.
pub fn typed_path(typed: &str) -> Option<PathBuf> {
    let path = Path::new(typed.trim().trim_matches(['"', '\'']));
    let from_home = path.strip_prefix("~").ok().zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
    (!path.as_os_str().is_empty()).then(|| from_home.unwrap_or(path.into()))
}
