//! Axes: where a value lies between the two ends, and which values get a label.
//!
//! Steps are 1, 2 or 5 times a power of ten, after Heckbert, "Nice numbers for graph labels".

use crate::scene::Label;
use crate::{Error, Scale, Value};

/// The share of an axis set aside for zero on a logarithmic scale, and for each infinity.
const ROW: f64 = 0.08;
/// Values closer than this, relative to their size, are drawn as one.
const RESOLUTION: f64 = 1e-6;

pub struct Axis {
    /// On a linear axis, the power of ten in which `low` and `high` are counted.
    /// On a logarithmic one `None`, and they are logarithms.
    unit: Option<f64>,
    low: f64,
    high: f64,
    /// Whether there is a row below `low`, and one above `high`.
    rows: (bool, bool),
    /// Each label with its position.
    pub ticks: Vec<(f64, Label)>,
}

/// Where an axis ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    /// At the labelled values next outside the data.
    Round,
    /// At the data, or at zero if that is near.
    Tight,
}

impl Axis {
    pub fn fit(values: &[Value], scale: Scale, ends: Ends) -> Result<Self, Error> {
        let negative = values.iter().any(|value| value.negative);
        let sizes = span(values.iter().map(|value| value.log10));
        let logarithmic = match scale {
            Scale::Log if negative => return Err(Error::NegativeOnLogAxis),
            Scale::Log => sizes,
            Scale::Auto => sizes.filter(|(least, most)| !negative && most - least > 2.0),
            Scale::Linear => None,
        };
        let infinite = |negative| values.contains(&Value { negative, log10: f64::INFINITY });
        let (mut axis, bottom) = match logarithmic {
            Some(sizes) => (Self::log(sizes, ends), values.contains(&Value::ZERO).then_some("0")),
            None => {
                let unit = sizes.map_or(0.0, |(_, most)| most.floor());
                (Self::linear(values, unit, ends), infinite(true).then_some("−∞"))
            }
        };
        axis.rows = (bottom.is_some(), infinite(false));
        let ticks = std::mem::take(&mut axis.ticks).into_iter();
        axis.ticks = ticks.map(|(at, label)| (axis.place(at), label)).collect();
        axis.ticks.extend(bottom.map(|text| (0.0, Label::plain(text))));
        axis.ticks.extend(axis.rows.1.then(|| (1.0, Label::plain("∞"))));
        Ok(axis)
    }

    /// An axis with `names` at the values 0, 1, …
    pub fn named(names: Vec<Label>) -> Self {
        let mut axis = Self::bare(Some(0.0), -0.5, names.len() as f64 - 0.5);
        axis.ticks = (0..).zip(names).map(|(at, name)| (axis.place(f64::from(at)), name)).collect();
        axis
    }

    /// Where `value` lies, from 0 to 1.
    pub fn position(&self, value: Value) -> f64 {
        self.place(self.unit.map_or(value.log10, |unit| value.in_units_of(unit)))
    }

    /// The positions at which the scale is interrupted, between a row and the rest.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        let (below, above) = self.rows;
        below.then_some(ROW / 2.0).into_iter().chain(above.then_some(1.0 - ROW / 2.0))
    }

    fn place(&self, coordinate: f64) -> f64 {
        if coordinate.is_infinite() {
            return f64::from(coordinate > 0.0);
        }
        let start = ROW * f64::from(self.rows.0);
        let end = 1.0 - ROW * f64::from(self.rows.1);
        start + (end - start) * (coordinate - self.low) / (self.high - self.low)
    }

    fn bare(unit: Option<f64>, low: f64, high: f64) -> Self {
        Self { unit, low, high, rows: (false, false), ticks: Vec::new() }
    }

    fn linear(values: &[Value], unit: f64, ends: Ends) -> Self {
        let numbers = values.iter().map(|value| value.in_units_of(unit));
        let (mut low, mut high) = span(numbers).unwrap_or((0.0, 0.0));
        let flat = high - low < RESOLUTION;
        if low > 0.0 && (flat || low < 0.25 * high) {
            low = 0.0;
        } else if flat {
            high = f64::from(low == 0.0);
        }
        let mut step = Step::covering(high - low);
        // Counts such as n = 1, 2, 3 get no label between them.
        let whole = |value: &Value| (value.to_f64() - value.to_f64().round()).abs() < 1e-9;
        if ends == Ends::Tight && step.exponent + unit < 0.0 && unit >= 0.0 {
            if values.iter().all(whole) {
                step = Step { digit: 1, exponent: -unit };
            }
        } else if ends == Ends::Round {
            (low, high) = step.widen(low, high);
        }
        let mut axis = Self::bare(Some(unit), low, high);
        axis.ticks = step.ticks(low, high, unit).collect();
        axis
    }

    fn log((mut low, mut high): (f64, f64), ends: Ends) -> Self {
        if high - low < RESOLUTION {
            (low, high) = ((low - 0.5).floor(), high.ceil());
        }
        let mut step = Step::covering(high - low);
        if step.exponent < 0.0 {
            step = Step { digit: 1, exponent: 0.0 };
        }
        if ends == Ends::Round && high - low >= 1.0 {
            (low, high) = step.widen(low, high);
        }
        let mut axis = Self::bare(None, low, high);
        axis.ticks = if high - low < 1.0 {
            let unit = low.floor();
            let (low, high) = (10f64.powf(low - unit), 10f64.powf(high - unit));
            let ticks = Step::covering(high - low).ticks(low, high, unit);
            ticks.map(|(at, label)| (at.log10() + unit, label)).collect()
        } else if high - low <= 2.0 {
            let decades = low.floor() as i64..=high.ceil() as i64;
            let plain = is_ordinary(low) && is_ordinary(high);
            let tick = |digit: i64, decade| {
                ((digit as f64).log10() + decade as f64, number(digit, decade, plain))
            };
            decades
                .flat_map(|decade| [1, 2, 5].map(|digit| tick(digit, decade)))
                .filter(|(at, _)| (low - 1e-9..=high + 1e-9).contains(at))
                .collect()
        } else {
            let decades = step.multiples(low, high).map(|index| index as f64 * step.size());
            decades.map(|at| (at, number(1, at as i64, at == 0.0))).collect()
        };
        axis
    }
}

/// The distance between labels: `digit` times ten to the power of `exponent`.
#[derive(Clone, Copy)]
struct Step {
    digit: i64,
    exponent: f64,
}

impl Step {
    /// The smallest step of which at most eight cover `width`.
    fn covering(width: f64) -> Self {
        let least = width / 8.0 * (1.0 - 1e-9);
        let exponent = least.log10().floor();
        let steps = [1, 2, 5].map(|digit| Self { digit, exponent });
        let next_decade = Self { digit: 1, exponent: exponent + 1.0 };
        steps.into_iter().find(|step| step.size() >= least).unwrap_or(next_decade)
    }

    fn size(self) -> f64 {
        self.digit as f64 * 10f64.powf(self.exponent)
    }

    fn widen(self, low: f64, high: f64) -> (f64, f64) {
        let size = self.size();
        ((low / size + 1e-6).floor() * size, (high / size - 1e-6).ceil() * size)
    }

    fn multiples(self, low: f64, high: f64) -> impl Iterator<Item = i64> {
        (low / self.size() - 1e-6).ceil() as i64..=(high / self.size() + 1e-6).floor() as i64
    }

    fn ticks(self, low: f64, high: f64, unit: f64) -> impl Iterator<Item = (f64, Label)> {
        self.multiples(low, high).map(move |index| {
            let exponent = (self.exponent + unit) as i64;
            (index as f64 * self.size(), number(index * self.digit, exponent, is_ordinary(unit)))
        })
    }
}

/// Whether numbers of this size read well without an exponent.
fn is_ordinary(log10: f64) -> bool {
    (-4.0..7.0).contains(&log10)
}

/// The label of `digits` times ten to the power of `exponent`.
fn number(digits: i64, exponent: i64, plain: bool) -> Label {
    if digits == 0 {
        return Label::plain("0");
    }
    let signed = |text: String| text.replace('-', "−");
    if plain {
        let decimals = (-exponent).max(0) as usize;
        return Label::plain(&signed(format!(
            "{:.decimals$}",
            digits as f64 * 10f64.powf(exponent as f64)
        )));
    }
    let shift = digits.unsigned_abs().ilog10();
    let mantissa = digits as f64 / 10f64.powf(shift.into());
    let text = if mantissa == 1.0 { "10".into() } else { signed(format!("{mantissa}×10")) };
    Label { text, exponent: signed(exponent.saturating_add(shift.into()).to_string()) }
}

/// The least and greatest of the finite `numbers`.
fn span(numbers: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = numbers.filter(|number| number.is_finite()).map(|number| (number, number));
    finite.reduce(|(low, high), (number, _)| (low.min(number), high.max(number)))
}
