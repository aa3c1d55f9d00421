//! Line charts of very small probabilities, as SVG and PNG.
//!
//! Values are kept as logarithms, so 1e-400 is drawn like any other number. A figure is laid out
//! once as a list of shapes, from which both formats are drawn. The font is compiled in, so PNG
//! needs nothing from the system.
//!
//! ```
//! use probdd_plot::{Figure, Point, Series, Value};
//!
//! let point = |x, log10| Point::line(x, Value::from_log10(log10));
//! let points = vec![point(10.0, -3.0), point(2000.0, -400.0)];
//! let figure = Figure { series: vec![Series { name: "LT".into(), points }], ..Figure::default() };
//! assert!(figure.svg()?.starts_with("<svg"));
//! # Ok::<(), probdd_plot::Error>(())
//! ```

mod axis;
mod font;
mod layout;
mod raster;
mod scene;
mod svg;
mod value;

pub use value::Value;

/// The most series that one figure shows: each has its own colour, dashes and marker.
pub const MAX_SERIES: usize = 56;

/// A chart of one or more series.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// The heading; may be empty.
    pub title: String,
    /// What the x axis shows.
    pub x_label: String,
    /// What the y axis shows.
    pub y_label: String,
    /// The scale of the x axis; [`Scale::Auto`] is linear.
    pub x_scale: Scale,
    /// The scale of the y axis.
    pub y_scale: Scale,
    /// Names for the positions 0, 1, … when x is not a number; otherwise empty.
    pub categories: Vec<String>,
    /// The lines.
    pub series: Vec<Series>,
    /// Positions on the x axis to point out.
    pub marks: Vec<Mark>,
    /// What a band stands for; shown in the legend if there is one.
    pub band_label: String,
}

/// How an axis maps values to positions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    /// Logarithmic if no value is negative and the values span over two decades.
    #[default]
    Auto,
    /// Equal differences are equally far apart.
    Linear,
    /// Equal ratios are equally far apart. Zero gets a row of its own.
    Log,
}

/// One line, or band.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend.
    pub name: String,
    /// Its points, in any order.
    pub points: Vec<Point>,
}

/// What a series has at one position.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// The position; finite.
    pub x: f64,
    /// The lower and upper edge of the band. `None` leaves a gap in the line.
    pub range: Option<(Value, Value)>,
}

impl Point {
    /// A point with a single value.
    pub fn line(x: f64, value: Value) -> Self {
        Self { x, range: Some((value, value)) }
    }
}

/// A labelled vertical line.
#[derive(Clone, Debug)]
pub struct Mark {
    /// The position; finite.
    pub x: f64,
    /// The text beside the line.
    pub label: String,
}

/// Why a figure cannot be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// No series has a value.
    #[error("there is no value to draw")]
    Empty,
    /// There are more than [`MAX_SERIES`] series.
    #[error("{0} series cannot be told apart in one figure; the most is {MAX_SERIES}")]
    TooManySeries(usize),
    /// A logarithmic axis was asked to show a negative value.
    #[error("a logarithmic axis cannot show a negative value")]
    NegativeOnLogAxis,
}

impl Figure {
    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String, Error> {
        Ok(svg::write(&layout::arrange(self)?))
    }

    /// The figure as a PNG file, at twice the SVG's size.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        Ok(raster::png(&layout::arrange(self)?))
    }
}

#[cfg(test)]
mod tests;
