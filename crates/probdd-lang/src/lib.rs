//! The PRISM language: text to a typed, flat model.

mod diagnostic;
mod expr;
mod model;

pub use diagnostic::{Diagnostic, Span};
pub use expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, Value};
pub use model::*;
