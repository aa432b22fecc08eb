//! A scene as SVG. Every name passes through [`Text`], and none reaches a script or a style.

mod scene;

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fmt::{Display, Formatter, Result, Write};

pub use self::scene::Scene;
use crate::colour::{hex, of_group};
use crate::layout::Bounds;
use crate::links::Link;

type Position = [f64; 2];

/// The side of the square that holds the graph, and where its top lies.
const SIDE: f64 = 860.0;
const TOP: f64 = 40.0;
const LEGEND_WIDTH: f64 = 290.0;
const LEGEND_GROUPS: usize = 28;
/// The most names that are shown, times the number of discs that they would hide.
const NAME_BUDGET: usize = 30_000;
/// The share of the square that the edges may darken, within communities and again between them.
const INK: f64 = 0.04;

const STYLE: &str = "\
svg { font: 13px sans-serif }
.edges { fill: none; stroke-linecap: round }
.overlaps { fill: none; stroke-dasharray: 6 4 }
.name { text-anchor: middle; font-size: 11px; pointer-events: none }
.name { paint-order: stroke; stroke: #fff; stroke-width: 2.5px; stroke-opacity: .75 }";

pub struct Svg<'a>(pub &'a Scene);

impl Display for Svg<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let Self(scene) = self;
        let (width, height) = (SIDE + LEGEND_WIDTH, SIDE + TOP);
        let bounds = Bounds::of(scene.marks.iter().map(|mark| mark.disc));
        let (centre, [across, down]) = (bounds.centre(), bounds.sides());
        let scale = 0.92 * SIDE / f64::from(across.max(down).max(12.0));
        // Large discs shrink, to leave room for edges and names.
        let unit = if scene.is_summary { scale } else { scale.min((5.0 * scale).sqrt()) };
        let place = |mark: &scene::Mark| {
            let [x, y] = [mark.disc.x - centre[0], mark.disc.y - centre[1]].map(f64::from);
            [SIDE / 2.0 + scale * x, TOP + SIDE / 2.0 + scale * y]
        };
        let places: Vec<_> = scene.marks.iter().map(place).collect();
        // Among many small discs, a seed's core would be lost.
        let radius =
            |mark: &scene::Mark| (unit * f64::from(mark.disc.radius)).max(3.5 * mark.seeded);
        let radii: Vec<_> = scene.marks.iter().map(radius).collect();

        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" "#)?;
        writeln!(out, r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#)?;
        writeln!(out, "<style>{STYLE}</style>\n<desc>{}</desc>", scene.caption)?;
        writeln!(out, r##"<rect width="100%" height="100%" fill="#fff"/><g id="graph">"##)?;
        let widest = if scene.is_summary { 3.0 } else { 1.2 };
        let (within, between): (Vec<_>, Vec<_>) = scene.edges.iter().partition(|e| e.1.is_some());
        let overlaps: Vec<_> = scene.overlaps.iter().map(|&link| (link, None)).collect();
        let heaviest = |links: &[(Link, _)]| links.first().map_or(1.0, |first| first.0.weight);
        for edges in [between, within] {
            links(out, EDGES, &edges, &places, (heaviest(&scene.edges), widest))?;
        }
        links(out, OVERLAPS, &overlaps, &places, (heaviest(&overlaps), 3.0))?;
        for ((one, &at), &radius) in scene.marks.iter().zip(&places).zip(&radii) {
            let groups: Vec<_> = one.slices.iter().map(|slice| slice.0.to_string()).collect();
            let (name, details) = (Text(&one.name), Text(&one.details));
            write!(
                out,
                r#"<g class="disc" data-groups="{}" data-name="{name}">"#,
                groups.join(" ")
            )?;
            write!(out, "<title>{name}\n{details}</title>")?;
            disc(out, at, radius, &one.slices, one.seeded)?;
            writeln!(out, "</g>")?;
        }
        names(out, scene, &places, &radii)?;
        write!(out, r##"</g><rect width="{width}" height="{TOP}" fill="#fff"/>"##)?;
        writeln!(out, r#"<text x="16" y="25" font-size="15">{}</text>"#, scene.caption)?;
        legend(out, scene)?;
        write!(out, "</svg>")
    }
}

/// The class of a kind of link, and its colour outside a group.
type Kind = (&'static str, &'static str);
const EDGES: Kind = ("edges", "#555");
const OVERLAPS: Kind = ("overlaps", "#b0228c");

/// One path for each group and each of a few widths, which keeps the file small. A link of the weight
/// `heaviest` is `widest`.
fn links(
    out: &mut Formatter,
    (class, neutral): Kind,
    links: &[(Link, Option<usize>)],
    at: &[Position],
    (heaviest, widest): (f64, f64),
) -> Result {
    const WIDTHS: f64 = 5.0;
    let (mut paths, mut area) = (BTreeMap::<_, String>::new(), 0.0);
    for (link, group) in links {
        let level = ((link.weight / heaviest).sqrt() * WIDTHS).ceil().max(1.0);
        let [[x0, y0], [x1, y1]] = link.ends.map(|end| at[end]);
        let path = paths.entry((group, level as u8)).or_default();
        write!(path, "M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}")?;
        area += (x1 - x0).hypot(y1 - y0) * widest * level / WIDTHS;
    }
    // Crossings within a path do not darken, so many lines stay apart only if they are thin.
    let allowed = INK * SIDE * SIDE / area;
    let thinning = (2.0 * allowed).clamp(0.15, 1.0);
    let (widest, opacity) = (widest * thinning, (allowed / thinning).clamp(0.1, 0.45));
    for ((group, level), path) in paths {
        let (stroke, width) = (group.map_or(neutral.into(), colour), widest * f64::from(level));
        write!(out, r#"<path class="{class}" stroke="{stroke}" stroke-opacity="{opacity:.2}" "#)?;
        writeln!(out, r#"stroke-width="{:.2}" d="{path}"/>"#, width / WIDTHS)?;
    }
    Ok(())
}

/// Names the largest discs, but none whose name would cover another's.
fn names(out: &mut Formatter, scene: &Scene, at: &[Position], radii: &[f64]) -> Result {
    let mut order: Vec<_> = (0..at.len()).collect();
    order.sort_by(|&a, &b| radii[b].total_cmp(&radii[a]));
    let mut taken: Vec<[f64; 3]> = Vec::new();
    for index in order {
        let name = shortened(&scene.marks[index].name, 18);
        let (x, y) = (at[index][0], at[index][1] - radii[index] - 3.0);
        let reach = 3.5 * name.chars().count() as f64;
        let covers = |other: &[f64; 3]| {
            (x - other[0]).abs() < reach + other[2] && (y - other[1]).abs() < 11.0
        };
        if taken.len() < (NAME_BUDGET / at.len()).max(20) && !taken.iter().any(covers) {
            taken.push([x, y, reach]);
            writeln!(out, r#"<text class="name" x="{x:.1}" y="{y:.1}">{}</text>"#, Text(&name))?;
        }
    }
    Ok(())
}

/// A slice for each group, paler where its confidence is low, and a black core for the seeds.
fn disc(out: &mut Formatter, at: Position, r: f64, slices: &[(usize, f64)], seeded: f64) -> Result {
    let [x, y] = at;
    let circle = |r: f64| format!(r#"circle cx="{x:.1}" cy="{y:.1}" r="{r:.1}""#);
    let outline =
        slices.first().filter(|_| slices.len() == 1).map_or("#777".into(), |s| colour(s.0));
    write!(out, r##"<{} fill="#fff" stroke="{outline}" stroke-width=".8"/>"##, circle(r))?;
    for (index, &(group, confidence)) in slices.iter().enumerate() {
        let [[x0, y0], [x1, y1]] = [index, index + 1].map(|edge| {
            let (sin, cos) = (TAU * edge as f64 / slices.len() as f64).sin_cos();
            [x + r * sin, y - r * cos]
        });
        let shape = match slices.len() {
            1 => circle(r),
            _ => format!(
                r#"path d="M{x:.1} {y:.1}L{x0:.1} {y0:.1}A{r:.1} {r:.1} 0 0 1 {x1:.1} {y1:.1}Z""#
            ),
        };
        let opacity = 0.15 + 0.85 * confidence;
        write!(out, r#"<{shape} fill="{}" fill-opacity="{opacity:.2}"/>"#, colour(group))?;
    }
    if seeded > 0.0 {
        let core = circle((r * seeded.sqrt().min(0.55)).max(1.0));
        write!(out, r##"<{core} class="seed" stroke="#fff" stroke-width=".6"/>"##)?;
    }
    Ok(())
}

fn legend(out: &mut Formatter, scene: &Scene) -> Result {
    write!(
        out,
        r##"<rect x="{SIDE}" y="{TOP}" width="{LEGEND_WIDTH}" height="{SIDE}" fill="#fff"/>"##
    )?;
    let mut y = TOP;
    let mut entry =
        |out: &mut Formatter, mark: &dyn Fn(&mut Formatter, Position) -> Result, text: &str| {
            y += 22.0;
            mark(out, [SIDE + 16.0, y])?;
            writeln!(out, r#"<text x="{}" y="{}">{}</text>"#, SIDE + 32.0, y + 4.5, Text(text))
        };
    let key: &[(&[_], _, _)] = match scene.is_summary {
        true => &[
            (&[(0, 1.0)], 0.0, "a community; area: its nodes"),
            (&[(0, 1.0)], 0.2, "core: its seeds"),
            (&[(0, 0.25)], 0.0, "paler: lower mean confidence"),
        ],
        false => &[
            (&[(0, 1.0)], 1.0, "seed"),
            (&[(0, 0.25)], 0.0, "paler: lower confidence"),
            (&[(0, 1.0), (1, 1.0)], 0.0, "in several communities"),
            (&[], 0.0, "in no community"),
        ],
    };
    for &(slices, seeded, text) in key {
        entry(out, &|out, at| disc(out, at, 8.0, slices, seeded), text)?;
    }
    if scene.is_summary {
        for (kind, text) in [(EDGES, "most edges between"), (OVERLAPS, "most members shared")] {
            let sample = [(Link { ends: [0, 1], weight: 1.0 }, None)];
            let line = |out: &mut Formatter, [x, y]: Position| {
                links(out, kind, &sample, &[[x - 9.0, y], [x + 9.0, y]], (1.0, 3.0))
            };
            entry(out, &line, text)?;
        }
    }
    entry(out, &|_, _| Ok(()), "")?;
    for (rank, group) in scene.groups.iter().enumerate().take(LEGEND_GROUPS) {
        write!(out, r#"<g class="entry" data-groups="{rank}">"#)?;
        let text = format!("{} ({})", shortened(&group.name, 24), group.size);
        entry(out, &|out, at| disc(out, at, 8.0, &[(rank, 1.0)], 0.0), &text)?;
        write!(out, "</g>")?;
    }
    match scene.groups.len().saturating_sub(LEGEND_GROUPS) {
        0 => Ok(()),
        more => entry(out, &|_, _| Ok(()), &format!("and {more} more")),
    }
}

fn colour(group: usize) -> String {
    hex(of_group(group))
}

fn shortened(name: &str, most: usize) -> String {
    name.char_indices().nth(most).map_or(name.into(), |(end, _)| format!("{}…", &name[..end]))
}

/// Displays any string as the content of an element or an attribute, in XML and in HTML.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        quick_xml::escape::escape(self.0).chars().try_for_each(|character| match character {
            // XML has no way to hold these two.
            '\u{fffe}' | '\u{ffff}' => out.write_char(char::REPLACEMENT_CHARACTER),
            '\n' => out.write_char(character),
            // These would be invisible, or reverse the text that follows.
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => character.escape_default().fmt(out),
            _ => out.write_char(character),
        })
    }
}
