//! Post-processing and partition rules, run on all the cut sets of a term at once.
//!
//! The sets of a path are the prime implicants of its failed systems, less those that its working
//! systems rule out. Where nothing is negated, those are its minimal cut sets after delete-term.
//! They are held as one ZBDD. A rule's condition splits that family, and its actions put fixed
//! events into a part or take them out, so no set is ever listed and none is cut off.
//!
//! The term then occurs where one of the edited sets has occurred and its working systems work.
//! That function is built as a BDD, and takes the place of the term's own. Rules that match nothing
//! leave it as it was.

mod diagrams;
mod editor;
mod joint;
mod likely;
mod listed;

pub use diagrams::{Chances, Edited, Edition, edit};
pub use editor::Matched;
pub use likely::lower_bound;
pub use listed::edit_family;
