//! Exact reading of numbers as people write them.

use crate::{Natural, Rational};

/// The most digits that a number may have, and the largest magnitude of its decimal exponent.
pub const MAX_DIGITS: usize = 100_000;

/// Why a text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseRationalError {
    /// It has none of the accepted forms.
    #[error("expected a number such as 0.25, 2.5e-1, 1/4 or 25%")]
    Malformed,
    /// It would be a number with a point in place of its comma.
    #[error("a decimal comma is not accepted; write a decimal point, and no thousands separator")]
    DecimalComma,
    /// It is a fraction over zero.
    #[error("the denominator is zero")]
    ZeroDenominator,
    /// It passes [`MAX_DIGITS`].
    #[error("the number is too large: the limit is {MAX_DIGITS} on its digits and its exponent")]
    TooLarge,
}

/// Reads `3`, `-0.25`, `.5`, `2.5e-1`, `1/4` or `25%`, with any white space around the parts.
pub fn parse_rational(text: &str) -> Result<Rational, ParseRationalError> {
    if let Some(percentage) = text.trim_end().strip_suffix('%') {
        return Ok(fraction(percentage)? / Rational::from(100u8));
    }
    fraction(text)
}

fn fraction(text: &str) -> Result<Rational, ParseRationalError> {
    let Some((numerator, denominator)) = text.split_once('/') else { return decimal(text) };
    let (numerator, denominator) = (decimal(numerator)?, decimal(denominator)?);
    if denominator.is_zero() {
        return Err(ParseRationalError::ZeroDenominator);
    }
    Ok(numerator / denominator)
}

/// Whether there is a minus sign, and what follows any sign.
fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn decimal(text: &str) -> Result<Rational, ParseRationalError> {
    let (negative, text) = split_sign(text.trim());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, places) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let digits = [whole, places].concat();
    let (shrinks, exponent) = split_sign(exponent);
    if !is_digits(&digits) || !is_digits(exponent) {
        return Err(ParseRationalError::Malformed);
    }
    if mantissa.contains(',') {
        return Err(ParseRationalError::DecimalComma);
    }
    let exponent = match exponent.parse::<usize>() {
        Ok(exponent) if exponent.max(digits.len()) <= MAX_DIGITS => exponent,
        _ => return Err(ParseRationalError::TooLarge),
    };
    let digits: Natural = digits.parse().map_err(|_| ParseRationalError::Malformed)?;
    let (up, down) = if shrinks { (0, exponent + places.len()) } else { (exponent, places.len()) };
    let (ten, common) = (Natural::from(10u8), up.min(down));
    let value =
        Rational::from_parts((digits * ten.pow(up - common)).into(), ten.pow(down - common));
    Ok(if negative { -value } else { value })
}

#[cfg(test)]
mod tests {
    use super::ParseRationalError::*;
    use super::*;

    #[test]
    fn every_spelling_of_a_quarter_is_read() {
        let quarter = Rational::from_parts(1.into(), 4u8.into());
        for text in ["0.25", ".25", "+25e-2", "0.025E+1", "1/4", " 0.5 / 2. ", "25%", "25\u{a0}% "]
        {
            assert_eq!(parse_rational(text), Ok(quarter.clone()), "{text}");
        }
        assert_eq!(parse_rational("-1/4"), Ok(-quarter));
    }

    #[test]
    fn refusals_name_their_cause() {
        for text in
            ["", ".", "e5", "1e", "1.2.3", "--1", "1/2/3", "1_0", "0x1", "5%%", "NaN", "1 2"]
        {
            assert_eq!(parse_rational(text), Err(Malformed), "{text}");
        }
        assert_eq!(parse_rational("0,25"), Err(DecimalComma));
        assert_eq!(parse_rational("1/0.0"), Err(ZeroDenominator));
    }

    #[test]
    fn the_size_limit_has_two_sides() {
        assert!(parse_rational("1e-100000").is_ok());
        assert!(parse_rational(&"7".repeat(MAX_DIGITS)).is_ok());
        for text in ["1e-100001", "1e999999999", "1e99999999999999999999", &"7".repeat(100_001)] {
            assert_eq!(parse_rational(text), Err(TooLarge));
        }
    }
}
