//! A laid-out figure: shapes in pixels, with the origin at the top left, in drawing order.

use crate::font;

/// The size of an exponent, and how far it is raised, relative to the text's size.
pub const EXPONENT_SIZE: f64 = 0.78;
pub const EXPONENT_RISE: f64 = 0.4;

pub type Position = (f64, f64);
/// Red, green and blue, as `0xRRGGBB`.
pub type Colour = u32;

pub struct Scene {
    pub width: f64,
    pub height: f64,
    /// What a screen reader says for the picture.
    pub title: String,
    pub shapes: Vec<Shape>,
}

pub enum Shape {
    Line { points: Vec<Position>, pen: Pen },
    Area { points: Vec<Position>, colour: Colour, opacity: f64 },
    Text(Text),
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// Lengths drawn and skipped in turn; empty for a solid line.
    pub dashes: &'static [f32],
}

pub struct Text {
    pub label: Label,
    /// A point on the baseline.
    pub at: Position,
    pub anchor: Anchor,
    pub size: f64,
    pub colour: Colour,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

/// The part of a text that lies at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// Words, or a number whose exponent is set as a superscript.
#[derive(Clone)]
pub struct Label {
    pub text: String,
    pub exponent: String,
}

impl Label {
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), exponent: String::new() }
    }

    /// A user's text, made to fit on one line of width `room`.
    pub fn fitted(text: &str, size: f64, room: f64) -> Self {
        Self::plain(&font::fit(text, size, room))
    }

    pub fn width(&self, size: f64) -> f64 {
        font::width(&self.text, size) + font::width(&self.exponent, size * EXPONENT_SIZE)
    }
}
