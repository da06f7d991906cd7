//! The memory for a change of the model in this rank's blocks.

use crate::domain::Domain;
use crate::sampled::SampledElement;
use rayon::prelude::*;
use zener_core::born::{self, Abscissa, Dashpot, Scatterers};
use zener_core::wave::Domain as _;
use zener_core::{Element, LANES, Lanes, Material, Pack, Real};

/// A direction in which the model changes.
pub trait Variation: Sync {
    /// Whether it changes an element of the mesh.
    fn reaches(&self, element: usize) -> bool;

    /// The materials of such an element at an `offset` along it, from its `own`. Nowhere does an offset of
    /// 1 change them by much more than their size.
    fn materials(&self, element: usize, own: &[Material], offset: f64) -> Vec<Material>;

    /// Whether the dashpots of an absorbing boundary change with the medium.
    fn changes_dashpots(&self) -> bool;
}

/// What [`Scatterers`] borrow.
#[derive(Default)]
struct ChangedBlock<T> {
    packs: Vec<Pack>,
    coefficients: Vec<Lanes<T>>,
    loss_coefficients: Vec<Lanes<T>>,
    masses: Vec<Lanes<T>>,
    dashpots: Vec<Dashpot<T>>,
}

impl<T: Real> ChangedBlock<T> {
    /// For some of the `elements` of one of this rank's blocks.
    fn new(domain: &Domain<T>, block: usize, elements: &[usize], change: &dyn Variation) -> Self {
        let input = &domain.input;
        let data = domain.block(block);
        let mut own = Self::default();
        let mut masses = vec![0.0; data.groups() * LANES];
        let mut loss_changes = false;
        for numbers in elements.chunks(LANES) {
            let base: Vec<_> =
                numbers.iter().map(|&number| input.blocks.sample(&*input.model, number)).collect();
            let at = |abscissa: &Abscissa| -> Vec<SampledElement> {
                let changed = |(base, &number): (&SampledElement, &usize)| SampledElement {
                    materials: change.materials(number, &base.materials, abscissa.offset),
                    ..*base
                };
                base.iter().zip(numbers).map(changed).collect()
            };
            let sampled: Vec<_> = Abscissa::all::<T>().iter().map(at).collect();
            let variants: Vec<Vec<Element>> = sampled
                .iter()
                .map(|pack| pack.iter().map(SampledElement::view).collect())
                .collect();
            loss_changes |= own.add_pack(domain, &variants);
            for (lane, &number) in numbers.iter().enumerate() {
                let variants: Vec<Element> = variants.iter().map(|pack| pack[lane]).collect();
                born::add_masses::<T>(&variants, &input.scheme, &mut masses);
                if change.changes_dashpots() {
                    let faces = input.blocks.mesh.cell(number).absorbing;
                    own.dashpots.extend(born::dashpots(&data, &variants, faces, &input.scheme));
                }
            }
        }
        if !loss_changes {
            own.loss_coefficients = Vec::new();
        }
        if masses.iter().any(|&mass| mass != 0.0) {
            let groups = masses.as_chunks::<LANES>().0.iter();
            own.masses = groups.map(|group| Lanes(group.map(T::from_f64))).collect();
        }
        own.coefficients.shrink_to_fit();
        own
    }

    /// Returns whether the pack's loss in shear changes.
    fn add_pack(&mut self, domain: &Domain<T>, variants: &[Vec<Element>]) -> bool {
        let scheme = &domain.input.scheme;
        let variants: Vec<&[Element]> = variants.iter().map(Vec::as_slice).collect();
        let pack = Pack::in_scheme(variants[0], scheme);
        let first = self.coefficients.len();
        let room = [&mut self.coefficients, &mut self.loss_coefficients].map(|list| {
            list.resize(first + pack.coefficient_len(), Lanes::default());
            &mut list[first..]
        });
        let loss_changes = born::write_coefficients(&pack, &variants, scheme, room);
        self.packs.push(pack);
        loss_changes
    }

    fn view(&self) -> Scatterers<'_, T> {
        Scatterers {
            packs: &self.packs,
            coefficients: &self.coefficients,
            loss_coefficients: &self.loss_coefficients,
            masses: &self.masses,
            dashpots: &self.dashpots,
        }
    }
}

/// A change of the model, ready to scatter waves.
pub struct ChangedBlocks<T>(Vec<Option<ChangedBlock<T>>>);

impl<T: Real> ChangedBlocks<T> {
    /// Assembles it in this rank's blocks. A perfectly matched layer does not change.
    pub fn new(domain: &Domain<T>, change: &dyn Variation) -> Self {
        let of_block = |(block, all): (usize, &Vec<u32>)| {
            let all = all.iter().map(|&element| element as usize);
            let reached: Vec<usize> = all.filter(|&element| change.reaches(element)).collect();
            (!reached.is_empty()).then(|| ChangedBlock::new(domain, block, &reached, change))
        };
        Self(domain.input.blocks.own_elements().par_iter().enumerate().map(of_block).collect())
    }

    /// Those of a block, if it changes.
    pub(crate) fn of(&self, block: usize) -> Option<Scatterers<'_, T>> {
        self.0.get(block)?.as_ref().map(ChangedBlock::view)
    }
}
