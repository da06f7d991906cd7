//! What a Mesh_Par_file asks of SPECFEM3D's own mesher.

use super::interfaces;
use super::materials::Material;
use super::projection::Projection;
use crate::Import;
use crate::parameters::{Parameters, Row, lists_any};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use zener_base::text::parse_number;
use zener_base::{Result, bad_input, require};

/// Settings that only tune the mesher, or qualify a switch.
const IGNORED: [&str; 6] =
    ["NPROC", "LOCAL_PATH", "THICKNESS_OF", "NDOUBLINGS", "NZ_DOUBLING", "NZ_DOUGLING"];
/// The most heights of all the interfaces, at the corners of the elements.
const MAX_HEIGHTS: usize = 100_000_000;
const MAX_REGIONS: usize = 10_000;
/// In degrees, a perfectly matched layer is measured on a sphere of this radius, in m.
const EARTH_RADIUS: f64 = 6371e3;

/// A box of elements that have one material.
pub(super) struct Region {
    /// Along x, y and z, counted from 0.
    pub elements: [Range<usize>; 3],
    pub material: i64,
}

/// An interface, or the base of the mesh.
pub(super) struct Surface {
    /// The rows of elements below it.
    pub rows_below: usize,
    /// The elevation that its relief counts from, in m.
    pub level: f64,
    /// Its relief at each corner of the elements, in m; none if it is flat.
    pub relief: Vec<f64>,
}

/// A box in the project's own x, y and z.
pub(super) struct Mesher {
    /// Its south-west corner, in m.
    pub corner: [f64; 2],
    /// In m.
    pub size: [f64; 2],
    /// The elements along x, y and z, without any doubling.
    pub counts: [usize; 3],
    /// From the base up.
    pub surfaces: Vec<Surface>,
    /// The later lie over the earlier.
    pub regions: Vec<Region>,
    pub materials: BTreeMap<i64, Material>,
    /// The number of rows below the top of each doubling, which takes two of them.
    pub doublings: BTreeSet<usize>,
    /// The thickness of any perfectly matched layer along x, y and z, in m.
    pub layer: [f64; 3],
}

/// A row's first numbers.
fn numbers<const COUNT: usize>(
    file: &Parameters,
    Row { line, fields }: &Row,
    form: &str,
) -> Result<[f64; COUNT]> {
    let numbers: Vec<f64> = fields
        .iter()
        .take(COUNT)
        .map_while(|field| parse_number(field).filter(|x| x.is_finite()))
        .collect();
    numbers.try_into().map_err(|_| file.error(*line, format_args!("give {form}")))
}

fn materials(
    file: &Parameters,
    anisotropy: bool,
    import: &mut Import,
) -> Result<BTreeMap<i64, Material>> {
    let mut materials = BTreeMap::new();
    for row in file.table("NMATERIALS")? {
        let [id] = numbers(file, row, "a material's number")?;
        let fields = row.fields.iter().map(String::as_str).collect::<Vec<_>>();
        let domain = fields.get(if id < 0.0 { 5 } else { 7 }).and_then(|field| parse_number(field));
        let domain = domain.ok_or_else(|| {
            file.error(
                row.line,
                "give id, rho, vp, vs, Q_kappa, Q_mu, anisotropy_flag and domain_id",
            )
        })?;
        let material = Material::parse(id as i64, domain, &fields[1..], anisotropy, import)
            .map_err(|error| file.error(row.line, error))?;
        materials.insert(id as i64, material);
    }
    Ok(materials)
}

fn regions(
    file: &Parameters,
    counts: [usize; 3],
    materials: &BTreeMap<i64, Material>,
) -> Result<Vec<Region>> {
    let region = |row: &Row| {
        let [ends @ .., material] =
            numbers::<7>(file, row, "the first and last element along each axis, and a material")?;
        let range = |axis: usize| {
            // An end of -1 is the mesh's own.
            let last = if ends[2 * axis + 1] == -1.0 { f64::MAX } else { ends[2 * axis + 1] };
            (ends[2 * axis] as usize).saturating_sub(1)..(last as usize).min(counts[axis])
        };
        let region = Region { elements: [0, 1, 2].map(range), material: material as i64 };
        if region.elements.iter().any(Range::is_empty) || ends[5] > counts[2] as f64 {
            let [across, along, down] = counts;
            let message = format!(
                "the mesh has {across} by {along} elements, and the interfaces give {down} from bottom to top"
            );
            return Err(file.error(row.line, message));
        }
        if !materials.contains_key(&region.material) {
            return Err(file.error(row.line, format_args!("there is no material {material}")));
        }
        Ok(region)
    };
    let rows = file.table("NREGIONS")?;
    require!(
        rows.len() <= MAX_REGIONS,
        "Mesh_Par_file: NREGIONS is over the limit of {MAX_REGIONS}"
    );
    let regions: Vec<Region> = rows.iter().map(region).collect::<Result<_>>()?;
    match first_gap(&Vec::from_iter(&regions), &counts) {
        Some(indices) => Err(bad_input!("Mesh_Par_file: no region has the element {indices:?}")),
        None => Ok(regions),
    }
}

/// The indices from 1 of an element that no region has, along as many axes as there are `counts`.
fn first_gap(regions: &[&Region], counts: &[usize]) -> Option<Vec<usize>> {
    let Some((&count, before)) = counts.split_last() else {
        return regions.is_empty().then(Vec::new);
    };
    let axis = before.len();
    // A gap starts at the edge of the mesh or at the end of a region.
    let starts: BTreeSet<usize> =
        regions.iter().map(|region| region.elements[axis].end).chain([0]).collect();
    starts.range(..count).find_map(|&start| {
        let there: Vec<&Region> =
            regions.iter().copied().filter(|own| own.elements[axis].contains(&start)).collect();
        first_gap(&there, before).map(|indices| [indices, vec![start + 1]].concat())
    })
}

fn doublings(file: &Parameters) -> Result<BTreeSet<usize>> {
    if !file.has("USE_REGULAR_MESH") || file.flag("USE_REGULAR_MESH")? {
        return Ok(BTreeSet::new());
    }
    let row = |number: usize| {
        // Old files have it misspelt.
        let misspelt = format!("NZ_DOUGLING_{number}");
        file.count(&if file.has(&misspelt) { misspelt } else { format!("NZ_DOUBLING_{number}") })
    };
    (1..=file.optional("NDOUBLINGS")?.unwrap_or(0.0) as usize).map(row).collect()
}

impl Mesher {
    /// `solver` is the project's Par_file.
    pub fn read(path: &Path, solver: &Parameters, import: &mut Import) -> Result<Self> {
        let file = &Parameters::read(path)?;
        let projection = Projection::new(file)?;
        require!(
            projection == Projection::new(solver)?,
            "Par_file and Mesh_Par_file disagree on the UTM projection"
        );
        let corner = |end: &str| {
            projection.metres([
                file.number(&format!("LONGITUDE_{end}"))?,
                file.number(&format!("LATITUDE_{end}"))?,
            ])
        };
        let [low, high] = [corner("MIN")?, corner("MAX")?];
        let size = [high[0] - low[0], high[1] - low[1]];
        require!(
            size[0].min(size[1]) > 0.0,
            "Mesh_Par_file: LONGITUDE_MAX and LATITUDE_MAX must lie beyond the least ones"
        );
        let interfaces = interfaces::read(&path.with_file_name(file.text("INTERFACES_FILE")?))?;
        let rows = interfaces.iter().map(|layer| layer.elements).sum();
        let counts = [file.count("NEX_XI")?, file.count("NEX_ETA")?, rows];
        require!(
            counts.iter().all(|&count| count <= 1_000_000),
            "Mesh_Par_file: a side has over a million elements"
        );
        let corners = (counts[0] + 1) * (counts[1] + 1);
        let bent = interfaces.iter().filter(|interface| interface.has_relief()).count();
        require!(
            corners.saturating_mul(bent) <= MAX_HEIGHTS,
            "Mesh_Par_file: NEX_XI and NEX_ETA give the interfaces over {MAX_HEIGHTS} corners"
        );

        let base = -1000.0 * file.number("DEPTH_BLOCK_KM")?.abs();
        let mut surfaces = vec![Surface { rows_below: 0, level: base, relief: Vec::new() }];
        for interface in &interfaces {
            let level = interface.level();
            let at_corner = |index: usize| {
                let indices = [index % (counts[0] + 1), index / (counts[0] + 1)];
                let place = [0, 1].map(|axis| {
                    low[axis] + size[axis] * indices[axis] as f64 / counts[axis] as f64
                });
                Ok(interface.elevation(place, projection)? - level)
            };
            let relief = (0..if interface.has_relief() { corners } else { 0 }).map(at_corner);
            let rows_below = surfaces[surfaces.len() - 1].rows_below + interface.elements;
            surfaces.push(Surface { rows_below, level, relief: relief.collect::<Result<_>>()? });
        }
        if !surfaces.is_sorted_by(|below, above| below.level < above.level) {
            surfaces.iter_mut().for_each(Surface::count_from_mean);
        }
        if let Some(index) = surfaces.windows(2).position(|pair| !pair[1].is_above(&pair[0])) {
            return Err(bad_input!(
                "Mesh_Par_file: interface {} does not lie wholly above what is below it",
                index + 1
            ));
        }

        let materials = materials(file, solver.flag("ANISOTROPY")?, import)?;
        let regions = regions(file, counts, &materials)?;
        let unit = if projection.is_utm() { EARTH_RADIUS.to_radians() } else { 1.0 };
        let mut layer = [0.0; 3];
        for (thickness, axis) in
            layer.iter_mut().zip(['X', 'Y', 'Z']).filter(|_| solver.is_on("PML_CONDITIONS"))
        {
            *thickness = unit * file.number(&format!("THICKNESS_OF_{axis}_PML"))?;
        }
        let doublings = doublings(file)?;
        if file.has("CAVITY_FILE") && lists_any(&path.with_file_name(file.text("CAVITY_FILE")?))? {
            import
                .refusals
                .push(file.quote("CAVITY_FILE") + ": a box with a cavity; mesh it with Gmsh");
        }
        file.report_unused(&IGNORED, import);
        Ok(Self { corner: low, size, counts, surfaces, regions, materials, doublings, layer })
    }

    /// The top of so many `rows` of elements, which are even between two interfaces.
    pub fn surface_over(&self, rows: usize) -> Surface {
        let next = self.surfaces.partition_point(|surface| surface.rows_below < rows).max(1);
        let [below, above] = [&self.surfaces[next - 1], &self.surfaces[next]];
        let up = (rows - below.rows_below) as f64 / (above.rows_below - below.rows_below) as f64;
        let mix = |low: f64, high: f64| (1.0 - up) * low + up * high;
        let bent = [(below, up < 1.0), (above, up > 0.0)].into_iter().filter(|(_, counts)| *counts);
        let corners = bent.map(|(surface, _)| surface.relief.len()).max().unwrap_or(0);
        let relief =
            (0..corners).map(|corner| mix(below.lift(corner), above.lift(corner))).collect();
        Surface { rows_below: rows, level: mix(below.level, above.level), relief }
    }
}

impl Surface {
    fn lift(&self, corner: usize) -> f64 {
        self.relief.get(corner).copied().unwrap_or(0.0)
    }

    /// Its least and its greatest elevation, in m.
    pub fn range(&self) -> [f64; 2] {
        [f64::min, f64::max]
            .map(|pick| self.level + self.relief.iter().copied().reduce(pick).unwrap_or(0.0))
    }

    fn is_above(&self, other: &Self) -> bool {
        let corners = self.relief.len().max(other.relief.len()).max(1);
        (0..corners).all(|corner| self.level + self.lift(corner) > other.level + other.lift(corner))
    }

    /// The middles of two interfaces' ranges may lie the wrong way round, and their means cannot.
    fn count_from_mean(&mut self) {
        let mean = self.relief.iter().sum::<f64>() / self.relief.len().max(1) as f64;
        self.level += mean;
        self.relief.iter_mut().for_each(|lift| *lift -= mean);
    }
}
