//! Every solver on generated systems, graded by a residual that is recomputed here.

mod chimeras;
mod families;
mod reproducibility;
mod system;
