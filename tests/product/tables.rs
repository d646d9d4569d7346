//! Spreadsheets, read and written.
