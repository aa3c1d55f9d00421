//! Draws a scene as PNG, with tiny-skia and the outlines of the embedded font.

use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};
use ttf_parser::OutlineBuilder;

use crate::font;
use crate::scene::{Anchor, Colour, EXPONENT_RISE, EXPONENT_SIZE, Position, Scene, Shape, Text};

const ZOOM: f32 = 2.0;

pub fn png(scene: &Scene) -> Vec<u8> {
    let pixels = |length: f64| (length as f32 * ZOOM).ceil() as u32;
    let mut image =
        Pixmap::new(pixels(scene.width), pixels(scene.height)).expect("the layout is not empty");
    image.fill(Color::WHITE);
    let zoom = Transform::from_scale(ZOOM, ZOOM);
    for shape in &scene.shapes {
        match shape {
            Shape::Line { points, pen } => {
                let Some(path) = polyline(points) else { continue };
                let stroke = Stroke {
                    width: pen.width as f32,
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(pen.dashes.to_vec(), 0.0),
                    ..Stroke::default()
                };
                image.stroke_path(&path, &paint(pen.colour, 1.0), &stroke, zoom, None);
            }
            Shape::Area { points, colour, opacity } => {
                let Some(path) = polyline(points) else { continue };
                image.fill_path(&path, &paint(*colour, *opacity), FillRule::Winding, zoom, None);
            }
            Shape::Text(text) => draw_text(&mut image, text, zoom),
        }
    }
    image.encode_png().expect("encoding into memory cannot fail")
}

fn draw_text(image: &mut Pixmap, text: &Text, zoom: Transform) {
    let mut origin = zoom.pre_translate(text.at.0 as f32, text.at.1 as f32);
    if text.upright {
        origin = origin.pre_rotate(-90.0);
    }
    let mut x = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -text.label.width(text.size) / 2.0,
        Anchor::End => -text.label.width(text.size),
    };
    let parts = [
        (&text.label.text, text.size, 0.0),
        (&text.label.exponent, text.size * EXPONENT_SIZE, -text.size * EXPONENT_RISE),
    ];
    for (letters, size, y) in parts {
        let scale = font::scale(size);
        for (glyph, advance) in font::glyphs(letters) {
            let mut outline = Outline(PathBuilder::new());
            font::FACE.outline_glyph(glyph, &mut outline);
            if let Some(path) = outline.0.finish() {
                let at = origin.pre_translate(x as f32, y as f32);
                let at = at.pre_scale(scale as f32, -scale as f32);
                image.fill_path(&path, &paint(text.colour, 1.0), FillRule::Winding, at, None);
            }
            x += advance * scale;
        }
    }
}

fn polyline(points: &[Position]) -> Option<Path> {
    let (&(x, y), rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(x as f32, y as f32);
    rest.iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
    path.finish()
}

fn paint(colour: Colour, opacity: f64) -> Paint<'static> {
    let [_, red, green, blue] = colour.to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (opacity * 255.0) as u8);
    paint
}

struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
