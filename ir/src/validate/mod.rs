//! Well-formedness: what every program must satisfy before a back end sees it.

mod consistency;
mod typing;

pub use consistency::consistency;
pub use typing::typing;
