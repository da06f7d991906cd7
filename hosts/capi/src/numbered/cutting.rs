//! Cutting the mesh into blocks, each of one medium and with whole stacks of thin elements.

use super::mesh::{FaceKind, Fault, Memory, Mesh, MeshSizes};
use core::ops::Range;
use zener_core::assembly::ElementFaces;
use zener_core::partition::{self, TALLEST_STACK};
use zener_core::{Face, LANES};

/// In place of an index.
pub(super) const NONE: u32 = u32::MAX;

/// What is known of one element.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub faces: ElementFaces,
    /// Its place in [`Cut::order`].
    pub place: u32,
    /// The element whose lower face is this one's upper face. Only stacks need it.
    above: u32,
    /// The height of its stack, or 0 if it is neither thin nor above or below a thin element.
    stack_height: u8,
}

/// The elements, block by block.
pub(super) struct Cut<'a> {
    pub cells: &'a mut [Cell],
    /// The element at each place.
    pub order: &'a mut [u32],
    /// The places of each block.
    pub blocks: &'a mut [Range<usize>],
    grid: &'a mut [[f32; 3]],
}

/// The most blocks in a mesh, and the most packs. Each medium may end in a partial pack, within a
/// perfectly matched layer and outside it, and so may each stack.
pub(super) fn most_packs(sizes: MeshSizes) -> usize {
    let kinds =
        (1 + usize::from(sizes.fluid_elements > 0)) * (1 + usize::from(sizes.pml_elements > 0));
    sizes.elements.div_ceil(LANES) + (kinds - 1) + sizes.thin_elements
}

impl<'a> Cut<'a> {
    pub fn blank(sizes: MeshSizes, memory: &mut impl Memory<'a>) -> Self {
        Self {
            cells: memory.filled(sizes.elements, Cell::default()),
            order: memory.filled(sizes.elements, 0),
            blocks: memory.filled(most_packs(sizes), 0..0),
            grid: memory.filled(sizes.elements, [0.0; 3]),
        }
    }

    /// Gives each element its listed faces.
    pub fn list_faces(&mut self, mesh: &impl Mesh) -> Result<(), Fault> {
        for (element, face, kind) in mesh.faces() {
            let needs_fluid = matches!(kind, FaceKind::FluidSolid | FaceKind::PressureFree);
            if needs_fluid && !mesh.is_fluid(element) {
                return Err(Fault::NotFluid(element));
            }
            if kind == FaceKind::Absorbing && mesh.pml(element).is_some() {
                return Err(Fault::AbsorbsInPml(element));
            }
            if kind == FaceKind::Loaded && mesh.is_fluid(element) {
                return Err(Fault::LoadedFluid(element));
            }
            let faces = &mut self.cells[element].faces;
            match kind {
                FaceKind::Loaded => faces.loaded.insert(face),
                FaceKind::Absorbing => faces.absorbing.insert(face),
                FaceKind::FluidSolid => faces.fluid_solid.insert(face),
                FaceKind::PressureFree => faces.pressure_free.insert(face),
                FaceKind::Fixed => faces.fixed.insert(face),
            }
        }
        Ok(())
    }

    /// Cuts the mesh. `marks` is working memory, with a number for each node.
    pub fn cut(&mut self, mesh: &impl Mesh, marks: &mut [u32]) -> Result<(), Fault> {
        partition::place_on_grid(|element| mesh.shape(element), self.grid);
        if mesh.sizes().thin_elements > 0 {
            self.find_stacks(mesh, marks)?;
        }
        let cells = &*self.cells;
        let kind = |element: u32| {
            let element = element as usize;
            (mesh.pml(element).is_some(), cells[element].stack_height, mesh.is_fluid(element))
        };
        self.order.iter_mut().zip(0..).for_each(|(place, element)| *place = element);
        self.order.sort_unstable_by_key(|&element| kind(element));

        // Start from a block for each kind of element.
        let mut count = 0;
        let mut start = 0;
        for alike in self.order.chunk_by(|&a, &b| kind(a) == kind(b)) {
            self.blocks[count] = start..start + alike.len();
            start += alike.len();
            count += 1;
        }

        // A block that is cut keeps its first part, and the second goes to the end of the list.
        let mut settled = 0;
        while settled < count {
            let Range { start, end } = self.blocks[settled];
            let (is_in_pml, stack_height, _) = kind(self.order[start]);
            let most = partition::most_elements(self.order.len(), is_in_pml);
            let grain = partition::grain(usize::from(stack_height).max(1), most);
            let place = |element: u32| self.grid[element as usize];
            match partition::bisect(&mut self.order[start..end], place, grain, most) {
                None => settled += 1,
                Some(cut) => {
                    self.blocks[settled] = start..start + cut;
                    self.blocks[count] = start + cut..end;
                    count += 1;
                }
            }
        }
        self.blocks = &mut core::mem::take(&mut self.blocks)[..count];
        for (&element, place) in self.order.iter().zip(0..) {
            self.cells[element as usize].place = place;
        }
        Ok(())
    }

    /// A stack is a run of elements along ζ, each of which is thin or next to a thin one. Its
    /// elements all take the place of the top one on the grid, so that no cut parts them.
    fn find_stacks(&mut self, mesh: &impl Mesh, marks: &mut [u32]) -> Result<(), Fault> {
        let elements = 0..self.cells.len();
        let middle = |element, upper| mesh.node(element, Face { axis: 2, upper }.centre());
        let is_thin = |element: usize| mesh.thin_modulus(element).is_some();
        marks.fill(NONE);
        for element in elements.clone() {
            marks[middle(element, false)] = element as u32;
        }
        for element in elements.clone() {
            let above = marks[middle(element, true)];
            self.cells[element].above = above;
            let pair = [element, if above == NONE { element } else { above as usize }];
            if pair.into_iter().any(is_thin) {
                pair.into_iter().for_each(|member| self.cells[member].stack_height = 1);
            }
        }

        // Count each stack at its top, and then give that count to the others.
        for element in elements.clone() {
            let top = self.top_of_stack(element)?;
            if top != element {
                self.cells[top].stack_height = self.cells[top].stack_height.saturating_add(1);
            }
        }
        for element in elements {
            let top = self.top_of_stack(element)?;
            self.cells[element].stack_height = self.cells[top].stack_height;
            self.grid[element] = self.grid[top];
        }
        Ok(())
    }

    fn top_of_stack(&self, element: usize) -> Result<usize, Fault> {
        let is_stacked =
            |element: usize| self.cells.get(element).is_some_and(|cell| cell.stack_height > 0);
        let mut top = element;
        for _ in 0..TALLEST_STACK {
            let above = self.cells[top].above as usize;
            if !(is_stacked(top) && is_stacked(above)) {
                return Ok(top);
            }
            top = above;
        }
        Err(Fault::StackTooTall(element))
    }
}
