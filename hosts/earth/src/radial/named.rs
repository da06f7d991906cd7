//! The radial models that have a name, and layers laid over any.

use super::{Knot, Properties, RadialModel, Shell, Variation};
use zener_base::text::TextFile;
use zener_base::{Result, require};
use zener_core::Material;

/// Layers that end within this many metres of a discontinuity end at it.
const SLIVER: f64 = 1.0;

impl RadialModel {
    /// The names that [`Self::named`] knows. Each may end in `-onecrust`.
    pub const NAMES: [&str; 6] =
        ["prem", "prem-isotropic", "ak135", "iasp91", "iasp91-prem", "1066a"];

    /// A model by its name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let table =
            |text: &str| Self::parse(&TextFile::decode(name.as_ref(), text.as_bytes())).ok();
        let name = name.to_lowercase();
        let plain = name.strip_suffix("-onecrust");
        let model = match plain.unwrap_or(&name) {
            "prem" => Self::prem(),
            "prem-isotropic" => Self::prem_isotropic(),
            "ak135" => table(include_str!("../../data/ak135.nd"))?,
            "iasp91" => table(include_str!("../../data/iasp91.nd"))?,
            "iasp91-prem" => Self::iasp91_prem(),
            "1066a" => table(include_str!("../../data/1066a.nd"))?,
            _ => return None,
        };
        if plain.is_some() { model.with_one_crust().ok() } else { Some(model) }
    }

    /// The index of the mantle's first shell, which is the first with the P speed of mantle rock.
    pub fn first_mantle_shell(&self) -> usize {
        /// In m/s.
        const MANTLE_VP: f64 = 7500.0;
        (0..self.shells.len())
            .find(|&shell| self.material(shell, f64::MAX).vp() >= MANTLE_VP)
            .unwrap_or(0)
    }

    /// The same with the rock of its surface all the way down to the Moho.
    fn with_one_crust(self) -> Result<Self> {
        let thickness = self.shells[0].radii[1] - self.shells[self.first_mantle_shell()].radii[1];
        let rock = self.material(0, f64::MAX);
        self.under_layers(&[(thickness, rock)])
    }

    /// The same with some isotropic solids in place of its top. Each has its thickness in m, and they
    /// are listed from the surface down.
    pub fn under_layers(self, layers: &[(f64, Material)]) -> Result<Self> {
        let surface = self.shells[0].radii[1];
        let depth: f64 = layers.iter().map(|(thickness, _)| thickness).sum();
        require!(
            depth < surface / 2.0,
            "the layers are {depth} m thick, which is over half of the planet's radius"
        );
        let mut base = surface;
        let mut shells = Vec::new();
        for (thickness, material) in layers {
            let radii = [base - thickness, base];
            let properties = Properties::isotropic(material);
            let knots = radii.map(|radius| Knot { radius, properties });
            shells.push(Shell { radii, variation: Variation::Knots(knots.to_vec()) });
            base = radii[0];
        }
        let mut below = self.shells.into_iter().filter(|shell| shell.radii[0] < base - SLIVER);
        shells.extend(below.next().map(|shell| Shell { radii: [shell.radii[0], base], ..shell }));
        shells.extend(below);
        Ok(Self::new(shells, self.reference_frequency, self.ocean_depth))
    }
}
