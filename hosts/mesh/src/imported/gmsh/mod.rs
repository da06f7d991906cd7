//! Gmsh's MSH files, versions 2.2 and 4.1, as text or binary.

mod binary;
mod text;

use super::MeshFile;
use super::tetrahedra::Triangle;
use rustc_hash::FxHashMap;
use std::path::Path;
use zener_base::files::{MAX_BYTES, read_bytes};
use zener_base::text::{Line, TextFile};
use zener_base::{Result, bad_input};

/// Gmsh's place for each of a hexahedron's 27 nodes, listed with ξ fastest.
const HEXAHEDRON: [usize; 27] = [
    0, 8, 1, 9, 20, 11, 3, 13, 2, 10, 21, 12, 22, 26, 23, 15, 24, 14, 4, 16, 5, 17, 25, 18, 7, 19,
    6,
];
/// Gmsh's types of points and lines.
const IGNORED: [i64; 6] = [15, 1, 8, 26, 27, 28];
const TRIANGLES: [i64; 7] = [2, 9, 20, 21, 22, 23, 25];
const QUADRANGLES: [i64; 5] = [3, 10, 16, 36, 37];
const PARTITIONED: &str = "this mesh is partitioned; save it whole";

/// The two versions of the format.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    /// Each node and element stands alone.
    Two,
    /// They come in blocks, one for each entity of the geometry.
    Four,
}

/// What the line under `$MeshFormat` says.
struct Format {
    version: Version,
    is_binary: bool,
    /// The bytes of a count in version 4, and of a float in version 2.
    word: usize,
}

impl Format {
    /// Reads it from the first of a file's lines, and leaves the rest.
    fn read<'a>(file: &TextFile, lines: &mut impl Iterator<Item = Line<'a>>) -> Result<Self> {
        let is_gmsh = lines.any(|line| line.text.eq_ignore_ascii_case("$MeshFormat"));
        let line = lines.next().filter(|_| is_gmsh).ok_or_else(|| {
            file.error("this is no Gmsh file; name a .msh file, or the folder of a SPECFEM3D mesh")
        })?;
        let (version, kind, word) = match line.numbers()?[..] {
            [2.0..=2.2, kind, word] => (Version::Two, kind, word),
            [4.1, kind, word] => (Version::Four, kind, word),
            _ => return Err(line.error("give version 2.2 or 4.1 of the format")),
        };
        Ok(Self { version, is_binary: kind != 0.0, word: word as usize })
    }
}

pub(super) fn read(path: &Path) -> Result<MeshFile> {
    /// Enough for the first two lines of a binary file.
    const HEAD_BYTES: usize = 64;
    let bytes = read_bytes(path, MAX_BYTES)?;
    let head = TextFile::decode(path, &bytes[..bytes.len().min(HEAD_BYTES)]);
    match Format::read(&head, &mut head.lines()) {
        Ok(format) if format.is_binary => {
            binary::read(path, &bytes, &format).map_err(|cause| cause.at(path.display()))
        }
        _ => {
            let file = TextFile::decode(path, &bytes);
            drop(bytes);
            text::read(&file)
        }
    }
}

/// A volume's element, which version 2 lists again at once for each further group that it is in.
struct Pending {
    number: i64,
    groups: Vec<i64>,
    nodes: Vec<i64>,
}

/// A mesh while its file is being read.
#[derive(Default)]
struct Collector {
    mesh_file: MeshFile,
    /// The physical groups of each entity, by its dimension and number.
    entities: FxHashMap<[i64; 2], Vec<i64>>,
    /// The name of each physical group, by its dimension and number.
    names: FxHashMap<[i64; 2], String>,
    pending: Option<Pending>,
}

impl Collector {
    /// Adds a line of `$PhysicalNames`.
    fn add_name(&mut self, line: Line) -> Result<()> {
        let mut fields = line.fields();
        let [Some(Ok(dimension)), Some(Ok(number))] =
            [fields.next(), fields.next()].map(|field| field.map(str::parse))
        else {
            return Err(bad_input!("a dimension, a number and a name belong here"));
        };
        let name = line.text.split('"').nth(1).or(fields.next()).unwrap_or_default();
        self.names.insert([dimension, number], name.into());
        Ok(())
    }

    fn groups_of(&self, dimension: i64, entity: i64) -> Vec<i64> {
        self.entities.get(&[dimension, entity]).cloned().unwrap_or_default()
    }

    /// Adds one of Gmsh's elements, as a face or as a volume.
    fn add(&mut self, number: i64, kind: i64, groups: &[i64], nodes: &[i64]) -> Result<()> {
        if IGNORED.contains(&kind) {
            return Ok(());
        }
        if TRIANGLES.contains(&kind) || QUADRANGLES.contains(&kind) {
            return groups.iter().try_for_each(|&group| self.add_face(kind, group, nodes));
        }
        if let Some(same) = self.pending.as_mut().filter(|pending| pending.nodes == nodes)
            && !groups.iter().any(|group| same.groups.contains(group))
        {
            same.groups.extend(groups);
            return Ok(());
        }
        // A missing node is reported here, where the reader still knows the place.
        self.mesh_file.vertices_of(nodes)?;
        self.add_pending()?;
        self.pending = Some(Pending { number, groups: groups.to_vec(), nodes: nodes.to_vec() });
        Ok(())
    }

    fn add_face(&mut self, kind: i64, group: i64, nodes: &[i64]) -> Result<()> {
        let mesh_file = &mut self.mesh_file;
        let surface = mesh_file.surfaces.index(&[group])?;
        if QUADRANGLES.contains(&kind) {
            return mesh_file.add_face(surface, nodes);
        }
        let vertices = mesh_file.vertices_of(nodes)?;
        let corners =
            *vertices.first_chunk().ok_or_else(|| bad_input!("a triangle needs three corners"))?;
        mesh_file.triangles.push(Triangle { surface, corners });
        Ok(())
    }

    fn add_pending(&mut self) -> Result<()> {
        let Some(Pending { number, groups, nodes }) = self.pending.take() else { return Ok(()) };
        self.mesh_file.add_element(number, &groups, &nodes, &HEXAHEDRON)
    }

    fn finish(mut self) -> Result<MeshFile> {
        self.add_pending()?;
        let Self { mut mesh_file, names, .. } = self;
        for (dimension, groups) in [(2, &mut mesh_file.surfaces), (3, &mut mesh_file.volumes)] {
            groups.name(|number| names.get(&[dimension, number]).cloned().unwrap_or_default());
        }
        Ok(mesh_file)
    }
}
