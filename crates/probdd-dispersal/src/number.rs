//! Numbers as people write them, read and printed exactly.

use probdd_num::{Natural, Rational, parse_rational};

/// Reads a decimal, a fraction or a percentage, or says what is wrong with it.
pub fn parse_number(text: &str) -> Result<Rational, String> {
    parse_rational(text).map_err(|error| format!("`{}`: {error}", shortened(text)))
}

/// The start of a text, for a message.
pub(crate) fn shortened(text: &str) -> String {
    text.char_indices().nth(60).map_or(text.into(), |(cut, _)| format!("{}...", &text[..cut]))
}

/// The exact value: as a decimal where one of at most 30 places has it, and else as a fraction.
pub fn decimal(value: &Rational) -> String {
    let scale = |places: usize| Natural::from(10u8).pow(places);
    let fits = |&places: &usize| (scale(places) % value.denominator()).is_zero();
    let Some(places) = (0..=30).find(fits).filter(|&places| places > 0) else {
        return value.to_string();
    };
    let scaled = (value.numerator() * (scale(places) / value.denominator())).to_string();
    let (sign, digits) = scaled.strip_prefix('-').map_or(("", &*scaled), |digits| ("-", digits));
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, part) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}.{part}")
}
