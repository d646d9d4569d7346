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
//!
//! | File | Step |
//! |---|---|
//! | `joint` | Cuts the logic of a script into a *core*, with all that rules name, and modules |
//! | `diagrams` | Edits a core. Many sequences of a plant have the same one |
//! | `editor`, `union` | Run the rules on a family, and find the function of the edited sets |
//! | `edition`, `tally` | Put a term's own modules under its edited core, and count its sets |
//! | `listed`, `likely` | Edit truncated sets, for SAPHIRE's own figures and for a lower bound |

mod diagrams;
mod edition;
mod editor;
mod joint;
mod likely;
mod listed;
mod tally;
mod union;

pub use edition::{Chances, Edited, Edition, Errand, edit_all};
pub use editor::Matched;
pub use likely::lower_bound;
pub use listed::edit_family;
