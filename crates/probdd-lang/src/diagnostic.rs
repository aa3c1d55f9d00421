//! Located errors.

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// Which text.
    pub source: u32,
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

/// A fault in the user's input. It displays `file:line:column`, the cause and the source line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{rendered}")]
pub struct Diagnostic {
    rendered: String,
}
