//! The part of R that lies in one block.

use super::operations::{OnFields, SUBJECT};
use super::{MAX_LEVELS, root};
use crate::block::Link;
use crate::element::{Element, InternalForces, Pack};
use crate::gll::POINTS;
use crate::quadrature::Scratch;
use crate::scheme::{Scheme, Units};
use crate::simd::{Lanes, Nodal, Quad, Real, scalars, scalars_mut};
use core::array::from_fn;

/// The elements of a block that take local steps, in the model that R is made from. They have the
/// block's own node numbers, and its fields hold a quad for each of the block's nodes.
#[derive(Clone, Debug)]
pub struct Patch<'a, T> {
    /// Those of the deepest level first. A fluid's have one component.
    pub packs: &'a [Pack],
    /// Those of each pack, one after another.
    pub coefficients: &'a [Lanes<T>],
    /// The nodes that come before the shared ones.
    pub private_nodes: usize,
    /// How many of the `levels` it has.
    pub depth: usize,
    /// From the first on.
    pub levels: [PatchLevel<'a, T>; MAX_LEVELS],
}

/// What a patch has at one level.
#[derive(Clone, Copy, Debug, Default)]
pub struct PatchLevel<'a, T> {
    /// How many of its packs have elements of this level or a deeper one.
    pub packs: usize,
    /// [`Self::compliance`] at each node within the level, and 0 at the others.
    pub compliances: &'a [T],
    /// The terms of the force on its shared nodes within the level, as a block's links are.
    pub links: &'a [Link],
}

impl<T: Real> PatchLevel<'_, T> {
    /// 1/(M x) for a node whose [masses](Element::fastest_masses) add up to `mass` in kg.
    pub fn compliance(level: usize, mass: f64, units: &Units) -> T {
        T::from_f64(units.mass() / (mass * root(level)))
    }
}

impl Element<'_> {
    /// The masses that its fastest modes feel, in kg.
    #[doc(hidden)]
    pub fn fastest_masses(&self, scheme: &Scheme) -> [f64; POINTS] {
        self.masses_with_creep(scheme, 0.0)
    }
}

impl<T: Real> Patch<'_, T> {
    /// The number of the block's nodes, with their padding.
    pub fn nodes(&self) -> usize {
        self.levels[0].compliances.len()
    }

    /// The length of its fields, all together.
    pub fn fields_len(&self) -> usize {
        (1 + 2 * self.depth) * self.nodes()
    }

    /// The length of its outbox.
    pub fn outbox_len(&self) -> usize {
        self.nodes() - self.private_nodes
    }

    /// The field that R or its transpose is applied to.
    pub(crate) fn subject<'f>(&self, fields: &'f mut [Quad<T>]) -> &'f mut [Quad<T>] {
        self.field(fields, SUBJECT)
    }

    fn field<'f>(&self, fields: &'f mut [Quad<T>], index: usize) -> &'f mut [Quad<T>] {
        &mut fields[index * self.nodes()..][..self.nodes()]
    }

    fn pair<'f>(&self, fields: &'f mut [Quad<T>], indices: [usize; 2]) -> [&'f mut [Quad<T>]; 2] {
        let ranges = indices.map(|index| index * self.nodes()..(index + 1) * self.nodes());
        fields.get_disjoint_mut(ranges).expect("an operation names two fields of the patch")
    }

    /// Carries out an operation of a `level` that it has. `posted` has all the outboxes of the last post.
    pub(crate) fn apply(
        &self,
        (level, operation): (usize, OnFields),
        how: InternalForces,
        fields: &mut [Quad<T>],
        (posted, outbox): (&[Quad<T>], &mut [Quad<T>]),
        scratch: &mut Scratch<T>,
    ) {
        let level = &self.levels[level - 1];
        match operation {
            OnFields::Copy { from, to } => {
                let [from, to] = self.pair(fields, [from, to]);
                to.copy_from_slice(from);
            }
            OnFields::Add { from, to } => {
                let [from, to] = self.pair(fields, [from, to]);
                let pairs = to.as_flattened_mut().iter_mut().zip(from.as_flattened());
                pairs.for_each(|(sum, &term)| *sum = *sum + term);
            }
            OnFields::Clear(field) => self.field(fields, field).fill(Quad::default()),
            OnFields::Forces { from, to } => {
                to_room(self.components(), self.field(fields, from), &mut scratch.fields[0]);
                self.forces(level.packs, how, scratch);
                from_room(self.components(), &scratch.forces, self.field(fields, to));
            }
            OnFields::Post(field) => {
                outbox.copy_from_slice(&self.field(fields, field)[self.private_nodes..]);
            }
            OnFields::Yield { from, to } => {
                let [own, displacement] = self.pair(fields, [from, to]);
                let (private, shared) = displacement.split_at_mut(self.private_nodes);
                add_yield(private, own, level.compliances);
                let sums = &mut scratch.forces;
                sums[self.private_nodes..self.nodes()].fill(Quad::default());
                for link in level.links {
                    let sum = &mut sums[usize::from(link.node)];
                    let part = posted[link.slot as usize];
                    *sum = from_fn(|axis| sum[axis] + part[axis]);
                }
                let first = self.private_nodes;
                add_yield(shared, &sums[first..], &level.compliances[first..]);
            }
        }
    }

    fn components(&self) -> usize {
        self.packs[0].medium.components()
    }

    /// Sets the scratch forces to those of so many `packs`, for the scratch displacement.
    fn forces(&self, packs: usize, how: InternalForces, scratch: &mut Scratch<T>) {
        let numbers_per_node = if self.components() == 1 { 1 } else { 4 };
        scratch.forces.as_flattened_mut()[..numbers_per_node * self.nodes()].fill(T::default());
        let mut rest = self.coefficients;
        for pack in &self.packs[..packs] {
            let coefficients = rest.split_off(..pack.coefficient_len()).unwrap_or_default();
            how.subtract(pack, coefficients, None, scratch);
        }
    }
}

/// Adds compliance times force to each displacement. The faintest terms are rounded to zero, as the
/// step's are.
fn add_yield<T: Real>(displacements: &mut [Quad<T>], forces: &[Quad<T>], compliances: &[T]) {
    let offset = T::from_f64(T::FLUSH);
    for ((displacement, force), &compliance) in
        displacements.iter_mut().zip(forces).zip(compliances)
    {
        *displacement =
            from_fn(|axis| displacement[axis] + ((force[axis] * compliance + offset) - offset));
    }
}

/// Copies a field with so many `components` from its room in the scratch memory to a patch's field.
pub(crate) fn from_room<T: Real>(components: usize, room: &Nodal<T>, field: &mut [Quad<T>]) {
    if components == 3 {
        return field.copy_from_slice(&room[..field.len()]);
    }
    let zero = T::default();
    for (quad, &value) in field.iter_mut().zip(scalars(room)) {
        *quad = [value, zero, zero, zero];
    }
}

/// Copies it the other way.
pub(crate) fn to_room<T: Real>(components: usize, field: &[Quad<T>], room: &mut Nodal<T>) {
    if components == 3 {
        return room[..field.len()].copy_from_slice(field);
    }
    for (value, quad) in scalars_mut(room).iter_mut().zip(field) {
        *value = quad[0];
    }
}

/// Adds it to what the room holds. It may be empty.
pub(crate) fn add_to_room<T: Real>(components: usize, field: &[Quad<T>], room: &mut Nodal<T>) {
    if components == 3 {
        let pairs = room.as_flattened_mut().iter_mut().zip(field.as_flattened());
        return pairs.for_each(|(sum, &term)| *sum = *sum + term);
    }
    for (value, quad) in scalars_mut(room).iter_mut().zip(field) {
        *value = *value + quad[0];
    }
}
