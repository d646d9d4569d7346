//! Tests of the program as its users run it.

mod bad_input;
mod bounds;
mod changed_models;
mod corpora;
mod engines;
mod event_trees;
mod files;
mod formats;
mod generated;
mod html;
mod logic;
mod manual;
mod one_way_in;
mod pitfalls;
mod program;
mod random;
mod released;
mod sampling;
mod scram;
mod studies;
mod time;
mod units;
mod values;
mod verification;
mod whole_models;
