//! Lays a figure out. The legend goes below the chart, where it can hide no data.

use std::f64::consts::TAU;

use crate::axis::{Axis, Ends};
use crate::scene::{Anchor, Colour, Label, Pen, Position, Scene, Shape, Text};
use crate::{Error, Figure, MAX_SERIES, Scale, Series, Value};

const WIDTH: f64 = 760.0;
const CHART_HEIGHT: f64 = 340.0;
const MARGIN: f64 = 14.0;
/// Keeps the outermost points off the frame.
const INSET: f64 = 10.0;
const TITLE_SIZE: f64 = 16.0;
const TEXT_SIZE: f64 = 13.0;
const LINE_HEIGHT: f64 = 21.0;
/// The width of a legend entry's sample line, with the gap after it.
const SAMPLE: f64 = 38.0;
/// Longer series get markers only at points that no line reaches.
const MOST_MARKERS: usize = 40;
const BAND_OPACITY: f64 = 0.2;

const INK: Colour = 0x222222;
const FAINT_INK: Colour = 0x666666;
const GRID: Pen = Pen { colour: 0xe4e4e4, width: 1.0, dashes: &[] };
const FRAME: Pen = Pen { colour: 0x888888, width: 1.0, dashes: &[] };
/// Okabe and Ito's palette for colour-blind readers, without its yellow.
const COLOURS: [Colour; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000];
const DASHES: [&[f32]; 4] = [&[], &[8.0, 4.0], &[2.0, 3.0], &[8.0, 3.0, 2.0, 3.0]];
/// The corners of each marker, and its radius.
const MARKERS: [(u32, f64); 3] = [(12, 3.0), (4, 4.0), (3, 4.2)];

pub fn arrange(figure: &Figure) -> Result<Scene, Error> {
    if figure.series.len() > MAX_SERIES {
        return Err(Error::TooManySeries(figure.series.len()));
    }
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let values: Vec<Value> =
        points().filter_map(|point| point.range).flat_map(<[_; 2]>::from).collect();
    if values.is_empty() {
        return Err(Error::Empty);
    }
    let y = Axis::fit(&values, figure.y_scale, Ends::Round)?;
    let left = (MARGIN + LINE_HEIGHT + widest(&y) + 12.0).round();
    let x = if figure.categories.is_empty() {
        let xs = points().map(|point| point.x).chain(figure.marks.iter().map(|mark| mark.x));
        let scale = if figure.x_scale == Scale::Log { Scale::Log } else { Scale::Linear };
        Axis::fit(&xs.map(Value::from_f64).collect::<Vec<_>>(), scale, Ends::Tight)?
    } else {
        let room = ((WIDTH - left) / figure.categories.len() as f64 - 16.0).max(90.0);
        Axis::named(
            figure.categories.iter().map(|name| Label::fitted(name, TEXT_SIZE, room)).collect(),
        )
    };
    let overhang = if figure.categories.is_empty() { widest(&x) / 2.0 - INSET } else { 0.0 };
    let right = (WIDTH - MARGIN - overhang.max(0.0)).round();
    let top = if figure.title.is_empty() { MARGIN } else { MARGIN + 28.0 };
    let mut chart =
        Chart { x, y, left, right, top, bottom: top + CHART_HEIGHT, shapes: Vec::new() };

    chart.draw_axes();
    chart.draw_captions(figure);
    let mut banded = false;
    for (index, series) in figure.series.iter().enumerate() {
        banded |= chart.draw_series(series, index);
    }
    chart.draw_marks(figure);
    let height = chart.draw_legend(figure, banded);
    let title = Label::fitted(&figure.title, TITLE_SIZE, f64::INFINITY).text;
    Ok(Scene { width: WIDTH, height, title, shapes: chart.shapes })
}

fn widest(axis: &Axis) -> f64 {
    axis.ticks.iter().map(|(_, label)| label.width(TEXT_SIZE)).fold(0.0, f64::max)
}

fn pen(series: usize) -> Pen {
    let dashes = DASHES[series / COLOURS.len() % DASHES.len()];
    Pen { colour: COLOURS[series % COLOURS.len()], width: 2.0, dashes }
}

fn marker(series: usize, (x, y): Position) -> Shape {
    let (corners, radius) = MARKERS[series % MARKERS.len()];
    let angles = (0..corners).map(|corner| TAU * f64::from(corner) / f64::from(corners));
    let points = angles.map(|angle| (x + radius * angle.sin(), y - radius * angle.cos())).collect();
    Shape::Area { points, colour: pen(series).colour, opacity: 1.0 }
}

fn text(label: Label, at: Position, anchor: Anchor) -> Text {
    Text { label, at, anchor, size: TEXT_SIZE, colour: INK, upright: false }
}

struct Chart {
    x: Axis,
    y: Axis,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    shapes: Vec<Shape>,
}

impl Chart {
    fn column(&self, position: f64) -> f64 {
        self.left + INSET + position * (self.right - self.left - 2.0 * INSET)
    }

    fn row(&self, position: f64) -> f64 {
        self.bottom - INSET - position * (CHART_HEIGHT - 2.0 * INSET)
    }

    fn column_of(&self, x: f64) -> f64 {
        self.column(self.x.position(Value::from_f64(x)))
    }

    fn line(&mut self, points: &[Position], pen: Pen) {
        self.shapes.push(Shape::Line { points: points.to_vec(), pen });
    }

    fn draw_axes(&mut self) {
        let Self { left, right, top, bottom, .. } = *self;
        let mut ticks = self.x.ticks.clone();
        ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut free_from = 0.0;
        for (position, label) in ticks {
            let (x, half) = (self.column(position), label.width(TEXT_SIZE) / 2.0);
            if x - half >= free_from && x + half <= WIDTH {
                free_from = x + half + 8.0;
                self.line(&[(x, top), (x, bottom)], GRID);
                self.shapes.push(Shape::Text(text(label, (x, bottom + 20.0), Anchor::Middle)));
            }
        }
        for (position, label) in self.y.ticks.clone() {
            let y = self.row(position);
            self.line(&[(left, y), (right, y)], GRID);
            self.shapes.push(Shape::Text(text(label, (left - 7.0, y + 4.5), Anchor::End)));
        }
        self.line(
            &[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)],
            FRAME,
        );
        let across = self.x.breaks().map(|position| (self.column(position), bottom));
        let up = self.y.breaks().map(|position| (left, self.row(position)));
        for (x, y) in across.chain(up).collect::<Vec<_>>() {
            for shift in [-2.0, 2.0] {
                self.line(&[(x - 5.0, y + shift + 3.0), (x + 5.0, y + shift - 3.0)], FRAME);
            }
        }
    }

    fn draw_captions(&mut self, figure: &Figure) {
        let room = WIDTH - 2.0 * MARGIN;
        let title = Label::fitted(&figure.title, TITLE_SIZE, room);
        let title = text(title, (WIDTH / 2.0, MARGIN + 14.0), Anchor::Middle);
        let across = Label::fitted(&figure.x_label, TEXT_SIZE, self.right - self.left);
        let across = text(across, (self.column(0.5), self.bottom + 42.0), Anchor::Middle);
        let up = Label::fitted(&figure.y_label, TEXT_SIZE, CHART_HEIGHT);
        let up = text(up, (MARGIN + 11.0, self.row(0.5)), Anchor::Middle);
        let captions = [Text { size: TITLE_SIZE, ..title }, across, Text { upright: true, ..up }];
        let captions = captions.into_iter().filter(|caption| !caption.label.text.is_empty());
        self.shapes.extend(captions.map(Shape::Text));
    }

    /// Returns whether the series has a band wide enough to see.
    fn draw_series(&mut self, series: &Series, index: usize) -> bool {
        let mut points = series.points.clone();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let (pen, mut banded) = (pen(index), false);
        for stretch in points.split(|point| point.range.is_none()) {
            let place = |x, value| (self.column_of(x), self.row(self.y.position(value)));
            let (lower, upper): (Vec<Position>, Vec<Position>) = stretch
                .iter()
                .filter_map(|point| Some((point.x, point.range?)))
                .map(|(x, (low, high))| (place(x, low), place(x, high)))
                .unzip();
            if lower.iter().zip(&upper).any(|(low, high)| (low.1 - high.1).abs() > 0.5) {
                banded = true;
                let outline: Vec<_> = lower.iter().chain(upper.iter().rev()).copied().collect();
                self.line(
                    if lower.len() == 1 { &outline } else { &lower },
                    Pen { width: 1.0, ..pen },
                );
                let (colour, opacity) = (pen.colour, BAND_OPACITY);
                self.shapes.push(Shape::Area { points: outline, colour, opacity });
            }
            if upper.len() > 1 {
                self.line(&upper, pen);
            }
            if points.len() <= MOST_MARKERS || upper.len() == 1 {
                self.shapes.extend(upper.iter().map(|&at| marker(index, at)));
            }
        }
        banded
    }

    fn draw_marks(&mut self, figure: &Figure) {
        for (index, mark) in figure.marks.iter().enumerate() {
            let x = self.column_of(mark.x);
            let pen = Pen { colour: FAINT_INK, width: 1.2, dashes: &[5.0, 4.0] };
            self.line(&[(x, self.top), (x, self.bottom)], pen);
            let (start, room, anchor) = match x < self.column(0.6) {
                true => (x + 6.0, self.right - x - 12.0, Anchor::Start),
                false => (x - 6.0, x - self.left - 12.0, Anchor::End),
            };
            let y = self.top + INSET + 16.0 + LINE_HEIGHT * (index % 14) as f64;
            let label = text(Label::fitted(&mark.label, TEXT_SIZE, room), (start, y), anchor);
            self.shapes.push(Shape::Text(Text { colour: FAINT_INK, ..label }));
        }
    }

    /// Returns the height of the whole figure.
    fn draw_legend(&mut self, figure: &Figure, banded: bool) -> f64 {
        let names = figure.series.iter().map(|series| series.name.as_str());
        let names = names.chain(banded.then_some(figure.band_label.as_str()));
        let room = self.right - self.left;
        let entries: Vec<(usize, Label)> = names
            .map(|name| Label::fitted(name, TEXT_SIZE, room - SAMPLE))
            .enumerate()
            .filter(|(_, label)| !label.text.is_empty())
            .collect();
        let widths = entries.iter().map(|(_, label)| SAMPLE + label.width(TEXT_SIZE) + 24.0);
        let in_one_row = widths.clone().sum::<f64>() <= room;
        let column_width = widths.clone().fold(0.0, f64::max);
        let widths: Vec<f64> =
            widths.map(|own| if in_one_row { own } else { column_width }).collect();

        let (mut x, mut y) = (f64::INFINITY, self.bottom + 44.0);
        for ((index, label), width) in entries.into_iter().zip(widths) {
            if x + width - 24.0 > self.right {
                (x, y) = (self.left, y + LINE_HEIGHT);
            }
            let end = x + SAMPLE - 8.0;
            if index < figure.series.len() {
                self.line(&[(x, y), (end, y)], pen(index));
                self.shapes.push(marker(index, ((x + end) / 2.0, y)));
            } else {
                let points = vec![(x, y - 6.0), (end, y - 6.0), (end, y + 6.0), (x, y + 6.0)];
                self.shapes.push(Shape::Area { points, colour: INK, opacity: BAND_OPACITY });
            }
            self.shapes.push(Shape::Text(text(label, (x + SAMPLE, y + 4.5), Anchor::Start)));
            x += width;
        }
        y + 6.0 + MARGIN
    }
}
