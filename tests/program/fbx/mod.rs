//! FBX files of the tests' own making, each as text and as binary.

mod damage;
mod geometry;
mod lights;
mod materials;
mod support;
mod writer;
