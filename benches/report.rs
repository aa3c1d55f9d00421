//! Markdown tables, and their places in the manual.

use crate::Result;

const PAGE: &str = "docs/performance.md";

/// A table whose first column is text and whose others are numbers.
pub struct Table(pub String);

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        Self(format!("| {} |\n|---|{}\n", headings.join(" | "), "--:|".repeat(headings.len() - 1)))
    }

    pub fn row(&mut self, cells: &[String]) {
        let line = format!("| {} |\n", cells.join(" | "));
        eprint!("{line}");
        self.0 += &line;
    }
}

/// A number to about three digits.
pub fn short(number: f64) -> String {
    let decimals = (2.0 - number.log10().floor()).clamp(0.0, 3.0);
    format!("{number:.*}", decimals as usize)
}

/// A count of states, in powers of ten once it is long.
pub fn count(digits: &str) -> String {
    match digits.len() {
        0..=9 => digits.to_owned(),
        length => format!("{}.{}e{}", &digits[..1], &digits[1..3], length - 1),
    }
}

/// Replaces what stands between the markers of a section.
pub fn store(section: &str, text: &str) -> Result<()> {
    let page = std::fs::read_to_string(PAGE)?;
    let (open, close) = (format!("<!-- {section} -->\n"), format!("<!-- /{section} -->"));
    let parts = page.split_once(&open).zip(page.split_once(&close));
    let ((before, _), (_, after)) = parts.ok_or(format!("{PAGE} has no markers for {section}"))?;
    Ok(std::fs::write(PAGE, format!("{before}{open}{text}{close}{after}"))?)
}
