//! A box of cubes, of which a few are far smaller than the rest.

use std::fmt::Write;

/// A mesh from a file, with x and y from 0 and its top at z = 0.
#[derive(Clone, Copy, Debug)]
pub struct PinchedBox {
    /// The elements along each axis.
    pub counts: [usize; 3],
    /// Their usual size, in m.
    pub size: f64,
    /// The vertex in the middle of the small ones, counted from the lower south-west corner.
    pub centre: [usize; 3],
    /// The elements from there to the edge of the small ones, and to the first of the usual size.
    pub radii: [usize; 2],
    /// How many times smaller they are.
    pub shrinking: f64,
}

impl PinchedBox {
    fn position(&self, vertex: [usize; 3]) -> [f64; 3] {
        let offset = [0, 1, 2].map(|axis| vertex[axis] as f64 - self.centre[axis] as f64);
        let radius = offset.iter().fold(0.0, |most, along| along.abs().max(most));
        let [inner, outer] = self.radii.map(|radius| radius as f64);
        let stretch = (outer - inner / self.shrinking) / (outer - inner);
        let moved = (radius / self.shrinking).max(outer - stretch * (outer - radius)).min(radius);
        let scale = if radius > 0.0 { moved / radius } else { 0.0 };
        let [x, y, z] = [0, 1, 2].map(|axis| self.centre[axis] as f64 + scale * offset[axis]);
        [x, y, z - self.counts[2] as f64].map(|along| along * self.size)
    }

    /// As Gmsh writes it. The top row is group 2, and the rest group 1.
    pub fn gmsh(&self) -> String {
        let grid = |[across, along, up]: [usize; 3]| {
            (0..across * along * up).map(move |index| {
                [index % across, index / across % along, index / (across * along)]
            })
        };
        let vertices = self.counts.map(|count| count + 1);
        let mut text =
            format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", grid(vertices).count());
        for (vertex, number) in grid(vertices).zip(1..) {
            let [x, y, z] = self.position(vertex);
            writeln!(text, "{number} {x} {y} {z}").unwrap();
        }
        write!(text, "$EndNodes\n$Elements\n{}\n", grid(self.counts).count()).unwrap();
        for ([i, j, k], number) in grid(self.counts).zip(1..) {
            let group = 1 + usize::from(k + 1 == self.counts[2]);
            write!(text, "{number} 5 2 {group} {group}").unwrap();
            for level in [k, k + 1] {
                for [x, y] in [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]] {
                    write!(text, " {}", 1 + x + vertices[0] * (y + vertices[1] * level)).unwrap();
                }
            }
            text.push('\n');
        }
        text + "$EndElements\n"
    }
}
