//! Numbers of any magnitude, to the precision that a picture needs.

use std::cmp::Ordering;

/// A real number or an infinity, kept as its sign and the logarithm of its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub(crate) negative: bool,
    pub(crate) log10: f64,
}

impl Value {
    /// Zero.
    pub const ZERO: Self = Self { negative: false, log10: f64::NEG_INFINITY };

    /// Ten to the power of `log10`.
    pub fn from_log10(log10: f64) -> Self {
        Self { negative: false, log10 }
    }

    /// The value of `number`, which is not NaN.
    pub fn from_f64(number: f64) -> Self {
        Self { negative: number < 0.0, log10: number.abs().log10() }
    }

    /// Reads a decimal with any exponent, a fraction of any length, or `Infinity`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let size = text.strip_prefix('-').unwrap_or(text);
        let log10 = match size.split_once('/') {
            _ if size == "Infinity" => f64::INFINITY,
            Some((above, below)) => decimal_log10(above)? - decimal_log10(below)?,
            None => decimal_log10(size)?,
        };
        let negative = text.starts_with('-') && log10 > f64::NEG_INFINITY;
        (!log10.is_nan()).then_some(Self { negative, log10 })
    }

    /// The nearest `f64`: zero or an infinity outside its range.
    pub fn to_f64(self) -> f64 {
        self.in_units_of(0.0)
    }

    /// The value divided by ten to the power of `exponent`.
    pub(crate) fn in_units_of(self, exponent: f64) -> f64 {
        let size = 10f64.powf(self.log10 - exponent);
        if self.negative { -size } else { size }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let rank = |value: &Self| match value.negative {
            true => (false, -value.log10),
            false => (true, value.log10),
        };
        rank(self).partial_cmp(&rank(other))
    }
}

fn decimal_log10(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let exponent = exponent.parse::<i64>().ok()? as f64;
    let digits = digits.trim_start_matches('0');
    if digits.is_empty() {
        return Some(f64::NEG_INFINITY);
    }
    let (leading, rest) = digits.split_at(digits.len().min(17));
    let shift = exponent + rest.len() as f64 - fraction.len() as f64;
    Some(leading.parse::<f64>().ok()?.log10() + shift)
}
