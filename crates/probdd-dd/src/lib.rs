//! Decision diagrams for probdd, on OxiDD's node store.
//!
//! Three kinds of diagram share one [`Manager`]: a [`Bdd`] is a set, an [`Mtbdd`] has exact
//! rational leaves, and a [`Labelling`] has small integers whose meaning is the caller's. They are
//! functions of multi-bit [`Variable`]s, each with a current and a next copy.
//!
//! Every operation can fail with a [`probdd_run::Stop`]: it polls the budget, and reports a full
//! node table once collecting garbage has not helped.

mod bdd;
mod cache;
mod census;
mod gather;
mod kernel;
mod labelling;
mod manager;
mod mtbdd;
mod numbering;
mod product;
mod reader;
mod store;
mod variable;
mod word;

#[cfg(test)]
mod tests;

pub use bdd::Bdd;
pub use gather::Forms;
pub use labelling::Labelling;
pub use manager::Manager;
pub use mtbdd::Mtbdd;
pub use numbering::{Numbering, Place};
pub use product::{Direction, Written};
pub use reader::Reader;
pub use variable::{Side, Variable};
pub use word::Word;

/// The result of an operation on diagrams.
pub type Result<T> = std::result::Result<T, probdd_run::Stop>;
