//! The absorbing sides of a mesh: their echoes, and the perfectly matched layer outside them.

use super::sizing::media_of;
use super::target::Target;
use crate::geometry::Geometry;
use rayon::prelude::*;
use std::sync::Arc;
use zener_accuracy::{
    Budget, LayerDesign, LayerRequest, MOST_LEVELS, Media, Surround, Waves,
    anisotropic_damping_share, damping_share, largest_element,
};
use zener_base::{Fingerprint, Observer, Result, bad_input, require};
use zener_case::{Boundary, Case};
use zener_core::algebra::{cross, dot};
use zener_core::{Material, Stretch};
use zener_earth::Model;
use zener_mesh::{Mesh, Side, Skin, Sweep};
use zener_ranks::Ranks;
use zener_solver::{SampledElement, Surroundings};

/// What a layer is designed for in a case without an accuracy.
const DEFAULT_ACCURACY: f64 = 0.01;
/// The most that `mesh.pml_damping` may be.
const MOST_DAMPING: f64 = 2.0;
/// The plain elements that a test of convergence puts between the mesh and its layer.
const MARGIN: usize = 2;

/// The absorbing sides of a mesh.
pub struct Sides {
    skin: Skin,
    /// Each with a sample of its faces.
    sides: Vec<Side>,
    /// What lies before each side.
    surrounds: Vec<Surround>,
    /// The layer outside each side; none with Stacey's condition.
    layers: Vec<LayerDesign>,
    model: Arc<dyn Model>,
}

impl Sides {
    /// `piece` is this rank's run of the geometry's elements, or of a coarse copy's.
    pub(crate) fn new(
        case: &Case,
        geometry: &Geometry,
        (piece, ranks): (&Mesh, &Ranks),
        model: &Arc<dyn Model>,
        target: &Target,
        observer: &dyn Observer,
    ) -> Result<Self> {
        check_keys(case)?;
        let mut wants_layer = case.boundary() == Boundary::Pml;
        let skin = match geometry {
            Geometry::Box(_) => Skin::of_box(piece, ranks)?,
            Geometry::Planet(..) => Skin::of_planet(piece, ranks)?,
            Geometry::File(_) => match Skin::flat(piece, ranks) {
                Ok(skin) => skin,
                Err(cause) if wants_layer && case.context.reference_accuracy.is_none() => {
                    return Err(bad_input!(
                        "mesh.file: no perfectly matched layer can be added, since {cause}; set mesh.boundary = \"stacey\""
                    ));
                }
                Err(_) => {
                    wants_layer = false;
                    Skin::nearly_flat(piece, ranks)?
                }
            },
        };
        let (mesh, sides) = &skin.sample(ranks)?;
        let surround = |side: &Side| {
            let media = side
                .faces
                .iter()
                .copied()
                .map(|(element, _)| media_of(mesh, &**model, element, case));
            Surround {
                media: media.fold(Media::NONE, Media::merged),
                echoes: target.routes.echoes(|position| side.clearance(mesh, position)),
                is_base: match side.sweep {
                    Sweep::Straight([.., up]) => up.abs() > 0.9,
                    sweep => matches!(sweep, Sweep::Inward(_)),
                },
            }
        };
        let surrounds: Vec<Surround> = sides.par_iter().map(surround).collect();
        let mut own = Self {
            skin,
            sides: sides.clone(),
            surrounds,
            layers: Vec::new(),
            model: model.clone(),
        };
        // Where no material is possible, the survey refuses the model.
        let is_possible =
            |surround: &Surround| surround.media.has_solid() || surround.media.has_fluid();
        if wants_layer && own.surrounds.iter().all(is_possible) {
            let coarseness = libm::cbrt(geometry.element_count() / mesh.user_elements() as f64);
            own.layers = own.design(case, mesh, coarseness, target, observer);
        }
        Ok(own)
    }

    /// The elements of `mesh` are `coarseness` times as large as those of the run.
    fn design(
        &self,
        case: &Case,
        mesh: &Mesh,
        coarseness: f64,
        target: &Target,
        observer: &dyn Observer,
    ) -> Vec<LayerDesign> {
        let normals: Vec<[f64; 3]> = self.sides.iter().map(|side| side.normal(mesh)).collect();
        let anisotropic: Vec<f64> =
            self.sides.par_iter().map(|side| self.anisotropic_share(mesh, side)).collect();
        if anisotropic.iter().any(|&share| share > 0.0) {
            observer.warn(
                "the anisotropy at the absorbing faces makes a plain perfectly matched layer unstable, so the layer is \
                 damped and reflects more; a run whose waves still grow is stopped",
            );
        }
        let budget = target.budget.unwrap_or(Budget(DEFAULT_ACCURACY)).shares().boundary;
        let design = |index: usize| {
            let side = &self.sides[index];
            let surround = &self.surrounds[index];
            let guided = damping_share(&surround.media, is_plate(normals[index], &normals));
            let thinnest = side
                .faces
                .iter()
                .copied()
                .map(|face| side.thickness(mesh, face))
                .fold(f64::MAX, f64::min);
            let mesh_thickness = thinnest / coarseness;
            // Beside a mesh that is finer than the waves need, thicker elements serve as well.
            let largest = largest_element(&target.waves, surround.media.envelope, budget);
            let request = LayerRequest {
                waves: &target.waves,
                surround,
                mesh_thickness,
                thickness: mesh_thickness.max(0.6 * largest),
                room: side.sweep.room(),
                damping_share: case.mesh.pml_damping.unwrap_or(guided.max(anisotropic[index])),
            };
            let share = budget / (self.sides.len() as f64).sqrt();
            let mut layer = request.design(case.mesh.pml_elements, share);
            if case.context.reference_accuracy.is_some() {
                layer.coating.widen(MARGIN, request.room);
            }
            layer
        };
        (0..self.sides.len()).into_par_iter().map(design).collect()
    }

    fn anisotropic_share(&self, mesh: &Mesh, side: &Side) -> f64 {
        let of_element = |(element, _)| {
            let materials = SampledElement::new(mesh, &*self.model, element).materials;
            // The search among directions is slow, so one point stands for an element.
            let is_searched = materials[0].stiffness.is_some();
            materials.into_iter().take(if is_searched { 1 } else { usize::MAX })
        };
        let mut materials: Vec<Material> =
            side.faces.iter().copied().flat_map(of_element).collect();
        materials.dedup();
        let normal = side.normal(mesh);
        materials
            .iter()
            .map(|material| anisotropic_damping_share(material, normal))
            .fold(0.0, f64::max)
    }

    /// How they let waves out.
    pub(crate) fn boundary(&self) -> Boundary {
        if self.layers.is_empty() { Boundary::Stacey } else { Boundary::Pml }
    }

    /// Whether they have a perfectly matched layer.
    pub fn has_layer(&self) -> bool {
        !self.layers.is_empty()
    }

    /// The piece of the mesh that they are of, with their layer if they have one.
    pub fn add_layer(&self, piece: Mesh, ranks: &Ranks) -> Result<Mesh> {
        if !self.has_layer() {
            return Ok(piece);
        }
        self.skin.coat(
            piece,
            self.layers.iter().map(|layer| layer.coating.clone()).collect(),
            ranks,
        )
    }

    /// What the solver needs of that layer.
    pub fn surroundings(&self) -> Option<Surroundings> {
        let rates: Vec<f64> = self.layers.iter().map(|layer| layer.damping).collect();
        let damping = move |side: usize, material: &Material| {
            if material.is_fluid() { 0.0 } else { rates[side] }
        };
        (!self.layers.is_empty())
            .then(|| Surroundings { model: self.model.clone(), damping: Arc::new(damping) })
    }

    /// About how many elements the layer adds to a geometry's mesh. They are the sides of `coarse`.
    pub(crate) fn added_elements(&self, geometry: &Geometry, coarse: &Mesh) -> Result<f64> {
        let levels = || self.layers.iter().map(|layer| layer.coating.stretches.len() as f64);
        if let Geometry::Box(layout) = geometry {
            return Ok(layout.added_elements(|face| {
                let outside = self.sides.iter().zip(levels());
                outside.filter(|(side, _)| side.faces[0].1 == face).map(|(_, levels)| levels).sum()
            }));
        }
        let coated = self.add_layer(coarse.clone(), &Ranks::default())?;
        let faces: Vec<f64> = self.skin.face_counts().map(|count| count as f64).collect();
        let on_faces: f64 = faces.iter().zip(levels()).map(|(faces, levels)| faces * levels).sum();
        let on_edges = (coated.len() - coarse.len()) as f64 - on_faces;
        let growth = geometry.absorbing_faces() / faces.iter().sum::<f64>().max(1.0);
        Ok(on_faces * growth + on_edges * growth.sqrt())
    }

    /// The error that their echoes cause.
    pub(super) fn error(&self, waves: &Waves) -> f64 {
        let squares: f64 = match self.boundary() {
            Boundary::Pml => self.layers.iter().map(|layer| layer.error.powi(2)).sum(),
            _ => self.surrounds.iter().map(|surround| surround.stacey_error(waves).powi(2)).sum(),
        };
        squares.abs().sqrt()
    }

    /// Adds their layer to a hash, if they have one.
    pub(crate) fn fingerprint(&self, mut hash: Fingerprint) -> Fingerprint {
        for LayerDesign { coating, damping, .. } in &self.layers {
            hash = hash.with(&[coating.thickness, *damping]);
            for &Stretch { kappa, sigma, alpha } in &coating.stretches {
                hash = hash.with(&[kappa, sigma, alpha]);
            }
        }
        hash
    }
}

/// Whether the section of the mesh behind a side is a plate's or a bar's: closed along some direction.
fn is_plate(normal: [f64; 3], all: &[[f64; 3]]) -> bool {
    let others = || all.iter().copied().filter(|&other| dot(normal, other).abs() < 0.9);
    !others().any(|first| others().any(|second| dot(normal, cross(first, second)).abs() > 0.3))
}

fn check_keys(case: &Case) -> Result<()> {
    let mesh = &case.mesh;
    require!(
        case.boundary() == Boundary::Pml
            || (mesh.pml_elements.is_none() && mesh.pml_damping.is_none()),
        "`mesh.pml_elements` and `mesh.pml_damping` need mesh.boundary = \"pml\""
    );
    if let Some(count) = mesh.pml_elements {
        require!(
            (1..=MOST_LEVELS).contains(&count),
            "mesh.pml_elements = {count}: give 1 to {MOST_LEVELS}"
        );
    }
    if let Some(share) = mesh.pml_damping {
        require!(
            (0.0..=MOST_DAMPING).contains(&share),
            "mesh.pml_damping = {share}: give 0 to {MOST_DAMPING}"
        );
    }
    Ok(())
}
