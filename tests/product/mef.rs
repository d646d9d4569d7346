//! What the MEF reader uses, ignores and reports.
