//! The app's icon, drawn here: a ripple that settles into a level line.

use std::f32::consts::TAU;
use std::io;

const SIDE: u32 = 256;
const GROUND: [f32; 3] = [24.0, 28.0, 34.0];
const LINE: [f32; 3] = [63.0, 208.0, 201.0];

/// A square of `side` pixels, as rows of red, green, blue and opacity.
pub fn icon(side: u32) -> Vec<u8> {
    let ripple = |step: u16| {
        let along = f32::from(step) / 120.0;
        let swing = 0.5 * (1.0 - along / 0.8).max(0.0).powf(1.5);
        (1.24 * along - 0.62, -swing * (TAU * 3.1 * along).sin())
    };
    let line: Vec<(f32, f32)> = (0..=120).map(ripple).collect();
    let cover = |inside: f32| (inside * side as f32 / 2.0 + 0.5).clamp(0.0, 1.0);
    let pixel = |index: u32| {
        let [x, y] = [index % side, index / side].map(|at| (2 * at + 1) as f32 / side as f32 - 1.0);
        let ink = cover(0.06 - line.iter().map(|point| (point.0 - x).hypot(point.1 - y)).fold(1.0, f32::min));
        let tile = cover(0.36 - (x.abs() - 0.54).max(0.0).hypot((y.abs() - 0.54).max(0.0)));
        let [red, green, blue] = [0, 1, 2].map(|part| GROUND[part] + ink * (LINE[part] - GROUND[part]));
        [red, green, blue, 255.0 * tile].map(|value| value.round() as u8)
    };
    (0..side * side).flat_map(pixel).collect()
}

pub fn as_png() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, SIDE, SIDE);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(&icon(SIDE))?;
    Ok(bytes)
}

/// An ICO file of one picture, in which a side of 0 stands for 256.
pub fn for_windows() -> io::Result<Vec<u8>> {
    let picture = as_png()?;
    let header = [0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1, 0, 32, 0];
    Ok([&header[..], &(picture.len() as u32).to_le_bytes(), &22_u32.to_le_bytes(), &picture].concat())
}

/// An ICNS file, for the app's bundle.
pub fn icon_for_macos() -> io::Result<Vec<u8>> {
    let block = |kind: &[u8], body: &[u8]| [kind, &(body.len() as u32 + 8).to_be_bytes(), body].concat();
    Ok(block(b"icns", &block(b"ic08", &as_png()?)))
}
