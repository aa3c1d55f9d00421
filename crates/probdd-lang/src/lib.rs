//! The PRISM language: text to a typed, flat model.

mod compile;
mod decode;
mod diagnostic;
mod expr;
pub mod limits;
mod model;
mod operator;
mod power;
mod property;
mod semantics;
mod suggest;
mod syntax;
mod typing;

pub use compile::{Compiled, compile, compile_text};
pub use decode::{DecodeError, decode};
pub use diagnostic::{Diagnostic, Source, Span};
pub use expr::{BinaryOp, Expr, ExprKind, Type, UnaryOp, Value};
pub use model::*;
pub use operator::{Fault, Irrational};
pub use property::*;
pub use semantics::{Choice, needs_rescaling_warning, sums_to_one};
pub use suggest::{closest, did_you_mean};
