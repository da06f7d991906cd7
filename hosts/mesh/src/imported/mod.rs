//! Meshes that other programs made.

mod conformity;
mod gmsh;
mod ground;
mod specfem;

use crate::{Bounds, Cell, Faces, Mesh};
use ground::Ground;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use zener_base::text::{Line, TextFile, short};
use zener_base::{Result, bad_input, require};
use zener_core::{Face, partition};

/// Some elements or some faces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Group {
    /// As the file has it.
    pub number: i64,
    /// Empty if it has none.
    pub name: String,
}

impl Group {
    /// Whether this is its name or its number.
    pub fn is_called(&self, word: &str) -> bool {
        self.name.eq_ignore_ascii_case(word) || word.parse() == Ok(self.number)
    }
}

impl std::fmt::Display for Group {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.name.is_empty() { self.number.fmt(to) } else { self.name.fmt(to) }
    }
}

/// What a mesh's files hold.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// The groups of elements. An element's region is the index of its group.
    pub volumes: Vec<Group>,
    /// The groups of faces.
    pub surfaces: Vec<Group>,
    vertices: Vec<[f64; 3]>,
    /// The vertex for each of the file's numbers.
    numbers: FxHashMap<i64, u32>,
    /// Each element's number in the file, region and corners.
    elements: Vec<(i64, u16, [u32; 8])>,
    curved: Vec<[u32; 27]>,
    /// Each face's group and its sorted corners.
    faces: Vec<(usize, [u32; 4])>,
}

/// The index of the group with a number, which is added if it is new.
fn group_index(groups: &mut Vec<Group>, number: i64, line: Line) -> Result<usize> {
    const MOST: usize = 10_000;
    if let Some(index) = groups.iter().rposition(|group| group.number == number) {
        return Ok(index);
    }
    groups.push(Group { number, ..Group::default() });
    if groups.len() > MOST {
        Err(line.error(format_args!("there are over {MOST} groups")))
    } else {
        Ok(groups.len() - 1)
    }
}

fn integers(line: Line) -> Result<Vec<i64>> {
    line.fields()
        .map(|field| {
            field.parse().map_err(|_| line.error(format_args!("`{field}` is not a whole number")))
        })
        .collect()
}

/// What becomes of the faces that have no neighbour. Surfaces are given by their indices, and sides
/// are those of the mesh's bounding box.
#[derive(Clone, Debug, Default)]
pub struct Walls {
    /// They absorb.
    pub absorbing_surfaces: Vec<usize>,
    /// So do these.
    pub absorbing_sides: Faces,
    /// They hold a fluid back.
    pub rigid_sides: Faces,
    /// If given, so does every other face that is on none of these.
    pub free_surfaces: Option<Vec<usize>>,
}

fn near(position: [f64; 3]) -> String {
    format!("near [{}]", position.map(short).join(", "))
}

impl Drawing {
    /// Reads a Gmsh file, or a folder of SPECFEM3D's mesh files.
    pub fn read(path: &Path) -> Result<Self> {
        let drawing =
            if path.is_dir() { specfem::read(path)? } else { gmsh::read(&TextFile::read(path)?)? };
        require!(
            !drawing.elements.is_empty(),
            "{} has no hexahedra; with Gmsh, put the volumes into physical groups",
            path.display()
        );
        Ok(drawing)
    }

    fn add_vertex(&mut self, number: i64, position: &[f64], line: Line) -> Result<()> {
        let position =
            position.first_chunk().ok_or_else(|| line.error("a node needs x, y and z"))?;
        if self.numbers.insert(number, self.vertices.len() as u32).is_some() {
            return Err(line.error(format_args!("node {number} is listed twice")));
        }
        self.vertices.push(*position);
        Ok(())
    }

    /// From a line with its number and its position.
    fn add_numbered_vertex(&mut self, line: Line) -> Result<()> {
        match line.numbers()?[..] {
            [number, x, y, z] if number.fract() == 0.0 => {
                self.add_vertex(number as i64, &[x, y, z], line)
            }
            _ => Err(line.error("a node's number, x, y and z belong here")),
        }
    }

    fn vertex(&self, number: i64, line: Line) -> Result<u32> {
        self.numbers
            .get(&number)
            .copied()
            .ok_or_else(|| line.error(format_args!("there is no node {number}")))
    }

    /// `order` has the file's place for each node of [`Shape::from_27_nodes`](zener_core::Shape::from_27_nodes).
    fn add_element(
        &mut self,
        [number, group]: [i64; 2],
        nodes: &[i64],
        order: &[usize; 27],
        line: Line,
    ) -> Result<()> {
        let vertices: Vec<u32> =
            nodes.iter().map(|&node| self.vertex(node, line)).collect::<Result<_>>()?;
        if ![8, 27].contains(&nodes.len()) {
            let place = vertices.first().map_or(String::new(), |&first| {
                format!(", {},", near(self.vertices[first as usize]))
            });
            let shape = match nodes.len() {
                4 | 10 => "is a tetrahedron".into(),
                count => format!("has {count} nodes"),
            };
            return Err(line.error(format_args!(
                "element {number}{place} {shape}; Zener needs hexahedra of 8 or 27 nodes"
            )));
        }
        self.curved.extend((nodes.len() == 27).then(|| order.map(|place| vertices[place])));
        let region = group_index(&mut self.volumes, group, line)? as u16;
        self.elements.push((number, region, [0, 1, 3, 2, 4, 5, 7, 6].map(|place| vertices[place])));
        if ![0, self.elements.len()].contains(&self.curved.len()) {
            return Err(line.error("hexahedra of 8 and of 27 nodes are mixed; use one kind"));
        }
        Ok(())
    }

    fn add_face(&mut self, group: usize, nodes: &[i64], line: Line) -> Result<()> {
        let [a, b, c, d] =
            *nodes.first_chunk().ok_or_else(|| line.error("a face needs four corners"))?;
        let mut corners = [
            self.vertex(a, line)?,
            self.vertex(b, line)?,
            self.vertex(c, line)?,
            self.vertex(d, line)?,
        ];
        corners.sort_unstable();
        self.faces.push((group, corners));
        Ok(())
    }

    /// Checks the mesh. Its lengths are multiplied by `scale`, and `fluid` has an entry for each of
    /// its volumes.
    pub fn into_mesh(self, scale: f64, fluid: &[bool], walls: &Walls) -> Result<Imported> {
        let cell = |&(_, region, corners): &(i64, u16, [u32; 8])| {
            Cell::new(corners, region.into(), fluid[usize::from(region)], [0; 3])
        };
        let mut mesh = Mesh {
            vertices: self
                .vertices
                .iter()
                .map(|vertex| vertex.map(|along| scale * along))
                .collect(),
            cells: self.elements.iter().map(cell).collect(),
            curvature: None,
            curved: self.curved,
        };
        let name = |mesh: &Mesh, element: usize| {
            format!(
                "element {}, {},",
                self.elements[element].0,
                near(mesh.shape(element).position([0.0; 3]))
            )
        };
        let is_sound = |&element: &usize| {
            mesh.shape(element).volumes().iter().all(|&volume| volume > 0.0 && volume.is_finite())
        };
        if let Some(element) =
            (0..mesh.cells.len()).into_par_iter().find_first(|element| !is_sound(element))
        {
            return Err(bad_input!("{} is inverted or flat", name(&mesh, element)));
        }

        let bounds = Bounds::around(
            mesh.cells
                .iter()
                .flat_map(|cell| cell.corners)
                .map(|vertex| mesh.vertices[vertex as usize]),
        );
        let faces_of = |surfaces: &Vec<usize>| -> FxHashSet<[u32; 4]> {
            let faces = self.faces.iter().filter(|(group, _)| surfaces.contains(group));
            faces.map(|(_, corners)| *corners).collect()
        };
        let is_among = |listed: &FxHashSet<[u32; 4]>, mut corners: [u32; 4]| {
            corners.sort_unstable();
            listed.contains(&corners)
        };
        let is_on = |mesh: &Mesh, sides: Faces, corners: [u32; 4]| {
            sides.iter().any(|Face { axis, upper }| {
                let plane = [bounds.low, bounds.high][usize::from(upper)][axis];
                let span = bounds.high[axis] - bounds.low[axis];
                corners.iter().all(|&vertex| {
                    (mesh.vertices[vertex as usize][axis] - plane).abs() <= 1e-6 * span
                })
            })
        };
        let absorbing = faces_of(&walls.absorbing_surfaces);
        mesh.classify_faces(|mesh, element, face| {
            let corners = mesh.face_vertices(element, face);
            is_among(&absorbing, corners) || is_on(mesh, walls.absorbing_sides, corners)
        });
        let free = walls.free_surfaces.as_ref().map(faces_of);
        mesh.make_rigid(|mesh, element, face| {
            let corners = mesh.face_vertices(element, face);
            is_on(mesh, walls.rigid_sides, corners)
                || free.as_ref().is_some_and(|free| !is_among(free, corners))
        });
        if let Some([element, other]) = conformity::clash(&mesh) {
            return Err(bad_input!(
                "{} meets {} at a face that does not conform; neighbours must share whole faces and their nodes",
                name(&mesh, element),
                name(&mesh, other)
            ));
        }

        let mut places = vec![[0.0; 3]; mesh.cells.len()];
        partition::place_on_grid(|element| mesh.shape(element), &mut places);
        mesh.cells.iter_mut().zip(places).for_each(|(cell, place)| cell.place = place);
        Ok(Imported { ground: Ground::new(&mesh), mesh, bounds })
    }
}

/// A file's mesh, checked.
#[derive(Clone, Debug)]
pub struct Imported {
    /// Its elements are in the file's order.
    pub mesh: Mesh,
    /// The box around its corners.
    pub bounds: Bounds,
    ground: Ground,
}

impl Imported {
    /// The elevation at `[x, y]` of the top of the mesh, in m.
    pub fn top(&self, at: [f64; 2]) -> Option<f64> {
        self.ground.top(&self.mesh, at)
    }

    /// The box around the corners of each of so many regions.
    pub fn region_bounds(&self, count: usize) -> Vec<Bounds> {
        let mut bounds = vec![Bounds::around([]); count];
        for cell in &self.mesh.cells {
            let corners = cell.corners.map(|vertex| self.mesh.vertices[vertex as usize]);
            let region = &mut bounds[usize::from(cell.region)];
            *region = region.with(Bounds::around(corners));
        }
        bounds
    }

    /// The elevation at `[x, y]` of the top of the solid, or where there is none of the fluid, in m.
    pub fn surface(&self, at: [f64; 2]) -> Option<f64> {
        self.ground.elevation(&self.mesh, at)
    }
}
