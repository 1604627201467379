//! Paints a frame of egui with no graphics card.

use std::path::Path;

use egui::epaint::{Primitive, Vertex};
use egui::{Context, FullOutput, Pos2};

/// Writes the frame as a PNG file. Its only texture must be the fonts'.
pub fn save(context: &Context, frame: &FullOutput, path: &Path) -> std::io::Result<()> {
    let scale = frame.pixels_per_point;
    let atlas = context.fonts(|fonts| fonts.image());
    let [width, height] = [0, 1].map(|axis| (context.content_rect().size()[axis] * scale) as usize);
    let mut pixels = vec![[16.0_f32, 19.0, 23.0]; width * height];
    let side = |from: Pos2, to: Pos2, point: Pos2| (to - from).rot90().dot(point - from);
    for clipped in context.tessellate(frame.shapes.clone(), scale) {
        let Primitive::Mesh(mesh) = clipped.primitive else { continue };
        for corners in mesh.triangles() {
            let corners: [Vertex; 3] = corners.map(|index| mesh.vertices[index as usize]);
            let [a, b, c] = corners.map(|corner| corner.pos);
            let bounds = egui::Rect::from_points(&[a, b, c]).intersect(clipped.clip_rect) * scale;
            let span = |axis: usize, most: usize| {
                bounds.min[axis] as usize..most.min(bounds.max[axis].ceil() as usize)
            };
            for (y, x) in span(1, height).flat_map(|y| span(0, width).map(move |x| (y, x))) {
                // Just off the pixel's centre, so that it is never on an edge that two triangles share.
                let point = Pos2::new(x as f32 + 0.5013, y as f32 + 0.5007) / scale;
                let shares = [(b, c), (c, a), (a, b)].map(|(from, to)| side(from, to, point) / side(a, b, c));
                if !shares.iter().all(|share| (0.0..=1.0).contains(share)) {
                    continue;
                }
                let mix =
                    |of: &dyn Fn(&Vertex) -> f32| (0..3).map(|at| shares[at] * of(&corners[at])).sum::<f32>();
                let [u, v] =
                    [0, 1].map(|axis| (mix(&|corner| corner.uv[axis]) * atlas.size[axis] as f32) as usize);
                let cover = f32::from(atlas[(u, v)].a()) / 255.0;
                let colour = [0, 1, 2, 3].map(|part| cover * mix(&|corner| corner.color[part].into()));
                let pixel = &mut pixels[y * width + x];
                *pixel = [0, 1, 2].map(|part| colour[part] + pixel[part] * (1.0 - colour[3] / 255.0));
            }
        }
    }
    let mut encoder = png::Encoder::new(std::fs::File::create(path)?, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let bytes: Vec<u8> = pixels.as_flattened().iter().map(|part| part.round() as u8).collect();
    Ok(encoder.write_header()?.write_image_data(&bytes)?)
}
