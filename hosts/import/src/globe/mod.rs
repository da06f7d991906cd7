//! A project of SPECFEM3D_GLOBE.

mod models;

use crate::events::{self, Histories, Place};
use crate::parameters::Parameters;
use crate::{Import, Whereabouts, sources, unrelaxed};
use models::{Library, Model};
use std::path::Path;
use zener_base::Result;
use zener_base::text::short;
use zener_earth::RadialModel;
use zener_mesh::{Extent, geocentric, geographic_latitude, surface_direction};
use zener_signal::Wavelet;
use zener_signal::catalogue::ListedSource;

/// Switches that change the waves, each with what it asks for.
const PHYSICS: [(&str, &str); 6] = [
    ("NOISE_TOMOGRAPHY", "noise correlation"),
    ("FULL_GRAVITY", "self-gravitation; Zener has Cowling's approximation"),
    ("USE_MONOCHROMATIC_CMT_SOURCE", "a source of one frequency"),
    ("USE_SINSQ_STF", "a squared sine for a time function; give it as a wavelet's file"),
    ("STEADY_STATE_KERNEL", "a kernel of a steady state"),
    ("ABSORB_USING_GLOBAL_SPONGE", "a sponge; mesh a chunk in its place"),
];

/// Settings that only tune SPECFEM, qualify a switch, or ask for what Zener does anyway.
const IGNORED: [&str; 39] = [
    "GAMMA_ROTATION_AZIMUTH",
    "NPROC",
    "ANGULAR_WIDTH",
    "CENTER_L",
    "SPONGE_",
    "REGIONAL_MESH_",
    "UNDO_ATTENUATION",
    "MEMORY_INSTALLED",
    "PERCENT_OF_MEM",
    "EXACT_MASS_MATRIX",
    "RATIO_BY_WHICH",
    "POISSON_SOLVER",
    "MOVIE_COARSE",
    "MOVIE_VOLUME_TYPE",
    "MOVIE_TOP",
    "MOVIE_BOTTOM",
    "MOVIE_WEST",
    "MOVIE_EAST",
    "MOVIE_NORTH",
    "MOVIE_SOUTH",
    "MOVIE_START",
    "MOVIE_STOP",
    "NTSTEP_BETWEEN",
    "LOCAL_",
    "NUMBER_OF_RUNS",
    "NUMBER_OF_THIS_RUN",
    "NUMBER_OF_SIMULTANEOUS",
    "OUTPUT_SEISMOS_ASCII_TEXT",
    "WRITE_SEISMOGRAMS_BY",
    "SAVE_SEISMOGRAMS_IN_ADJOINT_RUN",
    "STEADY_STATE_LENGTH",
    "BROADCAST_SAME",
    "GPU_RUNTIME",
    "GPU_PLATFORM",
    "GPU_DEVICE",
    "ADIOS_FOR",
    "HDF5_FOR",
    "NUMBER_OF_LAYERS_CRUST",
    "DEPTH_",
];

/// The Earth's, in m.
const RADIUS: f64 = 6371e3;
/// The speed by which SPECFEM3D_GLOBE turns the width of its elements into a shortest period, in m/s.
const SLOWEST: f64 = 2250.0;

/// How a project's latitudes become Zener's, which are geographic.
#[derive(Clone, Copy)]
struct Latitudes {
    are_geocentric: bool,
}

impl Latitudes {
    /// Since the version that has `FULL_GRAVITY`, they are geocentric on a sphere.
    fn new(parameters: &Parameters, import: &mut Import) -> Result<Self> {
        let are_geocentric = parameters.has("FULL_GRAVITY") && !parameters.flag("ELLIPTICITY")?;
        if are_geocentric {
            import.notes.push(
                "the latitudes as they are written: without ELLIPTICITY they are geocentric, and the case has them as geographic ones".into(),
            );
        }
        Ok(Self { are_geocentric })
    }

    /// In degrees.
    fn geographic(self, latitude: f64) -> f64 {
        if !self.are_geocentric || latitude.abs() > 90.0 {
            return latitude;
        }
        let (sine, cosine) = libm::sincos(latitude.to_radians());
        geographic_latitude([cosine, 0.0, sine]).to_degrees()
    }
}

/// The depth of a radial model's inner core, in m.
fn inner_core_depth(reference: &str) -> Option<f64> {
    let model = RadialModel::named(reference)?;
    let fluids =
        model.shells().enumerate().filter(|&(shell, _)| model.material(shell, 0.0).is_fluid());
    fluids.last().map(|(_, [base, _])| RADIUS - base)
}

/// Starts `[mesh]`. It returns what is meshed, and the period in s that SPECFEM3D_GLOBE takes that to resolve.
fn add_mesh(
    parameters: &Parameters,
    model: &Model,
    latitudes: Latitudes,
    import: &mut Import,
) -> Result<(Extent, f64)> {
    let chunks = parameters.count("NCHUNKS")?;
    let counts = [parameters.count("NEX_XI")?, parameters.count("NEX_ETA")?];
    let absorbs = parameters.flag("ABSORBING_CONDITIONS")?;
    let period =
        |degrees: f64| RADIUS * degrees.to_radians() / counts[0].max(counts[1]) as f64 / SLOWEST;
    import.section("[mesh]");
    if chunks != 1 {
        if chunks != 6 {
            import.refusals.push(
                parameters.quote("NCHUNKS")
                    + ": a part of the globe; use one chunk of up to 120 degrees, or all six",
            );
        }
        import.text("kind", "globe");
        import.key("elements", counts[0]);
        return Ok((Extent::Whole, period(90.0)));
    }
    if !absorbs {
        import
            .refusals
            .push(parameters.quote("ABSORBING_CONDITIONS") + ": a chunk whose sides reflect");
    }
    let latitude = latitudes.geographic(parameters.number("CENTER_LATITUDE_IN_DEGREES")?);
    let longitude = parameters.number("CENTER_LONGITUDE_IN_DEGREES")?;
    let width = [
        parameters.number("ANGULAR_WIDTH_XI_IN_DEGREES")?,
        parameters.number("ANGULAR_WIDTH_ETA_IN_DEGREES")?,
    ];
    let turn = parameters.optional("GAMMA_ROTATION_AZIMUTH")?.unwrap_or(0.0);
    // With no cut-off, the base of the outer core absorbs.
    let depth = match parameters.flag("REGIONAL_MESH_CUTOFF")? {
        true => 1000.0 * parameters.number("REGIONAL_MESH_CUTOFF_DEPTH")?,
        false => inner_core_depth(model.reference).unwrap_or(RADIUS / 2.0),
    };
    import.text("kind", "chunk");
    import.key("elements", format_args!("{counts:?}"));
    import.numbers("centre", &[latitude, longitude]);
    import.numbers("width", &width);
    import.number("depth", depth);
    if turn != 0.0 {
        import.number("turn", turn);
    }
    let centre = geocentric("CENTER_LATITUDE_IN_DEGREES", latitude, longitude)?;
    let extent =
        Extent::Chunk { centre, width: width.map(f64::to_radians), depth, turn: turn.to_radians() };
    Ok((extent, period(width[0].min(width[1]))))
}

/// `period` is the shortest that SPECFEM3D_GLOBE takes its mesh to resolve, in s.
fn add_attenuation(parameters: &Parameters, period: f64, import: &mut Import) -> Result<()> {
    let attenuates = parameters.flag("ATTENUATION")?;
    import.section("[attenuation]");
    import.key("enabled", attenuates);
    if attenuates {
        import.key("bulk", false);
    }
    if parameters.flag("PARTIAL_PHYS_DISPERSION_ONLY")? && attenuates {
        // It keeps the unrelaxed moduli, and drops the memory variables.
        let frequency = unrelaxed::frequency(unrelaxed::usual_band(period));
        import.key("dispersion_only", true);
        import.key(
            "dispersion_frequency",
            format_args!("{:?}", short(frequency).parse().unwrap_or(frequency)),
        );
    }
    Ok(())
}

pub(super) fn convert(
    parameters: &Parameters,
    data: &Path,
    whereabouts: &Whereabouts,
    import: &mut Import,
) -> Result<()> {
    parameters.refuse(&PHYSICS, import);
    let library = Library::new(data, whereabouts)?;
    let model = Model::new(parameters, import)?;
    let latitudes = Latitudes::new(parameters, import)?;
    let (extent, period) = add_mesh(parameters, &model, latitudes, import)?;
    library.add_topography(parameters, import)?;
    model.add(&library, import);
    import.section("[physics]");
    for key in ["gravity", "rotation", "ellipticity", "oceans"] {
        import.key(key, parameters.flag(&key.to_uppercase())?);
    }
    if model.is_isotropic() {
        import.key("transverse_isotropy", false);
    }
    add_attenuation(parameters, period, import)?;

    let mut sources = sources::read(parameters, data, period.ceil(), import)?;
    sources::smooth_for_movies(&mut sources, parameters, import)?;
    let onset = |source: &ListedSource| {
        source.time_shift
            - sources[0].time_shift
            - source.wavelet.as_ref().map_or(0.0, Wavelet::lead)
    };
    events::start_time(&sources, sources.iter().map(onset).fold(0.0, f64::min), import);
    import.number("end", 60.0 * parameters.number("RECORD_LENGTH_IN_MINUTES")?);

    let write_place = |import: &mut Import, place: &Place| {
        import.number("latitude", latitudes.geographic(place.latitude));
        import.number("longitude", place.longitude);
        import.number("depth", place.depth);
    };
    let write_source =
        |import: &mut Import, index: usize| write_place(import, &Place::of_source(&sources[index]));
    events::add_sources(&sources, &Histories::default(), write_source, import)?;
    let buries =
        !parameters.has("RECEIVERS_CAN_BE_BURIED") || parameters.flag("RECEIVERS_CAN_BE_BURIED")?;
    let stations = events::read_stations(data)?;
    let mut places = Vec::new();
    for station in &stations {
        let place = Place::of_station(station);
        let [.., up] = surface_direction(
            &station.listed_at,
            [latitudes.geographic(place.latitude), place.longitude],
        )?;
        let depth = if buries { place.depth.max(0.0) } else { 0.0 };
        places.push((extent.reach(up) <= 1.0).then_some(Place { depth, ..place }));
    }
    events::add_receivers(&stations, &places, write_place, import)?;
    events::add_kernel(parameters, data, import)?;
    import.section("[output]");
    import
        .text("components", if parameters.flag("ROTATE_SEISMOGRAMS_RT")? { "RTZ" } else { "ENZ" });
    events::add_switched(parameters, "formats", &[("OUTPUT_SEISMOS_SAC_BINARY", "sac")], import)?;
    parameters.report_unused(&IGNORED, import);
    Ok(())
}
