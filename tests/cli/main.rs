//! End-to-end tests of the `lowstretch` binary, with a module for each command.

mod affinity;
mod bench;
mod detect;
mod generate;
mod info;
mod resistance;
mod score;
mod seeds;
mod sparsify;
mod support;
mod tree;
