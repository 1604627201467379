//! Paints a frame of egui with no graphics card.

use std::path::Path;

use egui::epaint::{Primitive, Vertex};
use egui::{ColorImage, Context, FullOutput, Rect};

struct Canvas {
    width: usize,
    /// Red, green and blue of each pixel, row by row.
    bytes: Vec<u8>,
    atlas: ColorImage,
}

impl Canvas {
    /// How much of a place in the atlas is covered, between its four nearest texels.
    fn cover(&self, u: f32, v: f32) -> f32 {
        let [width, height] = self.atlas.size;
        let (x, y) = ((u * width as f32 - 0.5).max(0.0), (v * height as f32 - 0.5).max(0.0));
        let (left, top) = (x as usize, y as usize);
        let at =
            |x: usize, y: usize| f32::from(self.atlas[(x.min(width - 1), y.min(height - 1))].a()) / 255.0;
        let row = |y: usize| at(left, y) * (1.0 - x.fract()) + at(left + 1, y) * x.fract();
        row(top) * (1.0 - y.fract()) + row(top + 1) * y.fract()
    }

    /// The corners and the clip are in pixels.
    fn triangle(&mut self, corners: [Vertex; 3], clip: Rect) {
        let [a, b, c] = corners.map(|corner| corner.pos);
        let area = (b - a).rot90().dot(c - a);
        let bounds = Rect::from_points(&[a, b, c]).intersect(clip);
        if area == 0.0 || !bounds.is_positive() {
            return;
        }
        let is_textured = corners[0].uv != corners[1].uv || corners[0].uv != corners[2].uv;
        let is_solid = !is_textured
            && corners.iter().all(|corner| corner.color == corners[0].color && corner.color.is_opaque());
        for y in bounds.top() as usize..bounds.bottom().ceil() as usize {
            // Just off the pixel's centre, so that it is never on an edge that two triangles share.
            let start = egui::pos2(0.5013, y as f32 + 0.5007);
            // Each corner's share at the row's first pixel, and its change from one pixel to the next.
            let shares = [(b, c), (c, a), (a, b)].map(|(from, to)| {
                ((to - from).rot90().dot(start - from) / area, (to - from).rot90().x / area)
            });
            let (mut left, mut right) = (bounds.left().floor(), bounds.right().ceil());
            for (first, step) in shares {
                match step {
                    0.0 if first < 0.0 => right = left,
                    0.0 => {}
                    0.0.. => left = left.max((-first / step).ceil()),
                    _ => right = right.min((-first / step).ceil()),
                }
            }
            for x in left as usize..right as usize {
                let at = 3 * (y * self.width + x);
                if is_solid {
                    self.bytes[at..at + 3].copy_from_slice(&corners[0].color.to_array()[..3]);
                } else {
                    self.blend(
                        at,
                        &corners,
                        shares.map(|(first, step)| first + step * x as f32),
                        is_textured,
                    );
                }
            }
        }
    }

    fn blend(&mut self, at: usize, [a, b, c]: &[Vertex; 3], shares: [f32; 3], is_textured: bool) {
        let mix = |a: f32, b: f32, c: f32| shares[0] * a + shares[1] * b + shares[2] * c;
        let cover = if is_textured {
            self.cover(mix(a.uv.x, b.uv.x, c.uv.x), mix(a.uv.y, b.uv.y, c.uv.y))
        } else {
            1.0
        };
        let part =
            |part: usize| cover * mix(a.color[part].into(), b.color[part].into(), c.color[part].into());
        let kept = 1.0 - part(3) / 255.0;
        for (index, byte) in self.bytes[at..at + 3].iter_mut().enumerate() {
            *byte = (part(index) + f32::from(*byte) * kept + 0.5) as u8;
        }
    }
}

/// Writes the frame as a PNG file. Its only texture must be the fonts'.
pub fn save(context: &Context, frame: &FullOutput, path: &Path) -> std::io::Result<()> {
    let scale = frame.pixels_per_point;
    let size = (context.content_rect().size() * scale).floor();
    let (width, height) = (size.x as usize, size.y as usize);
    let atlas = context.fonts(|fonts| fonts.image());
    let mut canvas = Canvas { width, bytes: [16, 19, 23].repeat(width * height), atlas };
    for clipped in context.tessellate(frame.shapes.clone(), scale) {
        let Primitive::Mesh(mesh) = clipped.primitive else { continue };
        let clip = (clipped.clip_rect * scale).intersect(Rect::from_min_size(egui::Pos2::ZERO, size));
        for corners in mesh.triangles() {
            let corners = corners.map(|index| mesh.vertices[index as usize]);
            canvas.triangle(corners.map(|corner| Vertex { pos: corner.pos * scale, ..corner }), clip);
        }
    }
    let mut encoder = png::Encoder::new(std::fs::File::create(path)?, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    // Unoptimised, the best compression takes longer than all else.
    encoder.set_compression(if cfg!(debug_assertions) {
        png::Compression::Fastest
    } else {
        png::Compression::High
    });
    Ok(encoder.write_header()?.write_image_data(&canvas.bytes)?)
}
