//! Runs verified programs: weaves the residual checks in, then interprets the result or emits it as C.
//!
//! `runtime` knows no solver and no symbolic term. It is internal to Germanium: the stable API is the `germanium` crate.
