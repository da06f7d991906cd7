//! When each block of a forward wave stops mattering, because nothing from it can reach a receiver in time.

use crate::input::Input;
use rayon::prelude::*;
use zener_base::Result;
use zener_core::algebra::norm;
use zener_mesh::Bounds;

/// Dropping a block sends out waves that are too short for the mesh. The fastest of them have this many
/// times the P speed, and their front is so many elements wide.
const SPURIOUS_SPEED: f64 = 1.3;
const FRONT_ELEMENTS: f64 = 2.0;

fn distance(Bounds { low, high }: Bounds, position: [f64; 3]) -> f64 {
    norm([0, 1, 2].map(|axis| position[axis] - position[axis].clamp(low[axis], high[axis])))
}

/// For each of this rank's blocks, the steps that the fastest wave needs from there to a receiver. `fastest`
/// is the greatest P speed in those blocks, in m/s.
pub(crate) fn lead_steps(input: &Input, fastest: f64) -> Result<Vec<usize>> {
    let blocks = &*input.blocks;
    let own = || blocks.partition.blocks[blocks.own.clone()].par_iter();
    let longest_edge = |&element: &u32| blocks.mesh.edge_range(element as usize)[1];
    let largest = own().flatten().map(longest_edge).reduce(|| 0.0, f64::max);
    let [fastest, largest] = input.ranks.all_reduce([fastest, largest], f64::max)?;

    let mut receivers: Vec<[f64; 3]> = input.terms.iter().map(|term| term.position).collect();
    receivers.dedup();
    let of_block = |elements: &Vec<u32>| {
        let bounds = Bounds::of_block(&blocks.mesh, elements);
        let nearest = receivers.iter().map(|&position| distance(bounds, position)).reduce(f64::min);
        let beyond_front = nearest.unwrap_or(0.0) - FRONT_ELEMENTS * largest;
        (beyond_front / (SPURIOUS_SPEED * fastest * input.clock.step)) as usize
    };
    Ok(own().map(of_block).collect())
}
