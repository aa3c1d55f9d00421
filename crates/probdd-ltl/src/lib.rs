//! LTL formulas to automata that are sound for MDPs.
