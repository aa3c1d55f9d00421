//! Data dispersal scenarios as PRISM models.

mod error;
mod file;
mod number;
mod spec;

pub use error::{Error, unknown};
pub use file::{TomlEntry, TomlFile};
pub use number::{decimal, parse_number};
pub use spec::{KEYS, Spec};
