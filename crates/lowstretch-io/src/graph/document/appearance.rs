//! Where and how a node is drawn, in the forms that Gephi reads.

use std::io::{self, Write};

use crate::names::Attribute;

/// A node's place, size and colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Appearance {
    position: [f32; 2],
    radius: f32,
    colour: [u8; 3],
}

impl Appearance {
    /// A disc at `[x, y]`, where y points up, with a colour of red, green and blue.
    pub fn new(position: [f32; 2], radius: f32, colour: [u8; 3]) -> Self {
        Self { position, radius, colour }
    }

    /// The names and types of its attributes in GraphML. Gephi draws by them, and Cytoscape can
    /// pass them through to a style, for which it needs the colour as one value.
    pub(super) const KEYS: [(&str, &str); 7] = [
        ("x", "double"),
        ("y", "double"),
        ("size", "double"),
        ("r", "int"),
        ("g", "int"),
        ("b", "int"),
        ("color", "string"),
    ];

    /// A value for each of the [`KEYS`](Self::KEYS).
    pub(super) fn values(&self) -> [String; 7] {
        let [x, y] = self.position.map(|value| format!("{value:.1}"));
        let ([r, g, b], size) = (self.colour, format!("{:.1}", self.radius));
        let colour = format!("#{r:02x}{g:02x}{b:02x}");
        [x, y, size, r.to_string(), g.to_string(), b.to_string(), colour]
    }

    /// The elements of GEXF's `viz` module. A node's `own` position outranks this one.
    pub(super) fn write_gexf(&self, mut out: impl Write, own: Option<[&str; 2]>) -> io::Result<()> {
        let [x, y, size, r, g, b, _] = self.values();
        let [x, y] = own.unwrap_or([&x, &y]);
        write!(out, r#"<viz:color r="{r}" g="{g}" b="{b}"/>"#)?;
        write!(out, r#"<viz:position x="{x}" y="{y}" z="0"/><viz:size value="{size}"/>"#)
    }
}

/// The attributes `x` and `y`, if they give each of so many nodes a position, as on a map.
pub(super) fn own_positions(kept: &[Attribute], nodes: usize) -> Option<[&Attribute; 2]> {
    let [x, y] = ["x", "y"].map(|name| {
        let attribute = kept.iter().find(|attribute| attribute.name == name)?;
        (["long", "double"].contains(&attribute.kind) && attribute.values.len() == nodes)
            .then_some(attribute)
    });
    Some([x?, y?])
}
