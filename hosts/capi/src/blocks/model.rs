//! The caller's description of a mesh, and the materials in it.

use crate::arguments::{Growing, array};
use crate::call::{Result, failure, require};
use crate::numbered::MaterialRoom;
use zener_core::algebra::norm;
use zener_core::gll::POINTS;
use zener_core::{
    Band, CONSTANTS, Gravity, Love, MAX_MECHANISMS, Material, RelaxationMechanisms, Stiffness,
};

/// The numbers that each element has in zener_mesh.pml.
pub const ZENER_PML_VALUES: usize = 10;

/// The numbers that each sample has in zener_mesh.stiffness.
pub const ZENER_CONSTANTS: usize = 21;

/// A mesh of degree-4 elements, in SI units. Its arrays must stay as they are for as long as
/// its layout is used.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_mesh {
    /// The size of this struct.
    pub size: usize,
    /// nspec
    pub elements: usize,
    /// nglob
    pub nodes: usize,
    /// 0 or 1: where the numbers of nodes, elements and faces start, here and in a zener_point.
    pub first_index: i32,
    /// The node at each point: ibool(5,5,5,nspec) in Fortran, ibool[nspec][5][5][5] in C.
    pub ibool: *const i32,
    /// The x of each node. The points at 0 and at the ends of each axis give an element its shape.
    pub x: *const f64,
    /// Its y.
    pub y: *const f64,
    /// Its z.
    pub z: *const f64,
    /// 1 or 125: the values that each element has in the next five arrays, and in the like ones below.
    pub samples: usize,
    /// The density.
    pub rho: *const f64,
    /// The P speed.
    pub vp: *const f64,
    /// The S speed; 0 throughout a fluid element.
    pub vs: *const f64,
    /// Q in compression, which a fluid may have too; NULL, or a value of 0, for no loss.
    pub q_kappa: *const f64,
    /// Q in shear, likewise.
    pub q_mu: *const f64,
    /// The number of relaxation mechanisms, up to 8; 0 for no attenuation.
    pub solids: usize,
    /// The lowest and highest frequency to keep Q constant over.
    pub band: [f64; 2],
    /// The frequency at which the speeds hold.
    pub reference_frequency: f64,
    /// That of the strongest waves; 0 for the middle of the band.
    pub dominant_frequency: f64,
    /// The Q to fit them for; 0 to take it from the model, unless there is a halo.
    pub typical_q: f64,
    /// The number of faces with a Stacey boundary.
    pub absorbing_faces: usize,
    /// An element and a face for each. The faces are in the order -xi, +xi, -eta, +eta, -zeta, +zeta.
    pub absorbing: *const i32,
    /// The number of nodes that other processes have too.
    pub halo_nodes: usize,
    /// Those nodes, each once, in the order that the halo's buffers are to have.
    pub halo: *const i32,
    /// For transverse isotropy, the P speed across the axis; `vp` and `vs` are then vpv and vsv.
    /// Give all of this and the next two, or none.
    pub vph: *const f64,
    /// The speed of S waves that travel and move across the axis.
    pub vsh: *const f64,
    /// F / (A - 2 L).
    pub eta: *const f64,
    /// For gravity, its pull toward the origin; NULL for none. It needs 125 samples.
    pub g: *const f64,
    /// With gravity, the derivative of g along the radius.
    pub dg_dr: *const f64,
    /// With gravity in a fluid, exp(-integral of g / vp^2 dr), from any one radius.
    pub compression: *const f64,
    /// The rate at which the frame turns about z, in rad/s.
    pub rotation: f64,
    /// The number of a fluid's faces that touch a solid, here or in another process.
    pub coupled_faces: usize,
    /// A fluid element and a face for each. None may be left out.
    pub coupled: *const i32,
    /// The number of a fluid's faces at which the pressure is zero. Its other outer faces are rigid.
    pub free_faces: usize,
    /// A fluid element and a face for each.
    pub free: *const i32,
    /// NULL, or a number for each element: 0, or for one that is thin along zeta and is to be stepped
    /// implicitly across it, a bound on its unrelaxed P modulus. Keep it fixed while the model changes.
    pub thin_modulus: *const f64,
    /// 1 if the axis of anisotropy is the line from the origin; 0 if it is z.
    pub radial_axis: i32,
    /// 1 for a halo with ZENER_FULL_HALO_TERMS and ZENER_FULL_HALO_FORCES. Every process must set it
    /// if any has a fluid, a thin element or a loaded face.
    pub full_halo: i32,
    /// NULL, or ZENER_PML_VALUES numbers for each element: kappa, sigma and alpha of the stretch
    /// kappa + sigma / (alpha + i omega) along xi, along eta and along zeta, and then a damping. The
    /// rates are in 1/s. All are 0 outside a perfectly matched layer, and for an axis with no stretch.
    pub pml: *const f64,
    /// The number of faces that are held at rest, as the outside of such a layer should be.
    pub fixed_faces: usize,
    /// An element and a face for each.
    pub fixed: *const i32,
    /// NULL, or for any anisotropy ZENER_CONSTANTS numbers at each sample: c11, c12, ... c16, c22, ... c66
    /// along the solid's own axes. A sample at which all are 0 keeps `vp` and `vs`; any other ignores them.
    /// It cannot go with `vph` or with gravity.
    pub stiffness: *const f64,
    /// NULL, or Thomsen's epsilon, delta and gamma at each sample. `vp` and `vs` are then those along the
    /// axis. A sample with a `stiffness` ignores them, and one at which all are 0 is isotropic.
    pub thomsen: *const f64,
    /// NULL, or the tilt, azimuth and roll of the solid's own axes at each sample, in degrees.
    pub angles: *const f64,
    /// The number of a solid's faces that carry the ocean's load.
    pub loaded_faces: usize,
    /// A solid element and a face for each.
    pub loaded: *const i32,
    /// With such faces, the ocean's mass over each node, in kg/m^2.
    pub ocean: *const f64,
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_mesh {
    const FIRST_SIZE: usize = core::mem::offset_of!(Self, vph);
}

/// The arrays of the model. One that was not given is empty.
#[derive(Clone, Copy)]
pub(super) struct Model {
    samples: usize,
    rho: &'static [f64],
    vp: &'static [f64],
    vs: &'static [f64],
    q_kappa: &'static [f64],
    q_mu: &'static [f64],
    vph: &'static [f64],
    vsh: &'static [f64],
    eta: &'static [f64],
    g: &'static [f64],
    dg_dr: &'static [f64],
    compression: &'static [f64],
    stiffness: &'static [[f64; ZENER_CONSTANTS]],
    thomsen: &'static [[f64; 3]],
    angles: &'static [[f64; 3]],
}

/// The elastic values at one sample.
#[derive(Clone, Copy, PartialEq)]
struct Sample {
    rho: f64,
    vp: f64,
    vs: f64,
    q_kappa: f64,
    q_mu: f64,
    vph: f64,
    vsh: f64,
    eta: f64,
    stiffness: Option<Stiffness>,
}

impl Sample {
    fn material(self) -> Material {
        let Self { rho, vp, vs, vph, vsh, eta, .. } = self;
        let is_isotropic = vs == 0.0 || [vph, vsh, eta] == [vp, vs, 1.0];
        let elastic = if let Some(stiffness) = self.stiffness {
            Material::from_stiffness(rho, stiffness)
        } else if is_isotropic {
            Material::from_speeds(rho, vp, vs)
        } else {
            Material::from_love(rho, Love::from_speeds(rho, [vp, vph, vs, vsh], eta))
        };
        elastic.with_q([self.q_kappa, self.q_mu])
    }
}

impl Model {
    pub unsafe fn new(given: &zener_mesh) -> Result<Self> {
        let count = given.samples * given.elements;
        // SAFETY: each array has the length that the header gives it, and outlives the layout.
        let values = |name, first, is_needed| unsafe {
            array(name, first, if is_needed { count } else { 0 })
        };
        let quality =
            |name, first: *const f64| values(name, first, given.solids > 0 && !first.is_null());
        let is_anisotropic = [given.vph, given.vsh, given.eta].iter().any(|first| !first.is_null());
        let has_gravity =
            [given.g, given.dg_dr, given.compression].iter().any(|first| !first.is_null());
        require!(
            !has_gravity || given.samples == POINTS,
            ZENER_BAD_INPUT,
            "gravity needs samples = 125"
        );
        let is_general = !(given.stiffness.is_null() && given.thomsen.is_null());
        require!(
            !is_general || !(is_anisotropic || has_gravity),
            ZENER_BAD_INPUT,
            "`stiffness` and `thomsen` cannot go with `vph` or with gravity"
        );
        require!(
            is_general || given.angles.is_null(),
            ZENER_BAD_INPUT,
            "`angles` need `stiffness` or `thomsen`"
        );
        let given_count = |first: *const f64| if first.is_null() { 0 } else { count };
        // SAFETY: as above.
        let (stiffness, thomsen, angles) = unsafe {
            (
                array("stiffness", given.stiffness.cast(), given_count(given.stiffness))?,
                array("thomsen", given.thomsen.cast(), given_count(given.thomsen))?,
                array("angles", given.angles.cast(), given_count(given.angles))?,
            )
        };
        let vs = values("vs", given.vs, true)?;
        Ok(Self {
            stiffness,
            thomsen,
            angles,
            samples: given.samples,
            rho: values("rho", given.rho, true)?,
            vp: values("vp", given.vp, true)?,
            vs,
            q_kappa: quality("q_kappa", given.q_kappa)?,
            q_mu: quality("q_mu", given.q_mu)?,
            vph: values("vph", given.vph, is_anisotropic)?,
            vsh: values("vsh", given.vsh, is_anisotropic)?,
            eta: values("eta", given.eta, is_anisotropic)?,
            g: values("g", given.g, has_gravity)?,
            dg_dr: values("dg_dr", given.dg_dr, has_gravity)?,
            compression: values(
                "compression",
                given.compression,
                has_gravity && vs.contains(&0.0),
            )?,
        })
    }

    pub fn is_anisotropic(&self) -> bool {
        !self.eta.is_empty()
    }

    /// Whether it may have any anisotropy.
    pub fn is_general(&self) -> bool {
        !(self.stiffness.is_empty() && self.thomsen.is_empty())
    }

    fn stiffness_at(&self, index: usize) -> Option<Stiffness> {
        let constants =
            self.stiffness.get(index).filter(|&&constants| constants != [0.0; CONSTANTS]);
        let thomsen = self.thomsen.get(index).filter(|&&thomsen| thomsen != [0.0; 3]);
        let axial = |&thomsen| {
            Stiffness::from_thomsen(self.rho[index], [self.vp[index], self.vs[index]], thomsen)
        };
        let own = constants.copied().map(Stiffness::new).or_else(|| thomsen.map(axial))?;
        Some(own.turned(self.angles.get(index).copied().unwrap_or_default()))
    }

    pub fn has_gravity(&self) -> bool {
        !self.g.is_empty()
    }

    pub fn is_fluid(&self, element: usize) -> bool {
        self.vs[element * self.samples] == 0.0
            && self.stiffness_at(element * self.samples).is_none()
    }

    fn sample(&self, index: usize) -> Sample {
        let or = |values: &[f64], default: f64| values.get(index).copied().unwrap_or(default);
        let quality = |values| Some(or(values, 0.0)).filter(|&q| q != 0.0).unwrap_or(f64::INFINITY);
        Sample {
            rho: self.rho[index],
            vp: self.vp[index],
            vs: self.vs[index],
            q_kappa: quality(self.q_kappa),
            q_mu: quality(self.q_mu),
            vph: or(self.vph, self.vp[index]),
            vsh: or(self.vsh, self.vs[index]),
            eta: or(self.eta, 1.0),
            stiffness: self.stiffness_at(index),
        }
    }

    fn gravity(&self, index: usize, radius: f64) -> Gravity {
        let compression = if self.vs[index] == 0.0 { self.compression[index] } else { 1.0 };
        Gravity::at_radius(radius, self.g[index], self.dg_dr[index], compression)
    }

    /// An element's materials, of which a uniform one has only one.
    pub fn materials<'a>(
        &self,
        element: usize,
        position: impl Fn(usize) -> [f64; 3],
        room: &'a mut MaterialRoom,
    ) -> &'a [Material] {
        let first = element * self.samples;
        let is_like_first = |point| self.sample(first + point) == self.sample(first);
        let is_uniform = !self.has_gravity() && (1..self.samples).all(is_like_first);
        let room = &mut room[..if is_uniform { 1 } else { POINTS }];
        for (point, material) in room.iter_mut().enumerate() {
            let gravity =
                self.has_gravity().then(|| self.gravity(first + point, norm(position(point))));
            *material = self.sample(first + point).material().with_gravity(gravity);
        }
        room
    }

    /// `element` is the caller's number for that of the sample.
    fn check(&self, index: usize, element: i32) -> Result {
        let sample = self.sample(index);
        let Sample { rho, vp, vs, q_kappa, q_mu, vph, vsh, eta, stiffness } = sample;
        require!(
            stiffness.is_none_or(|own| own.is_positive_definite()),
            ZENER_BAD_INPUT,
            "element {element} has a stiffness that is not positive definite"
        );
        let [vp, vs] =
            stiffness.map_or([vp, vs], |_| [sample.material().vp(), sample.material().vs()]);
        let is_fluid = self.is_fluid(index / self.samples);
        Material::checked(rho, vp, vs, q_kappa, q_mu)
            .map_err(|fault| failure!(ZENER_BAD_INPUT, "element {element}: {fault}"))?;
        require!(
            (vs == 0.0) == is_fluid,
            ZENER_BAD_INPUT,
            "element {element} is partly fluid and partly solid"
        );
        require!(
            is_fluid
                || stiffness.is_some()
                || (vph > 0.0 && vsh > 0.0 && sample.material().love().is_positive_definite()),
            ZENER_BAD_INPUT,
            "element {element}: vph = {vph}, vsh = {vsh} and eta = {eta} give no stable solid with vpv = {vp} and vsv = {vs}"
        );
        if self.has_gravity() {
            let Gravity { pull, curvature, compression } = self.gravity(index, 1.0);
            require!(
                pull >= 0.0
                    && curvature.is_finite()
                    && compression > 0.0
                    && compression.is_finite(),
                ZENER_BAD_INPUT,
                "element {element}: give a `g` of 0 or more, a finite `dg_dr`, and in a fluid a positive `compression`"
            );
        }
        Ok(())
    }

    /// Checks every material, and fits the relaxation mechanisms to them.
    pub fn mechanisms(&self, given: &zener_mesh) -> Result<RelaxationMechanisms> {
        let mut least = f64::MAX;
        let mut least_in_fluid = f64::INFINITY;
        let mut greatest: f64 = 0.0;
        for index in 0..self.rho.len() {
            self.check(index, (index / self.samples) as i32 + given.first_index)?;
            let Sample { q_kappa, q_mu, .. } = self.sample(index);
            if self.is_fluid(index / self.samples) {
                least_in_fluid = least_in_fluid.min(q_kappa);
            }
            for q in [q_kappa, q_mu].into_iter().filter(|q| q.is_finite()) {
                least = least.min(q);
                greatest = greatest.max(q);
            }
        }
        let zener_mesh {
            solids,
            band: [low, high],
            reference_frequency,
            dominant_frequency,
            typical_q,
            ..
        } = *given;
        if solids == 0 {
            return Ok(RelaxationMechanisms::none());
        }
        require!(
            solids <= MAX_MECHANISMS,
            ZENER_BAD_INPUT,
            "solids = {solids}: give 0 to {MAX_MECHANISMS}"
        );
        require!(
            low > 0.0 && high > low && high < 1e6 * low,
            ZENER_BAD_INPUT,
            "band = {low}, {high}: give two rising frequencies within six decades"
        );
        require!(
            reference_frequency.is_normal()
                && reference_frequency > 0.0
                && dominant_frequency >= 0.0,
            ZENER_BAD_INPUT,
            "give a positive `reference_frequency`, and no negative `dominant_frequency`"
        );
        require!(
            (2.0..=1e9).contains(&typical_q) || (typical_q == 0.0 && given.halo_nodes == 0),
            ZENER_BAD_INPUT,
            "typical_q = {typical_q}: give 2 or more; with a halo, the same on every process"
        );
        let band = Band { low, high };
        let typical = if typical_q > 0.0 {
            typical_q
        } else {
            RelaxationMechanisms::typical_q([least, greatest])
        };
        let pivot = if dominant_frequency > 0.0 { dominant_frequency } else { band.centre() };
        if typical_q == 0.0 && least > greatest {
            return Ok(RelaxationMechanisms::none());
        }
        let mechanisms =
            RelaxationMechanisms::fit(solids, band, typical, pivot, reference_frequency);
        require!(
            mechanisms.modulus(least, 0.0)[0] > 0.0
                && mechanisms.unrelaxed_compliance(least_in_fluid) > 0.0,
            ZENER_BAD_INPUT,
            "`band` is too wide for Q = {least}"
        );
        Ok(mechanisms)
    }
}
