//! Where a SOFA file's emitters and receivers are in the room.
//!
//! Receivers are placed against the listener, and emitters against the source. Each of those has a position, a view and
//! an up vector, any of which may change from one measurement to the next.

use std::collections::BTreeMap;

use evenfield_preset::{Error, Result};

use super::file::{Array, File};

type Vector = [f64; 3];

/// The distinct places of the emitters or of the receivers.
pub(super) struct Places {
    /// In the order in which they first occur.
    pub all: Vec<Vector>,
    /// An index into those, for each `[measurement][emitter or receiver]`.
    pub of: Vec<Vec<usize>>,
}

impl Places {
    /// `owner` is Source or Listener, and `part` is Emitter or Receiver.
    pub fn read(file: &File, [owner, part]: [&str; 2], measurements: usize, parts: usize) -> Result<Self> {
        let of_owner = |what: &str| file.array(&format!("{owner}{what}"), &[measurements, 3]);
        let (position, view, mut up) = (of_owner("Position")?, of_owner("View")?, of_owner("Up")?);
        if let (Some(view), Some(up)) = (&view, &mut up) {
            up.kind.clone_from(&view.kind);
        }
        let offsets = file.array(&format!("{part}Position"), &[parts, 3, measurements])?;
        if offsets.as_ref().is_some_and(|offsets| offsets.kind.contains("harmonics")) {
            let problem = "this SOFA file holds spherical harmonics, and not the responses between points; decode them first";
            return Err(Error::invalid(file.path, problem));
        }
        let mut places = Self { all: Vec::new(), of: Vec::new() };
        let mut known = BTreeMap::new();
        for measurement in 0..measurements {
            let origin = vector(position.as_ref(), measurement, 0).unwrap_or_default();
            let axes = axes(vector(view.as_ref(), measurement, 0), vector(up.as_ref(), measurement, 0));
            let place = |part: usize| {
                let offset = vector(offsets.as_ref(), part, measurement).unwrap_or_default();
                let at = [0, 1, 2]
                    .map(|n| origin[n] + (0..3).map(|axis| offset[axis] * axes[axis][n]).sum::<f64>());
                // A microphone or a speaker that is turned is another one, even at the same place.
                let key =
                    (part, [at, axes[0]].map(|vector| vector.map(|value| (1e4 * value).round() as i64)));
                *known.entry(key).or_insert_with(|| {
                    places.all.push(key.1[0].map(|tenths_of_mm| tenths_of_mm as f64 / 1e4));
                    places.all.len() - 1
                })
            };
            let row = (0..parts).map(place).collect();
            places.of.push(row);
        }
        Ok(places)
    }

    /// None if several things are all at one place, which is what a file says that has no coordinates.
    pub fn at(&self, index: usize) -> Option<Vector> {
        let is_stated = self.all.len() == 1 || self.all.iter().any(|place| *place != self.all[0]);
        is_stated.then(|| self.all[index])
    }
}

/// One row of an array of coordinates, in metres along x, y and z.
fn vector(array: Option<&Array>, row: usize, measurement: usize) -> Option<Vector> {
    let array = array.filter(|array| array.shape.get(1) == Some(&3))?;
    let values = [0, 1, 2].map(|axis| array.at(&[row, axis, measurement]));
    if array.kind != "spherical" {
        return Some(values);
    }
    let (azimuth, elevation, radius) = (values[0].to_radians(), values[1].to_radians(), values[2]);
    Some(
        [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()]
            .map(|part| radius * part),
    )
}

/// The unit vectors forward, to the left and up.
fn axes(view: Option<Vector>, up: Option<Vector>) -> [Vector; 3] {
    let forward = view.and_then(unit).unwrap_or([1.0, 0.0, 0.0]);
    let left = unit(cross(up.unwrap_or([0.0, 0.0, 1.0]), forward)).unwrap_or([0.0, 1.0, 0.0]);
    [forward, left, cross(forward, left)]
}

fn unit(vector: Vector) -> Option<Vector> {
    let length = crate::dsp::distance(vector, [0.0; 3]);
    (length > 1e-9).then(|| vector.map(|part| part / length))
}

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
