//! Writes a scene as SVG. Text stays text, so that it can be searched and edited.

use crate::font;
use crate::scene::{Anchor, EXPONENT_RISE, EXPONENT_SIZE, Position, Scene, Shape, Text};

pub fn write(scene: &Scene) -> String {
    let Scene { width, height, title, shapes } = scene;
    let (family, title) = (font::FAMILY, escape(title));
    let body: String = shapes.iter().map(|shape| element(shape) + "\n").collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"{family}\" \
         stroke-linejoin=\"round\">\n<title>{title}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{body}</svg>\n"
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line { points, pen } => {
            let dashes: Vec<String> = pen.dashes.iter().map(f32::to_string).collect();
            let dashes = match dashes.as_slice() {
                [] => String::new(),
                dashes => format!(r#" stroke-dasharray="{}""#, dashes.join(" ")),
            };
            format!(
                r##"<polyline points="{}" fill="none" stroke="#{:06x}" stroke-width="{}"{dashes}/>"##,
                list(points),
                pen.colour,
                pen.width
            )
        }
        Shape::Area { points, colour, opacity } => format!(
            r##"<polygon points="{}" fill="#{colour:06x}" fill-opacity="{opacity}"/>"##,
            list(points)
        ),
        Shape::Text(text) => text_element(text),
    }
}

fn text_element(Text { label, at: (x, y), anchor, size, colour, upright }: &Text) -> String {
    let anchor = match anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let place = match upright {
        true => format!(r#"transform="translate({x:.1} {y:.1}) rotate(-90)""#),
        false => format!(r#"x="{x:.1}" y="{y:.1}""#),
    };
    let mut content = escape(&label.text);
    if !label.exponent.is_empty() {
        let (rise, size) = (size * EXPONENT_RISE, size * EXPONENT_SIZE);
        content += &format!(r#"<tspan dy="-{rise:.1}" font-size="{size:.1}">"#);
        content += &(escape(&label.exponent) + "</tspan>");
    }
    format!(
        r##"<text {place} text-anchor="{anchor}" font-size="{size}" fill="#{colour:06x}">{content}</text>"##
    )
}

fn list(points: &[Position]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

/// Users' text appears only between tags, never in an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
