//! Faults in a spec.

const MOST_LISTED: usize = 30;

/// A fault in the user's parameters. It displays the place, where there is one, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", .place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
pub struct Error {
    /// `file:line:column`; none for a flag.
    pub place: Option<String>,
    /// What is wrong.
    pub cause: String,
}

/// Says that `word` is no known `kind` of thing, and names the nearest that is, or else all.
pub fn unknown(kind: &str, word: &str, known: &[&str]) -> String {
    match probdd_lang::closest(word, known.iter().copied()) {
        Some(name) => format!("unknown {kind} `{word}`; did you mean `{name}`?"),
        None if known.len() > MOST_LISTED => format!("unknown {kind} `{word}`"),
        None => format!("unknown {kind} `{word}`; expected one of: {}", known.join(", ")),
    }
}
