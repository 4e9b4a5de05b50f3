//! The gvl parser.
