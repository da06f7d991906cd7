//! One pass over all elements: it checks them, hashes them, and finds what the mesh resolves.

use crate::kinds::Kinds;
use crate::slack::Slack;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use zener_accuracy::Media;
use zener_base::text::short;
use zener_base::{Fingerprint, Result, bad_input, require};
use zener_core::{Face, Material, Shape, Units};
use zener_earth::Model;
use zener_mesh::{ELEMENT_WAVELENGTHS, Mesh};
use zener_ranks::Ranks;
use zener_solver::{Blocks, SampledElement};

/// The most that an element's longest edge may be of its shortest. Beyond it, f32 keeps no digit.
const FLATTEST: f64 = 1e7;

/// What holds of some elements and their materials.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    /// The shortest period that every element resolves, in s.
    pub(crate) min_period: f64,
    /// The least and greatest finite Q; the wrong way round if there is none.
    pub(crate) q_range: [f64; 2],
    /// The hash of the mesh, its numbering and the model.
    pub(crate) fingerprint: Fingerprint,
    /// The hash of what `fingerprint` leaves out: a planet's relief between the corners, and rigid
    /// walls. It is 0 with neither.
    pub(crate) details: Fingerprint,
    /// The kinds of material.
    pub kinds: Kinds,
    /// What the estimate of the error needs.
    pub(crate) media: Media,
    elements: f64,
    log_sums: LogSums,
}

/// Sums of log₂ over the elements, from which their geometric means follow.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct LogSums {
    volume: f64,
    density: f64,
    vp: f64,
}

/// A [`Survey`] as ranks exchange it: plain data with no padding.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Message {
    min_period: f64,
    q_range: [f64; 2],
    fingerprint: [u8; 16],
    details: [u8; 16],
    /// A `bool` in each byte.
    kinds: [u8; 8],
    media: Media,
    elements: f64,
    log_sums: LogSums,
}

impl From<Survey> for Message {
    fn from(survey: Survey) -> Self {
        Self {
            min_period: survey.min_period,
            q_range: survey.q_range,
            fingerprint: survey.fingerprint.0.to_le_bytes(),
            details: survey.details.0.to_le_bytes(),
            kinds: std::array::from_fn(|index| {
                (survey.kinds.flags().get(index) == Some(&true)).into()
            }),
            media: survey.media,
            elements: survey.elements,
            log_sums: survey.log_sums,
        }
    }
}

impl From<Message> for Survey {
    fn from(message: Message) -> Self {
        Self {
            min_period: message.min_period,
            q_range: message.q_range,
            fingerprint: Fingerprint(u128::from_le_bytes(message.fingerprint)),
            details: Fingerprint(u128::from_le_bytes(message.details)),
            kinds: Kinds::from_flags(|index| message.kinds[index] != 0),
            media: message.media,
            elements: message.elements,
            log_sums: message.log_sums,
        }
    }
}

impl Survey {
    const EMPTY: Self = Self {
        min_period: 0.0,
        q_range: [f64::MAX, 0.0],
        fingerprint: Fingerprint(0),
        details: Fingerprint(0),
        kinds: Kinds::NONE,
        media: Media::NONE,
        elements: 0.0,
        log_sums: LogSums { volume: 0.0, density: 0.0, vp: 0.0 },
    };

    /// An element's size counts for less along an axis with `slack`.
    pub(crate) fn new(
        blocks: &Blocks,
        model: &dyn Model,
        attenuation: bool,
        slack: &Slack,
        ranks: &Ranks,
    ) -> Result<Self> {
        let of_block = |elements: &Vec<u32>| {
            let mut surveys = elements.iter().map(|&element| {
                Self::of_element(blocks, model, attenuation, slack, element as usize)
            });
            surveys.try_fold(Self::EMPTY, |all, one| Ok(all.merge(one?)))
        };
        let surveys: Vec<Result<Self>> = blocks.own_elements().par_iter().map(of_block).collect();
        let own: Vec<Message> =
            surveys.into_iter().map(|survey| survey.map(Message::from)).collect::<Result<_>>()?;
        let all = ranks.all_gather(&own)?.concat();
        Ok(all.into_iter().map(Self::from).fold(Self::EMPTY, Self::merge))
    }

    fn of_element(
        blocks: &Blocks,
        model: &dyn Model,
        attenuation: bool,
        slack: &Slack,
        element: usize,
    ) -> Result<Self> {
        let SampledElement { nodes, shape, materials } = blocks.sample(model, element);
        let volumes = shape.volumes();
        let [x, y, z] = shape.position([0.0; 3]);
        require!(
            volumes.iter().all(|&volume| volume > 0.0),
            "mesh: element {element}, near [{x:.4e}, {y:.4e}, {z:.4e}], is inverted; \
             mesh.topography and any `relief` must stay within the layers that they stretch, so thicken those"
        );
        let cell = blocks.mesh.cell(element);
        require!(
            !blocks.mesh.is_planet()
                || materials.iter().all(|material| material.stiffness.is_none()),
            "model: a planet's anisotropy is radial; constants, Thomsen's parameters and angles belong to a box or a mesh.file"
        );
        if let Some(point) = materials.iter().position(|material| !material.is_possible(cell.fluid))
        {
            let material = &materials[point];
            let place = shape.positions()[point].map(short).join(", ");
            require!(
                material.is_stable() || material.density.is_nan(),
                "model: element {element} has a stiffness at [{place}] that is not positive definite, so no stable solid has it"
            );
            let [rho, vp, vs, q_kappa, q_mu] =
                [material.density, material.vp(), material.vs(), material.q_kappa, material.q_mu]
                    .map(short);
            return Err(bad_input!(
                "model: element {element} has an impossible material at [{place}]: rho {rho}, vp {vp}, vs {vs}, q_kappa {q_kappa}, q_mu {q_mu}; \
                 a solid needs a positive rho, a vs above 0 and below 0.866 of vp, and a Q of 2 or more"
            ));
        }
        let corners = blocks.mesh.corners(element);
        let [shortest, longest] = blocks.mesh.edge_range(element);
        require!(
            longest <= FLATTEST * shortest,
            "mesh: element {element}, near [{x:.4e}, {y:.4e}, {z:.4e}], has edges of {} and of {} m; they may differ by a factor of at most {FLATTEST:e}",
            short(shortest),
            short(longest)
        );
        let qualities = || {
            materials
                .iter()
                .flat_map(|material| [material.q_kappa, material.q_mu])
                .filter(|q| q.is_finite())
        };

        let media = Media::of_element(&materials, slack.size(&blocks.mesh, element), attenuation);
        let values = hashed_values(&blocks.mesh, element, &corners, &materials);
        Ok(Self {
            details: details(&blocks.mesh, element, &shape),
            min_period: longest / (ELEMENT_WAVELENGTHS * media.envelope.speed),
            q_range: [qualities().fold(f64::MAX, f64::min), qualities().fold(0.0, f64::max)],
            fingerprint: Fingerprint::default()
                .with(&values)
                .with_bytes(bytemuck::cast_slice(&nodes)),
            kinds: Kinds::of(&materials),
            media,
            elements: 1.0,
            log_sums: LogSums {
                volume: volumes.iter().sum::<f64>().log2(),
                density: materials[0].density.log2(),
                vp: materials[0].vp().log2(),
            },
        })
    }

    fn merge(self, other: Self) -> Self {
        Self {
            min_period: self.min_period.max(other.min_period),
            q_range: [self.q_range[0].min(other.q_range[0]), self.q_range[1].max(other.q_range[1])],
            fingerprint: self.fingerprint.with_bytes(&other.fingerprint.0.to_le_bytes()),
            details: self.details.with_any(other.details),
            kinds: Kinds::from_flags(|index| {
                self.kinds.flags()[index] || other.kinds.flags()[index]
            }),
            media: self.media.merged(other.media),
            elements: self.elements + other.elements,
            log_sums: LogSums {
                volume: self.log_sums.volume + other.log_sums.volume,
                density: self.log_sums.density + other.log_sums.density,
                vp: self.log_sums.vp + other.log_sums.vp,
            },
        }
    }

    /// Units that suit the mesh and the model, for use until the time step is known.
    pub(crate) fn provisional_units(&self) -> Units {
        let LogSums { volume, density, vp } = self.log_sums;
        Units::provisional([volume, density, vp].map(|sum| sum / self.elements))
    }
}

/// The number that stands for a face in a hash.
fn face_code(face: Face) -> f64 {
    (2 * face.axis + usize::from(face.upper)) as f64
}

/// An element's part of [`Survey::fingerprint`]. Users' stored files carry that hash, so these
/// values and their order must never change.
fn hashed_values(
    mesh: &Mesh,
    element: usize,
    corners: &[[f64; 3]],
    materials: &[Material],
) -> Vec<f64> {
    let mut values = corners.as_flattened().to_vec();
    values.extend(mesh.curving_vertices(element).iter().flat_map(|nodes| nodes.as_flattened()));
    values.extend(mesh.cell(element).absorbing.iter().map(face_code));
    Material::identify(materials, |constants| values.extend(constants));
    values
}

/// An element's part of [`Survey::details`].
fn details(mesh: &Mesh, element: usize, shape: &Shape) -> Fingerprint {
    let cell = mesh.cell(element);
    let mut values: Vec<f64> = cell.rigid.iter().map(face_code).collect();
    if mesh.has_relief() {
        let positions = shape.positions();
        values.extend(positions.as_flattened());
        // The ocean's load follows the relief at every point of the surface.
        values.extend(
            cell.free.iter().flat_map(Face::points).map(|point| mesh.elevation(positions[point])),
        );
    }
    let hash = Fingerprint::default();
    if values.is_empty() { hash } else { hash.with(&[element as f64]).with(&values) }
}
