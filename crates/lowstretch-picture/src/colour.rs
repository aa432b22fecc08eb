//! The colours of communities.

pub type Rgb = [u8; 3];

/// For a node in no community.
pub const NONE: Rgb = [0xc4, 0xc7, 0xcc];

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const FIRST: [Rgb; 7] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xe6, 0x9f, 0x00],
    [0x56, 0xb4, 0xe9],
    [0xd9, 0xc8, 0x1e],
];

/// Beyond the fixed colours, hues a golden angle apart, at three levels of lightness.
pub fn of_group(group: usize) -> Rgb {
    FIRST.get(group).copied().unwrap_or_else(|| {
        let (hue, lightness) = ((group * 137 % 360) as f64, [0.36, 0.48, 0.6][group % 3]);
        let chroma = 0.6 * f64::min(lightness, 1.0 - lightness);
        [0.0, 8.0, 4.0].map(|phase| {
            let sector = (phase + hue / 30.0) % 12.0;
            let share = lightness - chroma * (sector - 3.0).min(9.0 - sector).clamp(-1.0, 1.0);
            (255.0 * share).round() as u8
        })
    })
}

pub fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
