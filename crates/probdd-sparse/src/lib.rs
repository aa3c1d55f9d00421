//! Sparse MDPs and their sound solvers.

mod matrix;

pub use matrix::{Entry, Mdp, RewardVectors};
