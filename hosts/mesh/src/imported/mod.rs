//! Meshes that other programs made.

mod check;
mod checked;
mod conformity;
mod gmsh;
mod ground;
mod groups;
mod refinement;
mod specfem;
mod tetrahedra;

pub use check::BoundaryConditions;
pub use checked::{Counts, Imported};
pub use groups::Group;

use groups::Groups;
use rustc_hash::FxHashMap;
use std::path::Path;
use tetrahedra::{Tetrahedron, Triangle};
use zener_base::text::{Line, short};
use zener_base::{Result, bad_input, require};
use zener_core::Face;

/// A hexahedron as a file lists it.
#[derive(Clone, Debug)]
struct ListedElement {
    /// Its number in the file.
    number: i64,
    region: u16,
    corners: [u32; 8],
}

/// A face that a file puts in a group.
#[derive(Clone, Debug)]
struct ListedFace {
    /// The index of the group.
    surface: usize,
    /// In increasing order.
    corners: [u32; 4],
}

/// What a mesh's files hold, before it is checked.
#[derive(Clone, Debug, Default)]
pub struct MeshFile {
    /// The groups of elements. An element's region is the index of its group.
    volumes: Groups,
    surfaces: Groups,
    vertices: Vec<[f64; 3]>,
    /// The vertex for each of the file's numbers.
    numbers: FxHashMap<i64, u32>,
    elements: Vec<ListedElement>,
    /// The 27 vertices of each element, if they are curved.
    curved: Vec<[u32; 27]>,
    faces: Vec<ListedFace>,
    tetrahedra: Vec<Tetrahedron>,
    triangles: Vec<Triangle>,
}

fn integers(line: Line) -> Result<Vec<i64>> {
    line.fields()
        .map(|field| {
            field.parse().map_err(|_| line.error(format_args!("`{field}` is not a whole number")))
        })
        .collect()
}

/// A position, for a message.
fn near(position: [f64; 3]) -> String {
    format!("near [{}]", position.map(short).join(", "))
}

impl MeshFile {
    /// Reads a Gmsh file, or a folder of SPECFEM3D's mesh files.
    pub fn read(path: &Path) -> Result<Self> {
        let mesh_file = if path.is_dir() { specfem::read(path)? } else { gmsh::read(path)? };
        require!(
            !(mesh_file.elements.is_empty() && mesh_file.tetrahedra.is_empty()),
            "{} has no hexahedra; with Gmsh, mesh in 3-D and put the volumes into physical groups",
            path.display()
        );
        Ok(mesh_file)
    }

    /// The groups of elements. An element's region is the index of its group.
    pub fn volumes(&self) -> &[Group] {
        self.volumes.list()
    }

    /// The groups of faces.
    pub fn surfaces(&self) -> &[Group] {
        self.surfaces.list()
    }

    /// Takes away the elements of some regions. It returns the index of a new surface, with the faces that they had.
    pub fn leave_out(&mut self, regions: &[usize]) -> Result<usize> {
        let surface = self.surfaces.add_unlisted();
        let is_kept = |element: &ListedElement| !regions.contains(&element.region.into());
        for ListedElement { corners, .. } in self.elements.iter().filter(|own| !is_kept(own)) {
            for face in Face::all() {
                let mut corners = crate::indices::face_corners(*corners, face);
                corners.sort_unstable();
                self.faces.push(ListedFace { surface, corners });
            }
        }
        let mut kept = self.elements.iter().map(is_kept);
        self.curved.retain(|_| kept.next() == Some(true));
        self.elements.retain(is_kept);
        require!(!self.elements.is_empty(), "these groups hold every element of the mesh");
        let new_regions = self.volumes.remove(regions);
        for element in &mut self.elements {
            element.region = new_regions[usize::from(element.region)];
        }
        Ok(surface)
    }

    fn add_vertex(&mut self, number: i64, position: &[f64]) -> Result<()> {
        let position =
            position.first_chunk().filter(|position| position.iter().all(|x| x.is_finite()));
        let position = position.ok_or_else(|| bad_input!("node {number} needs x, y and z"))?;
        let is_new = self.numbers.insert(number, self.vertices.len() as u32).is_none();
        require!(is_new, "node {number} is listed twice");
        self.vertices.push(*position);
        Ok(())
    }

    /// Adds a vertex from a line with its number and its position. A `parametric` one has more after those.
    fn add_numbered_vertex(&mut self, line: Line, is_parametric: bool) -> Result<()> {
        match line.numbers()?[..] {
            [number, x, y, z, ref rest @ ..]
                if number.fract() == 0.0 && rest.is_empty() != is_parametric =>
            {
                self.add_vertex(number as i64, &[x, y, z]).map_err(|cause| line.error(cause))
            }
            _ => Err(line.error("a node's number, x, y and z belong here")),
        }
    }

    /// The vertices of some of the file's nodes.
    fn vertices_of(&self, nodes: &[i64]) -> Result<Vec<u32>> {
        let vertex = |node: &i64| {
            self.numbers.get(node).copied().ok_or_else(|| bad_input!("there is no node {node}"))
        };
        nodes.iter().map(vertex).collect()
    }

    /// `order` has the file's place for each node of [`Shape::from_27_nodes`](zener_core::Shape::from_27_nodes).
    fn add_element(
        &mut self,
        number: i64,
        groups: &[i64],
        nodes: &[i64],
        order: &[usize; 27],
    ) -> Result<()> {
        let vertices = self.vertices_of(nodes)?;
        let region = self.volumes.index(groups)? as u16;
        if [4, 10].contains(&nodes.len()) {
            self.tetrahedra.push(Tetrahedron { number, region, vertices });
            return Ok(());
        }
        if ![8, 27].contains(&nodes.len()) {
            let place = vertices.first().map_or(String::new(), |&first| {
                format!(", {},", near(self.vertices[first as usize]))
            });
            return Err(bad_input!(
                "element {number}{place} has {} nodes; Zener needs hexahedra of 8 or 27 nodes, or tetrahedra of 4 or 10",
                nodes.len()
            ));
        }
        if nodes.len() == 27 {
            self.curved.push(order.map(|place| vertices[place]));
        }
        // Files list the corners around the base and then around the top.
        let corners = [0, 1, 3, 2, 4, 5, 7, 6].map(|place| vertices[place]);
        self.elements.push(ListedElement { number, region, corners });
        require!(
            self.curved.is_empty() || self.curved.len() == self.elements.len(),
            "hexahedra of 8 and of 27 nodes are mixed; use one kind"
        );
        Ok(())
    }

    fn add_face(&mut self, surface: usize, nodes: &[i64]) -> Result<()> {
        let nodes: &[i64; 4] =
            nodes.first_chunk().ok_or_else(|| bad_input!("a face needs four corners"))?;
        let mut corners = [0; 4];
        corners.copy_from_slice(&self.vertices_of(nodes)?);
        corners.sort_unstable();
        self.faces.push(ListedFace { surface, corners });
        Ok(())
    }
}
