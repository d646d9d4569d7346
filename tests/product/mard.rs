//! SAPHIRE's MAR-D exports.
