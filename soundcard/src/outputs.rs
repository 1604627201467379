//! Outputs by id and by name, in any build.

use crate::server::Server;
use crate::{Direction, Error, Result, Wanted};

/// Each output's id and name.
fn all() -> Result<Vec<(String, String)>> {
    let behind_server = Server::read()?.sinks().into_iter().map(|sink| (sink.id, sink.name));
    #[cfg(any(target_os = "macos", windows))]
    let behind_server = behind_server.chain(
        crate::list(None)
            .into_iter()
            .filter(|device| device.outputs > 0)
            .map(|device| (device.id, device.name)),
    );
    Ok(behind_server.collect())
}

/// What people call the output with this id, if it is there.
pub fn name_of_output(id: &str) -> Option<String> {
    all().ok()?.into_iter().find(|(known, _)| known == id).map(|(_, name)| name)
}

/// The id and the name of the output with this id, or else of the only one whose name or id holds `wanted`. Where no
/// outputs can be listed, it is taken for an id.
pub fn find_output(wanted: &str) -> Result<(String, String)> {
    let all = all()?;
    let exact = all.iter().find(|(id, _)| id == wanted);
    let found: Vec<_> = all.iter().filter(|(id, name)| Wanted::Typed(wanted).fits(id, &[id, name])).collect();
    match (exact, &found[..]) {
        (Some(only), _) | (None, &[only]) => Ok(only.clone()),
        _ if all.is_empty() => Ok((wanted.into(), wanted.into())),
        (_, [one, other, ..]) => Err(Error::SameName {
            direction: Direction::Output,
            name: wanted.into(),
            ids: [one.0.clone(), other.0.clone()],
        }),
        _ => Err(Error::NoDevice { direction: Direction::Output, wanted: Some(wanted.into()) }),
    }
}
