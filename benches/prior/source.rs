//! The prior as Rust source.

use lowstretch_affinity::fitting::Fitted;

pub fn of(fitted: &Fitted) -> String {
    let Fitted { weights, deviations, sharpness, bias, degrees, pairs } = fitted;
    let rows: String = weights.iter().map(|row| format!("        {row:6.3?},\n")).collect();
    format!(
        "//! Written by the program in `benches/prior/`. Do not edit it.

use super::features::Fitted;

/// Its weights have a row for each score, and in that a group for each stage.
#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = \"any likeness is chance\")]
pub const FITTED: Fitted = Fitted {{
    weights: [
{rows}    ],
    deviations: {deviations:.3?},
    sharpness: {sharpness:.3},
    bias: {bias:.3},
    degrees: {degrees:.3},
    pairs: {pairs:.3},
}};
"
    )
}
