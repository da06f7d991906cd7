//! The box or planet that a case is set in, with its medium.

use super::grids::{self, Regions};
use super::{attenuation, lateral, layered_box, mesh_file, overlays, planet, published};
use std::borrow::Cow;
use std::sync::Arc;
use zener_base::text::short;
use zener_base::{Observer, Result, require};
use zener_case::{Case, MeshKind};
use zener_core::{Band, Face, Material};
use zener_earth::published::Published;
use zener_earth::{Layers, Model, RadialModel};
use zener_mesh::{Bounds, Extent, Globe, Group, Imported, LayeredBox, Mesh, Mesher, Resolution};
use zener_ranks::Ranks;

/// The most elements across a coarse mesh, or through one of its layers.
const COARSE_ELEMENTS: usize = 6;

/// A mesh's layout.
pub enum Geometry {
    /// A box of layers.
    Box(LayeredBox),
    /// A globe or a chunk of one, with its radial model.
    Planet(Globe, Arc<RadialModel>),
    /// A mesh from a file.
    File(Box<Imported>),
}

/// The media of a case.
#[derive(Clone)]
pub struct Models {
    /// The model that the waves travel in.
    pub own: Arc<dyn Model>,
    /// What it departs from, if it has a three-dimensional Earth or anomalies.
    pub background: Option<Arc<dyn Model>>,
    /// The part of it that holds on any mesh.
    pub(crate) without_points: Arc<dyn Model>,
    /// What users call each region of the mesh.
    pub region_names: Arc<[String]>,
}

/// A geometry and its model, before any points or anomalies are laid over that.
pub(crate) struct Layout {
    pub geometry: Geometry,
    pub base: Arc<dyn Model>,
    regions: Regions,
    /// The radial model, if `base` is a three-dimensional Earth that departs from it.
    radial: Option<Arc<dyn Model>>,
}

impl Layout {
    fn of_planet(
        case: &Case,
        period: f64,
        published: &[Option<Arc<Published>>],
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (globe, model) = planet::from_case(case, period, published, observer)?;
        let is_lateral = case.model.mantle != Default::default()
            || case.model.crust.is_some()
            || !published.is_empty();
        Ok(Self {
            geometry: Geometry::Planet(globe, model.clone()),
            base: lateral::from_case(case, model.clone())?,
            regions: Regions::default(),
            radial: is_lateral.then_some(model as Arc<dyn Model>),
        })
    }

    fn of_file(case: &Case, ranks: &Ranks, observer: &dyn Observer) -> Result<Self> {
        let (imported, groups, layers) = mesh_file::from_case(case, ranks, observer)?;
        let bounds = imported.region_bounds.clone();
        Ok(Self::of_layers(Geometry::File(imported.into()), layers, groups, bounds))
    }

    fn of_box(case: &Case, period: f64) -> Result<Self> {
        let (layout, layers) = layered_box::from_case(case, period)?;
        let groups = (0..layers.0.len() as i64).map(Group::numbered).collect();
        let bounds = layout.region_bounds();
        Ok(Self::of_layers(Geometry::Box(layout), layers, groups, bounds))
    }

    /// With one material, one group and one bounding box for each region.
    fn of_layers(
        geometry: Geometry,
        layers: Layers,
        groups: Vec<Group>,
        bounds: Vec<Bounds>,
    ) -> Self {
        let fluid = layers.0.iter().map(Material::is_fluid).collect();
        let lossy = layers.0.iter().map(Material::attenuates).collect();
        let regions = Regions { groups, bounds, fluid, lossy };
        Self { geometry, base: Arc::new(layers), regions, radial: None }
    }
}

/// Refuses the keys of a planet or of a mesh's file in another kind of mesh.
fn check_keys(case: &Case) -> Result<()> {
    let mesh = &case.mesh;
    let physics = &case.physics;
    require!(
        mesh.file.is_some()
            || (mesh.scale.is_none()
                && mesh.absorbing_groups.is_none()
                && mesh.free_groups.is_none()
                && case.model.materials.is_empty()),
        "`mesh.scale`, `mesh.absorbing_groups`, `mesh.free_groups` and [[model.materials]] need a `mesh.file`"
    );
    require!(
        mesh.file.is_some() || (mesh.pml_groups.is_none() && !mesh.split_tetrahedra),
        "`mesh.pml_groups` and `mesh.split_tetrahedra` need a `mesh.file`"
    );
    require!(
        case.mesh_kind() == MeshKind::Box || case.model.regions.is_empty(),
        "[[model.regions]] belong to a box; a mesh.file has groups, and a planet takes model.grids"
    );
    let planet_keys = [
        ("mesh.centre", mesh.centre.is_some()),
        ("mesh.width", mesh.width.is_some()),
        ("mesh.depth", mesh.depth.is_some()),
        ("mesh.turn", mesh.turn.is_some()),
        ("model.reference", case.model.reference.is_some()),
        ("model.mantle", case.model.mantle != Default::default()),
        ("model.crust", case.model.crust.is_some()),
        ("physics.transverse_isotropy", physics.transverse_isotropy == Some(true)),
        ("physics.gravity", physics.gravity == Some(true)),
        ("physics.rotation", physics.rotation == Some(true)),
        ("physics.ellipticity", physics.ellipticity == Some(true)),
        ("physics.tilt", physics.tilt == Some(true)),
    ];
    for (key, is_given) in planet_keys {
        require!(
            !is_given || mesh.kind.is_planet(),
            "`{key}` belongs to a planet; remove it, or set mesh.kind = \"globe\" or \"chunk\""
        );
    }
    require!(
        physics.tilt != Some(true) || physics.gravity != Some(false),
        "physics.tilt is an effect of gravity; leave out one of them"
    );
    Ok(())
}

impl Layout {
    /// That of a case with its grids, as its keys and the sources' band size it. Their `dominant_frequency` is in Hz.
    pub fn new(
        case: &Case,
        source_band: Band,
        dominant_frequency: f64,
        ranks: &Ranks,
        observer: &dyn Observer,
    ) -> Result<Self> {
        // A little finer than the source needs, so that its highest frequencies are not marginal.
        let period = zener_case::positive(
            "mesh.min_period",
            case.mesh.min_period.unwrap_or(0.9 / source_band.high),
        )?;
        require!(
            case.mesh.elements.is_none() || case.mesh.min_period.is_none(),
            "mesh: give `elements` or `min_period`, not both"
        );
        check_keys(case)?;
        let published = published::read_all(case, ranks, observer)?;
        let layout = if case.mesh.kind.is_planet() {
            Self::of_planet(case, period, &published, observer)?
        } else if case.mesh_kind() == MeshKind::File {
            Self::of_file(case, ranks, observer)?
        } else {
            Self::of_box(case, period)?
        };
        let mut layout = layout.with_grids(case, &published, ranks, observer)?;
        let planet =
            if let Geometry::Planet(_, model) = &layout.geometry { Some(&**model) } else { None };
        let shift =
            |model| attenuation::with_chosen_dispersion(case, model, dominant_frequency, planet);
        layout.radial = layout.radial.map(shift).transpose()?;
        layout.base = shift(layout.base)?;
        Ok(layout)
    }

    /// The same with the case's grids over its model. `published` has those that are in NetCDF.
    fn with_grids(
        mut self,
        case: &Case,
        published: &[Option<Arc<Published>>],
        ranks: &Ranks,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let mut index = 0;
        for run in published.chunk_by(|a, b| a.is_none() && b.is_none()) {
            self.base = match &run[0] {
                None => grids::lay_over(
                    case,
                    index..index + run.len(),
                    self.base,
                    self.regions.clone(),
                    ranks,
                    observer,
                )?,
                Some(model) => {
                    let key = format!("model.grids[{index}].group");
                    let names = case.model.grids[index].group.as_deref();
                    let chosen = names
                        .map(|_| mesh_file::choose(&key, &self.regions.groups, names))
                        .transpose()?;
                    let coarse =
                        (case.mesh.kind != MeshKind::Globe).then(|| self.geometry.coarse_mesh());
                    let body = published::Body {
                        globe: self.geometry.globe(),
                        layout: if let Geometry::Box(layout) = &self.geometry {
                            Some(layout)
                        } else {
                            None
                        },
                        coarse: coarse.as_deref(),
                        regions: chosen,
                    };
                    published::lay_over(case, (index, model.clone()), self.base, body, ranks)?
                }
            };
            index += run.len();
        }
        Ok(self)
    }

    fn region_names(&self, case: &Case) -> Vec<String> {
        match &self.geometry {
            Geometry::Box(_) => {
                let layers = (0..case.model.layers.len()).map(|index| format!("layers[{index}]"));
                layers
                    .chain((0..case.model.regions.len()).map(|index| format!("regions[{index}]")))
                    .collect()
            }
            Geometry::File(_) => {
                self.regions.groups.iter().map(|group| format!("group {group}")).collect()
            }
            Geometry::Planet(globe, model) => {
                let depth = |radius: f64| short((globe.radius() - radius) / 1e3);
                model
                    .shells()
                    .map(|[base, top]| format!("{} to {} km", depth(top), depth(base)))
                    .collect()
            }
        }
    }

    /// The geometry, and the media with the case's points and anomalies.
    pub fn with_overlays(self, case: &Case) -> Result<(Geometry, Models)> {
        let region_names = self.region_names(case).into();
        let Self { geometry, base, radial, .. } = self;
        let settled = |model| attenuation::with_chosen_losses(case, model);
        let tabulated =
            settled(overlays::points(case, base.clone(), geometry.element_count() as usize)?);
        let has_anomalies = !case.model.anomalies.is_empty();
        let background = radial.or(has_anomalies.then(|| tabulated.clone()));
        let own = overlays::anomalies(case, tabulated)?;
        Ok((geometry, Models { own, background, without_points: settled(base), region_names }))
    }
}

impl Geometry {
    /// The number of elements. It is a float, since a mistaken case may ask for any number.
    pub fn element_count(&self) -> f64 {
        match self {
            Self::Box(layout) => layout.element_count(),
            Self::File(imported) => imported.counts.elements as f64,
            Self::Planet(globe, _) => globe.element_count(),
        }
    }

    fn globe(&self) -> Option<&Globe> {
        if let Self::Planet(globe, _) = self { Some(globe) } else { None }
    }

    /// The radius of a planet, in m.
    pub(crate) fn radius(&self) -> Option<f64> {
        self.globe().map(Globe::radius)
    }

    /// The pull of a planet that has gravity, at a radius in m, in m/s².
    pub(crate) fn gravity(&self, radius: f64) -> Option<f64> {
        let Self::Planet(globe, model) = self else { return None };
        let radius = radius.min(globe.radius());
        model.material_at(radius).gravity.map(|gravity| gravity.pull * radius)
    }

    /// Calls `work` with what makes its elements. A file's mesh must be whole.
    pub fn with_mesher<R>(&self, work: impl FnOnce(&dyn Mesher) -> R) -> R {
        match self {
            Self::Box(layout) => work(&layout.mesher()),
            Self::File(imported) => work(&imported.mesh),
            Self::Planet(globe, _) => work(&globe.mesher()),
        }
    }

    /// This rank's run of the elements. A file's mesh must have been handed out, and keeps no copy.
    pub(crate) fn take_piece(&mut self, ranks: &Ranks) -> Mesh {
        match self {
            Self::File(imported) => {
                let empty = imported.mesh.build(Vec::new());
                std::mem::replace(&mut imported.mesh, empty)
            }
            _ => self.with_mesher(|mesher| mesher.piece(ranks)),
        }
    }

    /// A mesh of the same body that is quick to build. A file has only its own, which is on the first rank.
    pub(crate) fn coarse_mesh(&self) -> Cow<'_, Mesh> {
        match self {
            Self::Box(layout) => Cow::Owned(layout.coarsened(COARSE_ELEMENTS).mesh()),
            Self::File(imported) => Cow::Borrowed(&imported.mesh),
            Self::Planet(globe, _) => {
                let counts = globe.counts().map(|count| count.min(COARSE_ELEMENTS));
                Cow::Owned(globe.at(Resolution::Elements(counts)).mesh())
            }
        }
    }

    /// The share of the outer surface that absorbs, about.
    pub(crate) fn openness(&self) -> f64 {
        match self {
            Self::Box(layout) => {
                let lengths = [layout.size[0], layout.size[1], layout.depth()];
                let area = |face: Face| 1.0 / lengths[face.axis];
                layout.absorbing.iter().map(area).sum::<f64>() / Face::all().map(area).sum::<f64>()
            }
            Self::File(imported) => {
                let counts = imported.counts;
                counts.absorbing_faces as f64 / (counts.absorbing_faces + counts.free_faces) as f64
            }
            Self::Planet(globe, _) if globe.extent() == Extent::Whole => 0.0,
            Self::Planet(..) => 0.5,
        }
    }

    /// A few elements of each kind, and how many of the mesh's each stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        match self {
            Self::Box(layout) => layout.sample(),
            Self::File(imported) => (imported.mesh.clone(), vec![1.0; imported.mesh.len()]),
            Self::Planet(globe, _) => globe.sample(),
        }
    }

    /// The number of elements' faces that absorb.
    pub fn absorbing_faces(&self) -> f64 {
        match self {
            Self::Box(layout) => layout.absorbing_faces(),
            Self::File(imported) => imported.counts.absorbing_faces as f64,
            Self::Planet(globe, _) => globe.absorbing_faces(),
        }
    }
}
