//! Text to syntax trees, for Viper, C0 and GVL_C0, with imports and macros.
//!
//! `parser` knows no types and no solver. It is internal to Germanium: the stable API is the `germanium` crate.

pub mod c0;
pub mod gvl;
pub mod viper;

use std::path::Path;

/// Gives the text of a file that a program imports, or says why it cannot.
pub type Reader<'r> = &'r dyn Fn(&Path) -> Result<String, String>;
