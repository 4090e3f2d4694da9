//! The connected parts of a graph.

/// For each of so many `nodes`, the least node that `links` connect it with.
pub fn parts_of(nodes: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    // Each node points to a lesser one of its part, or to itself.
    let mut parts: Vec<usize> = (0..nodes).collect();
    for ends in links {
        let [a, b] = ends.map(|mut node| {
            while parts[node] != node {
                parts[node] = parts[parts[node]];
                node = parts[node];
            }
            node
        });
        parts[a.max(b)] = a.min(b);
    }
    for node in 0..nodes {
        parts[node] = parts[parts[node]];
    }
    parts
}

/// The first of the `parts` that have the most nodes.
pub fn largest_part(parts: &[usize]) -> usize {
    let mut sizes = vec![0u32; parts.len()];
    for part in parts {
        sizes[*part] += 1;
    }
    (0..parts.len())
        .rev()
        .max_by_key(|part| sizes[*part])
        .unwrap_or_default()
}
