//! End-to-end tests of the `lowstretch` binary, with a module for each command.

mod info;
mod resistance;
mod sparsify;
mod support;
mod tree;
