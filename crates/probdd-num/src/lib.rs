//! Number types and proven bounds for probdd.

mod table;

pub use dashu_int::{IBig as Integer, UBig as Natural};
pub use dashu_ratio::RBig as Rational;
pub use table::RationalTable;
