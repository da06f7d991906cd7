//! SPECFEM3D's materials: uniform ones, and those from tomography files.

use crate::Import;
use crate::parameters::Parameters;
use std::path::{Path, PathBuf};
use zener_base::text::{TextFile, parse_number};
use zener_base::{FileContext, Result, bad_input};
use zener_core::{Material as Solid, Stiffness};
use zener_earth::{Parameter, parse_tomography};

/// SPECFEM's Q for no loss.
const LOSSLESS: f64 = 9999.0;

/// A material's values, in SI units. A Q of 0 is no loss.
#[derive(Clone, Copy)]
pub(super) struct Values {
    rho: f64,
    vp: f64,
    vs: f64,
    q_kappa: f64,
    q_mu: f64,
}

#[derive(Clone)]
pub(super) enum Material {
    Uniform(Values),
    Tomographic { file: String, is_fluid: bool },
}

impl Material {
    /// From the fields that follow a material's number. Its `domain` is 1 for a fluid, and 2 for a solid.
    pub fn parse(
        id: i64,
        domain: f64,
        fields: &[&str],
        anisotropy: bool,
        import: &mut Import,
    ) -> Result<Self> {
        if domain != 1.0 && domain != 2.0 {
            import
                .refusals
                .push(format!("poroelasticity: material {id} is neither acoustic nor elastic"));
        }
        let numbers: Vec<f64> = fields
            .iter()
            .map_while(|field| parse_number(field).filter(|x| x.is_finite()))
            .collect();
        match (fields, &numbers[..]) {
            ([kind, _, file, ..], _) if kind.eq_ignore_ascii_case("tomography") => {
                Ok(Self::Tomographic { file: (*file).into(), is_fluid: domain == 1.0 })
            }
            (_, &[rho, vp, vs, q_kappa, q_mu, anisotropic, ..]) => {
                if anisotropy && anisotropic != 0.0 {
                    import.refusals.push(format!("the anisotropy of material {id}"));
                }
                let vs = if domain == 1.0 { 0.0 } else { vs };
                Ok(Self::Uniform(Values { rho, vp, vs, q_kappa, q_mu }))
            }
            _ => Err(bad_input!(
                "give rho, vp, vs, Q_kappa, Q_mu and the anisotropy flag, or `tomography`, a kind and a file"
            )),
        }
    }

    pub fn is_fluid(&self) -> bool {
        match self {
            Self::Uniform(values) => values.vs == 0.0,
            Self::Tomographic { is_fluid, .. } => *is_fluid,
        }
    }

    /// Adds its keys to the section that `start` begins, which is that of a layer, a region or a group.
    pub fn add(
        &self,
        group: i64,
        tomography: &Tomography,
        origin: [f64; 3],
        import: &mut Import,
        start: impl FnOnce(&mut Import),
    ) -> Result<()> {
        let Values { rho, vp, vs, q_kappa, q_mu } = match self {
            Self::Uniform(values) => *values,
            Self::Tomographic { file, is_fluid } => {
                let contents = tomography.add(file, Some(group), origin, import)?;
                if *is_fluid {
                    Values { vs: 0.0, ..contents.first_fluid }
                } else {
                    contents.first_solid
                }
            }
        };
        start(import);
        import.number("rho", rho);
        import.number("vp", vp);
        import.number("vs", vs);
        for (key, q) in [("q_kappa", q_kappa), ("q_mu", q_mu)] {
            if vs > 0.0 && q > 0.0 && q < LOSSLESS {
                import.number(key, q);
                import.greatest_loss = import.greatest_loss.max(1.0 / q);
            }
        }
        Ok(())
    }
}

/// What a tomography file holds.
pub(super) struct Contents {
    /// Its first solid point, or else its first point, without Q.
    first_solid: Values,
    /// Its first fluid point, or else its first point, without Q.
    first_fluid: Values,
    pub has_q: bool,
}

/// The folder of the tomography files.
pub(super) struct Tomography(PathBuf);

impl Tomography {
    pub fn new(parameters: &Parameters, data: &Path) -> Result<Self> {
        let given = if parameters.has("TOMOGRAPHY_PATH") {
            parameters.text("TOMOGRAPHY_PATH")?
        } else {
            "DATA/tomo_files".into()
        };
        let data = data.canonicalize().reading(data)?;
        Ok(Self(data.parent().unwrap_or(&data).join(given)))
    }

    /// Adds a file's grid, in a case whose coordinates count from an `origin`.
    pub fn add(
        &self,
        file: &str,
        group: Option<i64>,
        origin: [f64; 3],
        import: &mut Import,
    ) -> Result<Contents> {
        let path = self.0.join(file);
        let (axes, tables) = parse_tomography(&TextFile::read(&path)?)?;
        import.section("[[model.grids]]");
        import.text("file", path.to_string_lossy());
        import.numbers("origin", &zener_core::algebra::difference(axes.origin, origin));
        if let Some(group) = group {
            import.key("group", group);
        }
        let table = |wanted| {
            tables.iter().find(|(parameter, _)| *parameter == wanted).map(|(_, values)| values)
        };
        // These tables hold 1/Q.
        let losses = [Parameter::QKappa, Parameter::QMu].into_iter().filter_map(table).flatten();
        import.greatest_loss = losses.copied().fold(import.greatest_loss, f64::max);
        let first = |is_fluid: bool| {
            let shear = table(Parameter::Vs);
            let point =
                shear.and_then(|vs| vs.iter().position(|&vs| (vs == 0.0) == is_fluid)).unwrap_or(0);
            let value = |parameter| table(parameter).map_or(0.0, |values| values[point]);
            let rho = value(Parameter::Rho);
            let solid = Solid::from_stiffness(rho, Stiffness::new(Parameter::CONSTANTS.map(value)));
            let [vp, vs] = shear
                .map_or([solid.vp(), solid.vs()], |_| [Parameter::Vp, Parameter::Vs].map(value));
            Values { rho, vp, vs, q_kappa: 0.0, q_mu: 0.0 }
        };
        Ok(Contents {
            first_solid: first(false),
            first_fluid: first(true),
            has_q: table(Parameter::QMu).is_some(),
        })
    }
}
