//! The c0 parser.
