//! Facts about a whole program that more than one back end needs.

mod adt;
mod calls;
mod dependencies;
mod enumeration;
mod footprints;
mod instances;
mod members;
mod order;
mod precision;

pub use adt::Adt;
pub use calls::Recursion;
pub(crate) use calls::applied_functions;
pub use dependencies::{Dependencies, Member, MemberKind};
pub use enumeration::{Enumeration, Stage};
pub use footprints::{Sharing, name_of, unrolled};
pub use instances::{GroundDomains, ground_domains};
pub use members::Members;
pub use order::FunctionOrder;
pub use precision::Precision;
