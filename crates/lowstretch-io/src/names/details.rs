//! What a graph's file says about its nodes besides their names.

use std::collections::HashMap;

use crate::text::is_number;

#[derive(Debug, Default)]
pub(crate) struct Details {
    /// The node that has each label, or where labels are the names each id, unless several have.
    pub(crate) aliases: HashMap<String, Option<usize>>,
    pub(crate) are_labels_names: bool,
    /// The node of each vertex, in a file that numbers them.
    pub(crate) vertices: Vec<usize>,
    pub(crate) attributes: Vec<Attribute>,
}

/// An attribute of the nodes, which an output keeps.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) name: String,
    /// Its type in GraphML.
    pub(crate) kind: &'static str,
    /// For the nodes that have one, in their order.
    pub(crate) values: Vec<(usize, String)>,
    pub(crate) default: Option<String>,
}

impl Attribute {
    /// Of the narrowest type that gives every value back as it is, unless it was declared as text.
    pub(crate) fn new(
        name: &str,
        is_text: bool,
        values: Vec<(usize, String)>,
        default: Option<&str>,
    ) -> Self {
        let all = |holds: fn(&str) -> bool| {
            !is_text && values.iter().map(|v| v.1.as_str()).chain(default).all(holds)
        };
        let kind = if all(|text| text.parse().is_ok_and(|number: i64| number.to_string() == text)) {
            "long"
        } else if all(|text| {
            is_number(text) && (text == "0" || !text.starts_with('0') || text.contains('.'))
        }) {
            "double"
        } else if all(|text| ["true", "false"].contains(&text.to_ascii_lowercase().as_str())) {
            "boolean"
        } else {
            "string"
        };
        Self { name: name.into(), kind, values, default: default.map(String::from) }
    }

    pub(crate) fn of(&self, node: usize) -> Option<&str> {
        let own = self.values.binary_search_by_key(&node, |value| value.0).ok();
        own.map(|at| self.values[at].1.as_str())
    }
}
