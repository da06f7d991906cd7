//! SPECFEM3D_GLOBE's `MODEL` and its topography, and the files that they need.

use crate::parameters::Parameters;
use crate::{Import, Whereabouts, quoted};
use std::path::{Path, PathBuf};
use zener_base::files::files_in;
use zener_base::{FileContext, Result};

/// The topography that SPECFEM3D_GLOBE is built for, unless its constants.h is changed.
const USUAL_TOPOGRAPHY: &str = "topo_bathy/topo_bathy_etopo4_smoothed_window_7.bin";
/// What the names of the models of Mars and the Moon contain.
const OTHER_PLANETS: [&str; 4] = ["mars", "moon", "sohl", "case65"];
/// How far an EMC model fades beyond its values, sideways and downward, in m.
const EMC_BLEND: [f64; 2] = [556e3, 50e3];

/// The folders that may have a project's models, in the order in which they are searched.
pub(super) struct Library<'a> {
    folders: Vec<PathBuf>,
    whereabouts: &'a Whereabouts,
}

impl<'a> Library<'a> {
    /// An example links to the `DATA` of SPECFEM3D_GLOBE itself only when it is run, so those further up count too.
    pub fn new(data: &Path, whereabouts: &'a Whereabouts) -> Result<Self> {
        let whole = |path: &Path| path.canonicalize().reading(path);
        let data = whole(data)?;
        let named = whereabouts.models.as_deref().map(whole).transpose()?;
        let further_up = data.ancestors().skip(2).map(|folder| folder.join("DATA"));
        Ok(Self {
            folders: named.into_iter().chain([data.clone()]).chain(further_up).collect(),
            whereabouts,
        })
    }

    /// The first of some files or folders that exists.
    fn find(&self, names: &[&str]) -> Option<PathBuf> {
        let paths =
            self.folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        paths.into_iter().find(|path| path.exists())
    }

    /// The same as a value of TOML. If there is none, the model is refused.
    fn require(&self, names: &[&str], import: &mut Import) -> Option<toml::Value> {
        let found = self.find(names);
        if found.is_none() {
            import.refusals.push(format!("the model's DATA/{}, which is missing; put it there, or name its folder with --models", names[0]));
        }
        found.map(|path| quoted(path.to_string_lossy()))
    }

    /// Adds `mesh.topography`.
    pub fn add_topography(&self, parameters: &Parameters, import: &mut Import) -> Result<()> {
        let named = self.whereabouts.topography.as_deref();
        if !parameters.flag("TOPOGRAPHY")? {
            import.notes.extend(named.map(|_| "--topography, since TOPOGRAPHY is off".into()));
            return Ok(());
        }
        let lone = || {
            let mut files = files_in(&self.find(&["topo_bathy"])?).ok()?;
            files.retain(|path| path.extension().is_some_and(|ending| ending == "bin"));
            files.pop().filter(|_| files.is_empty())
        };
        let named = named.map(|path| path.canonicalize().reading(path)).transpose()?;
        match named.or_else(|| self.find(&[USUAL_TOPOGRAPHY])).or_else(lone) {
            Some(path) => import.text("topography", path.to_string_lossy()),
            None => import.refusals.push(format!(
                "{}, whose DATA/{USUAL_TOPOGRAPHY} is missing; name that file or a NetCDF grid with --topography",
                parameters.quote("TOPOGRAPHY")
            )),
        }
        Ok(())
    }
}

/// What a model has in place of its reference's crust.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Crust {
    Own,
    OneLayer,
    /// The name of its folder.
    Global(&'static str),
    Unknown,
}

/// What a `MODEL` stands for.
pub(super) struct Model {
    /// Zener's name of its radial model.
    pub reference: &'static str,
    /// Its name, without the ending that chooses a crust.
    stem: String,
    crust: Crust,
}

fn split_crust(name: &str) -> (&str, Option<Crust>) {
    let known = [
        ("_onecrust", Crust::OneLayer),
        ("_1dcrust", Crust::Own),
        ("_plus_3d_crust_1.0", Crust::Global("crust1.0")),
        ("_plus_3d_crust_2.0", Crust::Global("crust2.0")),
        ("_plus_3d", Crust::Global("crust2.0")),
        ("_crust1.0", Crust::Global("crust1.0")),
        ("_crust2.0", Crust::Global("crust2.0")),
    ];
    let split = |&(ending, crust): &(&str, Crust)| Some((name.strip_suffix(ending)?, Some(crust)));
    let other = || {
        name.rsplit_once('_')
            .filter(|(_, ending)| ending.contains("crust"))
            .map(|(stem, _)| (stem, Some(Crust::Unknown)))
    };
    known.iter().find_map(split).or_else(other).unwrap_or((name, None))
}

impl Model {
    /// One that Zener cannot make is refused, and PREM takes its place.
    pub fn new(parameters: &Parameters, import: &mut Import) -> Result<Self> {
        let name = parameters.text("MODEL")?.to_lowercase();
        let (stem, crust) = split_crust(&name);
        let mut refuse =
            |cause: &str| import.refusals.push(format!("{}: {cause}", parameters.quote("MODEL")));
        let known = match stem {
            "1d_isotropic_prem" | "emc_model" | "emc_model_qmu" => Some("prem-isotropic"),
            "1d_transversely_isotropic_prem" | "transversely_isotropic_prem" => Some("prem"),
            "s20rts" | "s40rts" | "emc_model_tiso" | "emc_model_tiso_qmu" => Some("prem"),
            "1d_iasp91" => Some("iasp91-prem"),
            "1d_ak135f_no_mud" => Some("ak135"),
            "1d_1066a" => Some("1066a"),
            _ => None,
        };
        let Some(reference) = known else {
            refuse(match stem {
                _ if OTHER_PLANETS.iter().any(|planet| stem.contains(planet)) => {
                    "another planet than the Earth"
                }
                _ if stem.starts_with("1d_") => {
                    "a radial model that only SPECFEM3D_GLOBE's code has; give model.reference its card deck or .nd file"
                }
                _ => {
                    "a mantle model that only SPECFEM3D_GLOBE's code can make; give model.grids its NetCDF form, which EarthScope's Earth Model Collaboration has for most"
                }
            });
            return Ok(Self { reference: "prem", stem: String::new(), crust: Crust::Own });
        };
        if crust == Some(Crust::Unknown) {
            refuse("a crust other than Crust1.0 and Crust2.0; give model.grids its NetCDF form");
        }
        let usual = if stem.ends_with("rts") { Crust::Global("crust2.0") } else { Crust::Own };
        Ok(Self { reference, stem: stem.into(), crust: crust.unwrap_or(usual) })
    }

    /// Adds `[model]`.
    pub fn add(&self, library: &Library, import: &mut Import) {
        // With one crust, ak135 keeps its two layers' speeds, and only the mesh loses its boundary between them.
        let has_one_crust = self.crust == Crust::OneLayer && self.reference != "ak135";
        import.section("[model]");
        import.text(
            "reference",
            format!("{}{}", self.reference, if has_one_crust { "-onecrust" } else { "" }),
        );
        if self.reference == "1066a" {
            import.notes.push("SPECFEM3D_GLOBE's own Q for 1066A, which below 421 km is up to 15% from the published one".into());
        }
        if self.stem.ends_with("rts") {
            let [lower, upper] = [self.stem.clone(), self.stem.to_uppercase()];
            let names = [format!("{upper}.dat"), format!("{upper}.sph"), format!("{lower}.sph")];
            let names = [names.each_ref().map(|name| format!("{lower}/{name}")), names].concat();
            let vs = library.require(&Vec::from_iter(names.iter().map(String::as_str)), import);
            let vp = library
                .require(&["s20rts/P12.dat", "s20rts/P12.sph", "P12.dat", "P12.sph"], import);
            vs.into_iter().for_each(|path| import.key("mantle.vs", path));
            vp.into_iter().for_each(|path| import.key("mantle.vp", path));
        }
        if let Crust::Global(folder) = self.crust
            && let Some(path) = library.require(&[folder], import)
        {
            import.key("crust", path);
            import.notes.push("the mesh's Moho; Zener averages the crust onto its elements, and smooths it in its own way".into());
        }
        if self.stem.starts_with("emc")
            && let Some(path) = library.require(&["IRIS_EMC/model.nc"], import)
        {
            import.section("[[model.grids]]");
            import.key("file", path);
            import.numbers("blend", &EMC_BLEND);
            import.text("vp_rule", "brocher");
            import.text("rho_rule", "brocher");
            import.notes.push(
                "how SPECFEM3D_GLOBE fills the EMC model's gaps and fades it out; Zener has its own way, and takes any Q that the file has"
                    .into(),
            );
        }
    }

    /// Whether it has no anisotropy, whatever its files hold.
    pub fn is_isotropic(&self) -> bool {
        self.stem.starts_with("emc") && !self.stem.contains("tiso")
    }
}
