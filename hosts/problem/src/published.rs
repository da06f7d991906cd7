//! The `[[model.grids]]` that are published models in NetCDF.

use std::path::Path;
use std::sync::Arc;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{self as case, Case, numbers_or_one};
use zener_core::gll::POINTS;
use zener_earth::published::{Blend, Choices, Overlaid, Place, Published, Rule};
use zener_earth::{Model, Site};
use zener_mesh::projection::{from_equidistant, from_utm};
use zener_mesh::{Globe, LayeredBox, Mesh, geographic};
use zener_ranks::Ranks;

/// Whether a grid's file has one of NetCDF's endings.
pub(super) fn is_netcdf(grid: &case::Grid) -> bool {
    has_netcdf_ending(&grid.file)
}

pub(super) fn has_netcdf_ending(path: &Path) -> bool {
    let is_known =
        |ending: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    ["nc", "nc3", "nc4", "cdf", "netcdf", "grd"].into_iter().any(is_known)
}

/// The published model of each of a case's grids that is one.
pub(super) fn read_all(
    case: &Case,
    ranks: &Ranks,
    observer: &dyn Observer,
) -> Result<Vec<Option<Arc<Published>>>> {
    let one = |(index, grid): (usize, &case::Grid)| {
        let key = format!("model.grids[{index}]");
        let published = read(case, grid, ranks).map_err(|error| error.at(&key))?;
        published.iter().for_each(|own| observer.note(&format!("{key}: {}", own.description())));
        Ok(published.map(Arc::new))
    };
    case.model.grids.iter().enumerate().map(one).collect()
}

fn read(case: &Case, grid: &case::Grid, ranks: &Ranks) -> Result<Option<Published>> {
    let case::Grid { variables, units, blend, vp_rule, rho_rule, projection, .. } = grid;
    if !is_netcdf(grid) {
        require!(
            !case.mesh.kind.is_planet(),
            "a planet takes a NetCDF file, which ends in .nc; other grids belong to a box"
        );
        require!(
            variables.is_empty()
                && units.is_empty()
                && blend.is_none()
                && vp_rule.or(*rho_rule).is_none()
                && projection.is_none(),
            "`variables`, `units`, `blend`, `projection` and the rules belong to a NetCDF file, which ends in .nc"
        );
        return Ok(None);
    }
    require!(
        grid.parameter.is_none() && grid.origin.is_none() && grid.spacing.is_none(),
        "a NetCDF file gives its own `parameter`s, `origin` and `spacing`"
    );
    let blend = blend.as_ref().map(|given| {
        let [horizontal, vertical] = numbers_or_one("blend", given, "[horizontal, vertical] in m")?;
        require!(horizontal.min(vertical) >= 0.0, "blend = {given:?}: none may be negative");
        Ok(Blend { horizontal, vertical })
    });
    let rule = |name: &str, given: Option<case::Rule>| match given {
        Some(case::Rule::Scaling(power)) if power.abs() <= 10.0 => Ok(Some(Rule::Scaling(power))),
        Some(case::Rule::Scaling(power)) => {
            Err(bad_input!("{name} = {power}: give a power of vs, from -10 to 10"))
        }
        other => Ok(other.map(|_| Rule::Brocher)),
    };
    let rules = [rule("vp_rule", *vp_rule)?, rule("rho_rule", *rho_rule)?];
    let choices = Choices { variables, units, blend: blend.transpose()?, rules };
    Published::read(&case.resolve(&grid.file), &choices, ranks).map(Some)
}

/// Gives the latitude and the longitude of an x and a y.
type Map = Box<dyn Fn([f64; 2]) -> Option<[f64; 2]> + Send + Sync>;

fn map(given: Option<&case::Projection>) -> Result<Map> {
    let keys =
        given.map(|own| (own.latitude, own.longitude, own.utm_zone, own.easting, own.northing));
    match keys {
        Some((Some(latitude), Some(longitude), None, None, None))
            if latitude.abs() <= 90.0 && longitude.abs() <= 360.0 =>
        {
            Ok(Box::new(move |at| Some(from_equidistant([latitude, longitude], at))))
        }
        Some((None, None, Some(zone @ (-60..=-1 | 1..=60)), easting, northing)) => {
            Ok(Box::new(move |[x, y]| {
                from_utm(zone, [x + easting.unwrap_or(0.0), y + northing.unwrap_or(0.0)])
            }))
        }
        _ => Err(bad_input!(
            "say where x = y = 0 lies: projection = {{ latitude, longitude }} in degrees, or {{ utm_zone, easting, northing }} \
             in m, with a zone of 1 to 60 that is negative in the south"
        )),
    }
}

/// What a published model is laid over.
pub(super) struct Body<'a> {
    /// That of a planet.
    pub globe: Option<&'a Globe>,
    /// That of a box, whose ground depths may count from.
    pub layout: Option<&'a LayeredBox>,
    /// A coarse mesh of it, unless it is a whole planet, which any model reaches.
    pub coarse: Option<&'a Mesh>,
    /// The regions that the model is for, unless it is for all.
    pub regions: Option<Vec<usize>>,
}

/// Gives the places of an element's points.
type Places = Box<dyn Fn(Site) -> [Place; POINTS] + Send + Sync>;

fn places(grid: &case::Grid, published: &Published, body: &Body) -> Result<Places> {
    if let Some(globe) = body.globe.cloned() {
        require!(grid.projection.is_none(), "a planet needs no `projection`");
        let is_from_sea_level = published.is_from_sea_level;
        return Ok(Box::new(move |site| {
            let positions = site.shape.positions();
            std::array::from_fn(|point| {
                let [latitude, longitude] = geographic(positions[point]);
                let radius = site.radii[point * site.radii.len() / POINTS];
                let lift =
                    if is_from_sea_level { globe.lift(positions[point], radius) } else { 0.0 };
                [globe.radius() - radius - lift, latitude, longitude]
            })
        }));
    }
    let map = map(grid.projection.as_ref())?;
    let ground = body.layout.filter(|_| !published.is_from_sea_level).cloned();
    Ok(Box::new(move |site| {
        site.shape.positions().map(|[x, y, z]| {
            let level = ground.as_ref().map_or(0.0, |layout| layout.surface([x, y]));
            // What lies off the map lies far below any model.
            map([x, y]).map_or([f64::MAX, 0.0, 0.0], |[latitude, longitude]| {
                [level - z, latitude, longitude]
            })
        })
    }))
}

/// The `base` model with grid number `index` over it.
pub(super) fn lay_over(
    case: &Case,
    (index, published): (usize, Arc<Published>),
    base: Arc<dyn Model>,
    body: Body,
    ranks: &Ranks,
) -> Result<Arc<dyn Model>> {
    let key = format!("model.grids[{index}]");
    let places =
        places(&case.model.grids[index], &published, &body).map_err(|error| error.at(&key))?;

    let is_reached = |coarse: &Mesh, element: usize| {
        let site = Site {
            element,
            region: 0,
            shape: &coarse.shape(element),
            radii: &coarse.radii(element),
        };
        places(site).into_iter().any(|place| published.reaches(place))
    };

    let reaches_here =
        |coarse: &Mesh| coarse.cells().any(|(element, _)| is_reached(coarse, element));
    require!(
        ranks.any(body.coarse.is_none_or(reaches_here))?,
        "{key}: the model lies outside the mesh; check {}",
        if body.globe.is_some() { "mesh.centre" } else { "its `projection`" }
    );

    let regions = body.regions;
    let places = move |site: Site| {
        regions.as_ref().is_none_or(|own| own.contains(&site.region)).then(|| places(site))
    };
    let anisotropic = case.physics.transverse_isotropy != Some(false);
    Ok(Arc::new(Overlaid { base, published, places, anisotropic }))
}
