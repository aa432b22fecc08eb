//! Entropies of communities and of partitions.

use crate::Cover;

/// `-p log p` for the probability `count / nodes`.
fn h(count: usize, nodes: usize) -> f64 {
    let p = count as f64 / nodes as f64;
    if count == 0 { 0.0 } else { -p * p.ln() }
}

/// `H(X)` for a community of `size` nodes, as a yes/no variable.
pub(super) fn entropy(size: usize, nodes: usize) -> f64 {
    h(size, nodes) + h(nodes - size, nodes)
}

/// `H(X | Y)` for communities of `x` and `y` nodes that share `both`, if the pair is admissible:
/// `Y` must resemble `X` and not its complement.
pub(super) fn conditional_entropy(x: usize, y: usize, both: usize, nodes: usize) -> Option<f64> {
    let agreeing = h(both, nodes) + h(nodes + both - x - y, nodes);
    let differing = h(x - both, nodes) + h(y - both, nodes);
    (agreeing > differing).then(|| (agreeing + differing - entropy(y, nodes)).max(0.0))
}

/// Danon's NMI of two covers that do not overlap.
pub(super) fn danon(a: &Cover, b: &Cover) -> f64 {
    let nodes = a.node_count();
    let class = |cover: &Cover, node| cover.of(node).first().map_or(0, |&id| u64::from(id) + 1);
    let entropy_of = |class: &dyn Fn(usize) -> u64| {
        let mut classes: Vec<u64> = (0..nodes).map(class).collect();
        classes.sort_unstable();
        classes.chunk_by(|a, b| a == b).map(|run| h(run.len(), nodes)).sum::<f64>()
    };
    let separate = entropy_of(&|node| class(a, node)) + entropy_of(&|node| class(b, node));
    let joint = entropy_of(&|node| class(a, node) << 32 | class(b, node));
    if separate == 0.0 { 1.0 } else { (2.0 * (separate - joint) / separate).clamp(0.0, 1.0) }
}
