//! The files of a planet's three-dimensional model.

use std::path::Path;
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_case::Case;
use zener_earth::{Crust, Harmonics, LateralModel, Model, RadialModel};

/// Where to get a mantle's file, for the message that it is missing.
const RITSEMA: &str =
    "Jeroen Ritsema (University of Michigan) publishes S40RTS, S20RTS and P12 as .sph files";
/// Where to get the crust's files.
const LASKE: &str =
    "Gabi Laske (Scripps Institution of Oceanography) publishes Crust2.0 and Crust1.0";
/// The radii that a planet must have for the Earth's models to mean anything, in m.
const EARTH: std::ops::Range<f64> = 6.36e6..6.38e6;

/// Reads the first of some files that exists.
fn read(key: &str, paths: &[&Path], publisher: &str) -> Result<TextFile> {
    let path = paths.iter().find(|path| path.exists()).ok_or_else(|| {
        bad_input!(
            "{key}: there is no file {}; {publisher}, and SPECFEM3D_GLOBE's DATA folder has a copy",
            paths[0].display()
        )
    })?;
    TextFile::read(path).map_err(|error| error.at(key))
}

/// Crust1.0 if a folder has any of its files, and else Crust2.0.
fn read_crust(folder: &Path) -> Result<Crust> {
    let read = |paths: &[&Path]| read("model.crust", paths, LASKE);
    let of_layers =
        ["bnds", "vp", "vs", "rho"].map(|ending| folder.join("crust1").with_extension(ending));
    let crust = if of_layers.iter().any(|path| path.exists()) {
        let [tops, vp, vs, density] = of_layers.map(|path| read(&[&path]));
        Crust::parse_layers(&[tops?, vp?, vs?, density?])
    } else {
        let [map, key, modified] = ["CNtype2.txt", "CNtype2_key.txt", "CNtype2_key_modif.txt"]
            .map(|name| folder.join(name));
        Crust::parse(&read(&[&map])?, &read(&[&key, &modified])?)
    };
    crust.map_err(|error| error.at("model.crust"))
}

/// The radial model, with whatever mantle and crust the case adds.
pub(super) fn from_case(case: &Case, radial: Arc<RadialModel>) -> Result<Arc<dyn Model>> {
    let mantle = &case.model.mantle;
    let crust = &case.model.crust;
    if mantle.vs.is_none() && mantle.vp.is_none() && crust.is_none() {
        return Ok(radial);
    }
    let radius = radial.shells().next().map_or(0.0, |[_, top]| top);
    require!(
        EARTH.contains(&radius),
        "model.mantle and model.crust describe the Earth, and this planet's radius is {radius} m"
    );
    let harmonics = |key: &str, path: &Option<std::path::PathBuf>| {
        let parse = |file| Harmonics::parse(&file).map_err(|error| error.at(key));
        path.as_ref()
            .map(|path| read(key, &[&case.resolve(path)], RITSEMA).and_then(parse))
            .transpose()
    };
    let perturbations =
        [harmonics("model.mantle.vs", &mantle.vs)?, harmonics("model.mantle.vp", &mantle.vp)?];
    let crust = crust.as_ref().map(|folder| read_crust(&case.resolve(folder)));
    let anisotropic = case.physics.transverse_isotropy != Some(false);
    Ok(Arc::new(LateralModel::new(radial, perturbations, crust.transpose()?, anisotropic)))
}
