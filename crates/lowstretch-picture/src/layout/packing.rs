//! Sets the layouts of components side by side.

use std::f32::consts::PI;

use rayon::prelude::*;

use super::{Bounds, Disc};

/// The width of a typical window over its height.
const ASPECT: f32 = 1.25;
/// The space between components.
const MARGIN: f32 = 2.5;
/// The turns that are tried for each component.
const ANGLES: usize = 36;

/// Turns each component to fit a window, and stacks them in columns from left to right.
pub fn pack(components: &mut [Vec<Disc>]) {
    let bounds: Vec<_> = components.par_iter_mut().map(|discs| turn_to_fit(discs)).collect();
    let sides = || bounds.iter().map(|bounds| bounds.sides().map(|side| side + MARGIN));
    let area: f64 = sides().map(|[width, height]| f64::from(width * height)).sum();
    let limit = sides().map(|sides| sides[1]).fold((area as f32 / ASPECT).sqrt(), f32::max);

    let (mut left, mut right, mut top) = (0.0, 0.0_f32, 0.0);
    for ((discs, bounds), [width, height]) in components.iter_mut().zip(&bounds).zip(sides()) {
        if top + height > limit {
            (left, top) = (right, 0.0);
        }
        for disc in discs {
            (disc.x, disc.y) = (disc.x - bounds.low[0] + left, disc.y - bounds.low[1] + top);
        }
        (right, top) = (right.max(left + width), top + height);
    }
}

fn turn_to_fit(discs: &mut [Disc]) -> Bounds {
    let turned = |disc: Disc, (sin, cos): (f32, f32)| Disc {
        x: cos * disc.x - sin * disc.y,
        y: sin * disc.x + cos * disc.y,
        ..disc
    };
    let extent = |turn| {
        let [width, height] = Bounds::of(discs.iter().map(|&disc| turned(disc, turn))).sides();
        (width.max(ASPECT * height) * height.sqrt(), turn)
    };
    let turns = (0..ANGLES).map(|step| (PI * step as f32 / ANGLES as f32).sin_cos());
    if let Some((_, best)) = turns.map(extent).min_by(|a, b| a.0.total_cmp(&b.0)) {
        discs.iter_mut().for_each(|disc| *disc = turned(*disc, best));
    }
    Bounds::of(discs.iter().copied())
}
