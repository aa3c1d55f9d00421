//! Faults in a spec.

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
    let lower = word.to_lowercase();
    let distance = |name: &str| strsim::damerau_levenshtein(&lower, &name.to_lowercase());
    let nearest = (word.len() <= 100)
        .then(|| known.iter().min_by_key(|name| distance(name)))
        .flatten()
        .filter(|name| {
            distance(name) <= name.len().max(word.len()).div_ceil(3).min(name.len() - 1)
        });
    match nearest {
        Some(name) => format!("unknown {kind} `{word}`; did you mean `{name}`?"),
        None => format!("unknown {kind} `{word}`; expected one of: {}", known.join(", ")),
    }
}
