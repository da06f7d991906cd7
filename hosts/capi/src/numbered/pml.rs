//! The coefficients that a layout's blocks have as part of a perfectly matched layer.

use super::layout::Layout;
use super::mesh::Mesh;
use zener_core::gll::SLAB;
use zener_core::{Elements, Face, LANES, Lanes, Pack, PmlElement, PmlFace, Real, Scheme};

impl<M: Mesh> Layout<'_, M> {
    fn packs_of(&self, block: usize) -> &[Pack] {
        &self.sharing.packs[self.sharing.blocks[block].packs.clone()]
    }

    /// The length of all of a block's coefficients.
    pub(super) fn coefficient_len(&self, block: usize) -> usize {
        let of_pack = |pack: &Pack| pack.coefficient_len() + pack.stretch_len();
        let face_points = |&number: &u32| {
            let number = number as usize;
            let [coupled, loaded] = self.role(number).faces.with_history();
            let is_wet = |&point: &usize| self.mesh.ocean(number, point) > 0.0;
            let count = SLAB * coupled.iter().count()
                + loaded.iter().flat_map(Face::points).filter(is_wet).count();
            self.mesh.pml(number).map_or(0, |_| count)
        };
        self.packs_of(block).iter().map(of_pack).sum::<usize>()
            + self.elements_of(block).iter().map(face_points).sum::<usize>()
    }

    /// Writes those that follow the packs' own.
    pub(super) fn write_pml<T: Real>(
        &self,
        block: usize,
        scheme: &Scheme,
        coefficients: &mut [Lanes<T>],
    ) {
        let packs = self.packs_of(block);
        let (mut stretches, faces) =
            coefficients.split_at_mut(packs.iter().map(Pack::stretch_len).sum());
        let mut slots = faces.iter_mut();
        let numbered = packs.iter().zip(self.elements_of(block).chunks(LANES)).enumerate();
        for (index, (pack, numbers)) in numbered.filter(|(_, (pack, _))| pack.stretch_len() > 0) {
            let layer = stretches_of(&self.mesh, numbers);
            let own = stretches.split_off_mut(..pack.stretch_len()).unwrap_or_default();
            let elements = self.pack_elements(block, index);
            let thin_modulus = |lane: usize| self.mesh.thin_modulus(numbers[lane] as usize);
            pack.write_stretches(&elements, &layer, thin_modulus, scheme, own);
            elements.for_each(|lane, element| {
                let number = numbers[lane] as usize;
                let ocean = |point| self.mesh.ocean(number, point);
                let points = PmlFace::all(
                    element,
                    &layer[lane],
                    self.role(number).faces.with_history(),
                    ocean,
                    &scheme.units,
                );
                points.zip(&mut slots).for_each(|(point, slot)| *slot = point.lanes());
            });
        }
        PmlFace::sort(faces);
    }

    /// Makes one of a block's packs part of a layer, if its elements are.
    pub(super) fn stretch(&self, block: usize, index: usize, pack: &mut Pack) {
        let numbers = self.elements_of(block).chunks(LANES).nth(index).unwrap_or_default();
        let layer = stretches_of(&self.mesh, numbers);
        if !layer.is_empty() {
            let is_thin = |&number: &u32| self.mesh.thin_modulus(number as usize).is_some();
            let has_thin = numbers.iter().any(is_thin);
            pack.stretch(&self.pack_elements(block, index), &layer, has_thin, &self.scheme);
        }
    }
}

fn stretches_of(mesh: &impl Mesh, numbers: &[u32]) -> heapless::Vec<PmlElement, LANES> {
    numbers.iter().filter_map(|&number| mesh.pml(number as usize)).collect()
}
