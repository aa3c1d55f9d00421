//! PCTL* and rewards, written once over an engine trait.
//!
//! [`check`] evaluates a property on any [`Engine`]. What the graph decides is found by fixpoints
//! on the engine's own sets of states; the rest goes to the sparse solvers as a [`Quotient`].

mod answer;
mod arithmetic;
mod check;
mod engine;
mod error;
mod event;
mod filter;
mod graph;
mod probability;
mod product;
mod query;
mod reward;
mod sets;
mod solver;
mod state;
mod strategy;
mod table;

pub use answer::*;
pub use check::check;
pub use engine::*;
pub use error::Error;
