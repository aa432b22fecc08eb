//! Every solver on generated systems, graded by a residual that is recomputed here.

mod chimeras;
mod directed;
mod families;
mod preconditioners;
mod reproducibility;
mod system;
mod work;
