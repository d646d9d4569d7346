//! Messages that name the real cause.
