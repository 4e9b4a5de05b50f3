//! The viper parser.
