//! How much larger than the most demanding wave needs the elements may be.

use zener_mesh::Mesh;

/// A factor along each of an element's axes.
#[derive(Clone, Debug)]
pub(crate) struct Slack {
    /// For the directions of the paths, at any depth.
    pub of_paths: [f64; 3],
    /// In a graded box, further factors for ranges of depths in m, from the top down.
    pub by_depth: Vec<([f64; 2], [f64; 3])>,
}

impl Slack {
    /// The size that an element counts as, in m.
    pub fn size(&self, mesh: &Mesh, element: usize) -> f64 {
        let depths = mesh.corners(element).map(|[.., z]| -z);
        let [top, base] =
            [f64::min, f64::max].map(|pick| depths.into_iter().reduce(pick).unwrap_or(0.0));
        let margin = 1e-6 * (base - top);
        let first = self.by_depth.partition_point(|(depths, _)| depths[1] <= top + margin);
        let within =
            self.by_depth[first..].iter().take_while(|(depths, _)| depths[0] < base - margin);
        let lengths = mesh.edge_lengths(element);
        let along = |axis: usize| {
            let further = within.clone().map(|(_, factors)| factors[axis]).reduce(f64::min);
            lengths[axis] / (self.of_paths[axis] * further.unwrap_or(1.0))
        };
        (0..3).map(along).fold(0.0, f64::max)
    }
}
