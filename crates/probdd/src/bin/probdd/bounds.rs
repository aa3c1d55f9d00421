//! What a record proves about the true value.

use probdd::{Record, Status};
use probdd_num::{Extended, Interval, parse_rational};

fn number(text: &str) -> Option<Extended> {
    match text.trim() {
        "Infinity" => Some(Extended::Infinity),
        "-Infinity" => Some(Extended::NegativeInfinity),
        text => parse_rational(text).ok().map(Extended::Finite),
    }
}

/// The printed bounds, read exactly; an end that is not known is infinite.
pub fn bounds(record: &Record) -> Interval {
    let end = |text: &Option<String>| text.as_deref().and_then(number);
    Interval {
        lower: end(&record.lower).unwrap_or(Extended::NegativeInfinity),
        upper: end(&record.upper).unwrap_or(Extended::Infinity),
    }
}

/// The two ends of `[min,max]`, or a single value twice.
pub fn ends(value: &str) -> (&str, &str) {
    let range = value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once(','));
    range.unwrap_or((value, value))
}

/// Whether two records of the same property cannot both be right.
pub fn contradict(first: &Record, second: &Record) -> bool {
    let value = |record: &Record| record.value.clone().filter(|_| record.status == Status::Ok);
    let is_truth = |value: &str| ["true", "false"].contains(&ends(value).0);
    let strays = |value: &str, record| number(value).is_some_and(|v| !bounds(record).contains(&v));
    let values_clash = value(first).zip(value(second)).is_some_and(|(a, b)| {
        a != b && (is_truth(&a) || is_truth(&b) || strays(&a, first) || strays(&b, second))
    });
    values_clash || !bounds(first).overlaps(&bounds(second))
}

/// The value with its bounds, or else the status.
pub fn describe(record: &Record) -> String {
    let value = record.value.clone().filter(|_| record.status == Status::Ok);
    let value = value.unwrap_or_else(|| record.status.to_string());
    match (&record.lower, &record.upper) {
        (Some(lower), Some(upper)) if *lower != value || *upper != value => {
            format!("{value} in [{lower}, {upper}]")
        }
        _ => value,
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// A record from its value, lower and upper bound; `-` stands for none.
    pub fn record(words: &str) -> Record {
        let mut words = words.split(' ').map(|word| (word != "-").then(|| word.to_owned()));
        let mut record = Record::new(None, "P=? [F done]".into(), Status::Ok);
        let mut next = || words.next().flatten();
        (record.value, record.lower, record.upper) = (next(), next(), next());
        if record.value.is_none() {
            record.status = Status::Timeout;
        }
        record
    }

    #[test]
    fn only_records_that_exclude_each_other_contradict() {
        let cases = [
            ("1/3 1/3 1/3", "0.3333 0.3333 0.3334", false),
            ("1/3 1/3 1/3", "0.3333 0.3332 0.33333333333333333333", true),
            ("2e-400 1e-400 3e-400", "4e-400 3e-400 5e-400", false),
            ("2e-400 1e-400 3e-400", "5e-400 4e-400 6e-400", true),
            ("0.5 0.4 0.6", "0.7 0.4 0.6", true),
            ("Infinity Infinity Infinity", "9 8 10", true),
            ("true", "false", true),
            ("true", "true", false),
            ("true", "-", false),
            ("0.5 0.4 0.6", "- 0 0.3", true),
            ("0.5 0.4 0.6", "- 0 1", false),
        ];
        for (first, second, expected) in cases {
            assert_eq!(contradict(&record(first), &record(second)), expected, "{first}; {second}");
            assert_eq!(contradict(&record(second), &record(first)), expected, "{second}; {first}");
        }
    }
}
