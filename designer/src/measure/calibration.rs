//! Tells a microphone's two calibrations apart by their names.

use std::path::{Path, PathBuf};

use evenfield_preset::text;

/// The calibration for pointing at the ceiling, if it lies beside `file` under the same name with `90` after it.
pub fn upright_twin(file: &Path) -> Option<PathBuf> {
    let stem = text::stem(file).to_lowercase();
    let base =
        ["0deg", "0degree", "0"].iter().find_map(|end| stem.strip_suffix(end)?.strip_suffix(['_', '-', ' ']));
    let is_twin = |other: &PathBuf| {
        let other = text::stem(other).to_lowercase();
        let rest =
            other.strip_prefix(base.unwrap_or(&stem)).and_then(|rest| rest.strip_prefix(['_', '-', ' ']));
        rest.is_some_and(|rest| rest.starts_with("90"))
    };
    let beside = std::fs::read_dir(evenfield_preset::atomic_write::folder_of(file)).ok()?;
    beside.flatten().map(|entry| entry.path()).find(is_twin)
}

#[cfg(test)]
#[test]
fn only_the_file_for_0_degrees_has_a_twin() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["7001234.txt", "7001234_90deg.txt", "70012.txt", "Mic-0deg.cal", "mic-90deg.cal"];
    for name in names {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let twins = names.map(|name| upright_twin(&folder.path().join(name)).map(|twin| text::stem(&twin)));
    assert_eq!(twins, [Some("7001234_90deg".into()), None, None, Some("mic-90deg".into()), None]);
}
