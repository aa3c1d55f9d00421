//! Why an instance gave no records.

/// Why an instance gave no records. A limit that is hit is not an error: see [`crate::Status`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a property, a parameter or an option is at fault. The text says where and why.
    #[error("{0}")]
    Input(String),
    /// The operating system failed.
    #[error("{0}")]
    System(String),
    /// [`crate::Control::cancel`] was called.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn input(cause: impl ToString) -> Self {
        Self::Input(cause.to_string())
    }
}
