//! A project of SPECFEM3D.

mod attenuation;
mod body;
mod external;
mod interfaces;
mod layered;
mod materials;
mod mesher;
mod places;
mod projection;

use crate::events::{self, Histories, Place};
use crate::parameters::{Parameters, lists_any};
use crate::{Import, sources};
use body::{Body, Sides};
use external::ExternalMesh;
use layered::Layered;
use materials::Tomography;
use mesher::Mesher;
use places::{Finder, Located};
use projection::Projection;
use std::path::Path;
use zener_base::Result;
use zener_signal::catalogue::ListedSource;
use zener_signal::formats::su;
use zener_signal::{Clock, Wavelet};

/// Switches that change the waves, each with what it asks for.
const PHYSICS: [(&str, &str); 8] = [
    ("NOISE_TOMOGRAPHY", "noise correlation"),
    ("GRAVITY", "gravity in a box"),
    ("USE_OLSEN_ATTENUATION", "a Q that follows from vs; give each material its own"),
    ("USE_SOURCE_ENCODING", "encoded sources"),
    ("COUPLE_WITH_INJECTION_TECHNIQUE", "wavefield injection"),
    ("MESH_A_CHUNK_OF_THE_EARTH", "a mesh for wavefield injection"),
    ("RECIPROCITY_AND_KH_INTEGRAL", "wavefield injection"),
    ("HAS_FINITE_FAULT_SOURCE", "a dynamic rupture"),
];

/// Settings that only tune SPECFEM, qualify a switch, or ask for what Zener does anyway.
const IGNORED: [&str; 29] = [
    "NPROC",
    "PARTITIONING_TYPE",
    "RATIO_BY_WHICH",
    "NGNOD",
    "TOMOGRAPHY_PATH",
    "SEP_MODEL",
    "MIN_ATTENUATION",
    "MAX_ATTENUATION",
    "OLSEN_ATTENUATION_RATIO",
    "F0_FOR_PML",
    "UNDO_ATTENUATION",
    "NT_DUMP",
    "MOVIE_TYPE",
    "NTSTEP_BETWEEN_FRAMES",
    "LOCAL_PATH",
    "NTSTEP_BETWEEN_OUTPUT_INFO",
    "NTSTEP_BETWEEN_OUTPUT_SEISMOS",
    "NTSTEP_BETWEEN_OUTPUT_ENERGY",
    "NTSTEP_BETWEEN_READ",
    "SAVE_SEISMOGRAMS_DISPLACEMENT",
    "SAVE_SEISMOGRAMS_PRESSURE",
    "SAVE_SEISMOGRAMS_IN_ADJOINT_RUN",
    "WRITE_SEISMOGRAMS_BY",
    "INJECTION_TECHNIQUE_TYPE",
    "TRACTION_PATH",
    "FKMODEL_FILE",
    "BROADCAST_SAME",
    "HDF5_IO_NODES",
    "SAVE_DISPLACEMENT",
];

/// A project's sources as SPECFEM3D runs them.
struct Sources {
    listed: Vec<ListedSource>,
    histories: Histories,
    places: Vec<Located>,
    /// The time at which it starts, in s.
    start: f64,
}

fn read_sources(
    parameters: &Parameters,
    data: &Path,
    finder: &Finder,
    import: &mut Import,
) -> Result<Sources> {
    let interval = parameters.number("DT")?;
    let (mut listed, paths) = if parameters.flag("USE_EXTERNAL_SOURCE_FILE")? {
        sources::read_external(parameters, data, import)?
    } else {
        let shortest = 5.0 * interval;
        let mut listed = sources::read(parameters, data, shortest, import)?;
        sources::lengthen(&mut listed, shortest);
        sources::smooth_for_movies(&mut listed, parameters, import)?;
        (listed, Vec::new())
    };
    let found = finder.find(&Vec::from_iter(listed.iter().map(Place::of_source)), 1000.0);
    let mut places = Vec::new();
    for (source, found) in listed.iter_mut().zip(found) {
        let place = found.map_or_else(|| finder.refuse(Place::of_source(source)), Ok);
        let place =
            place.map_err(|error| error.at(format_args!("the source on line {}", source.line)))?;
        if place.is_lowered {
            import.notes.push(format!(
                "the height of the source on line {}, which moves down to the surface",
                source.line
            ));
        }
        if place.site.is_fluid {
            sources::put_in_fluid(source, import);
        }
        places.push(place);
    }
    let is_pulse_in_fluid = |index: usize| {
        places[index].site.is_fluid
            && !matches!(listed[index].wavelet, None | Some(Wavelet::Step { .. }))
    };
    // The trick changes nothing for a pulse in a fluid. It integrates the pressure of any other
    // source twice.
    if parameters.flag("USE_TRICK_FOR_BETTER_PRESSURE")?
        && !(0..listed.len()).all(is_pulse_in_fluid)
    {
        import.refusals.push(
            parameters.quote("USE_TRICK_FOR_BETTER_PRESSURE")
                + " with a step, a time function from a file, or a source in a solid",
        );
    }
    let usual_lead = if parameters.flag("USE_FORCE_POINT_SOURCE")? { 1.5 } else { 2.0 };
    let start =
        sources::start(&listed, |index| if is_pulse_in_fluid(index) { 3.0 } else { usual_lead });
    Ok(Sources { listed, histories: Histories { paths, interval }, places, start })
}

/// Adds any model that replaces the materials. It returns whether the waves attenuate.
fn add_model(
    parameters: &Parameters,
    tomography: &Tomography,
    origin: [f64; 3],
    import: &mut Import,
) -> Result<bool> {
    let attenuates = parameters.flag("ATTENUATION")?;
    match &*parameters.text("MODEL")?.to_lowercase() {
        "default" => {}
        // The file replaces the materials whole, so their Q goes even if it has none.
        "tomo" => {
            if !tomography.add("tomography_model.xyz", None, origin, import)?.has_q && attenuates {
                import.notes.push(parameters.quote("ATTENUATION") + "; the tomography file has no Q");
                return Ok(false);
            }
        }
        _ => import.refusals.push(
            parameters.quote("MODEL") + ": a model that only SPECFEM3D's code can make or read; give it as a tomography file",
        ),
    }
    Ok(attenuates)
}

fn add_ocean(
    parameters: &Parameters,
    body: &dyn Body,
    sides: &Sides,
    origin: [f64; 3],
    import: &mut Import,
) -> Result<()> {
    let has_load = parameters.flag("APPROXIMATE_OCEAN_LOAD")? && sides.free.contains(&"top");
    if has_load && parameters.flag("TOPOGRAPHY")? {
        import.notes.push(
            parameters.quote("TOPOGRAPHY")
                + "; the ocean lies over the top of the mesh, and not over the file that constants.h names",
        );
    }
    if has_load && body.is_submerged() {
        import.section("[physics]");
        import.key("oceans", true);
        import.number("sea_level", 0.0 - origin[2]);
    }
    Ok(())
}

/// Adds `[time]`, and returns the project's own times.
fn add_time(
    parameters: &Parameters,
    sources: &Sources,
    body: &dyn Body,
    import: &mut Import,
) -> Result<Clock> {
    // SPECFEM's LDDRK scheme may take longer steps, so the same time needs more of Zener's.
    let is_stretched =
        parameters.is_on("USE_LDDRK") && parameters.flag("INCREASE_CFL_FOR_LDDRK")?;
    let stretch =
        if is_stretched { parameters.number("RATIO_BY_WHICH_TO_INCREASE_IT")? } else { 1.0 };
    let count = (stretch * parameters.count("NSTEP")? as f64).ceil() as usize;
    let clock = Clock { start: sources.start, step: parameters.number("DT")?, count };
    events::start_time(&sources.listed, clock.start, import);
    // Other elements than the project's may need a shorter step.
    if body.doubles() || parameters.is_on("PML_CONDITIONS") {
        import.number("end", clock.end());
        import.number("max_step", clock.step);
    } else {
        import.number("step", clock.step);
        import.key("steps", count);
        // The project has run with this step, and Zener's limit errs on the safe side.
        import.key("check_step", false);
    }
    if parameters.flag("LTS_MODE")? {
        import.key("sub_steps", true);
    }
    Ok(clock)
}

fn add_output(parameters: &Parameters, clock: Clock, import: &mut Import) -> Result<()> {
    import.section("[output]");
    let quantities = [
        ("SAVE_SEISMOGRAMS_VELOCITY", "velocity"),
        ("SAVE_SEISMOGRAMS_ACCELERATION", "acceleration"),
    ];
    events::add_switched(parameters, "quantities", &quantities, import)?;
    if su::clock(clock).is_ok() {
        events::add_switched(parameters, "formats", &[("SU_FORMAT", "su")], import)?;
    }
    for key in ["NTSTEP_BETWEEN_OUTPUT_SAMPLE", "NUMBER_OF_SIMULTANEOUS_RUNS"] {
        if parameters.optional(key)?.is_some_and(|count| count > 1.0) {
            import.notes.push(parameters.quote(key));
        }
    }
    Ok(())
}

pub(super) fn convert(parameters: &Parameters, data: &Path, import: &mut Import) -> Result<()> {
    parameters.refuse(&PHYSICS, import);
    if lists_any(&data.join("Par_file_faults"))? {
        import.refusals.push("the dynamic rupture of Par_file_faults".into());
    }
    let sides = Sides::new(parameters)?;
    let mesher_file = data.join("meshfem3D_files").join("Mesh_Par_file");
    if mesher_file.is_file() {
        let mesher = Mesher::read(&mesher_file, parameters, import)?;
        convert_on(&Layered::new(&mesher, &sides), &sides, parameters, data, import)
    } else {
        convert_on(
            &ExternalMesh::read(data, parameters, &sides, import)?,
            &sides,
            parameters,
            data,
            import,
        )
    }
}

fn convert_on(
    body: &dyn Body,
    sides: &Sides,
    parameters: &Parameters,
    data: &Path,
    import: &mut Import,
) -> Result<()> {
    let projection = Projection::new(parameters)?;
    let finder = Finder { body, projection, gives_z: parameters.flag("USE_SOURCES_RECEIVERS_Z")? };
    let sources = read_sources(parameters, data, &finder, import)?;
    let stations = events::read_stations(data)?;
    let places = finder.find(&Vec::from_iter(stations.iter().map(Place::of_station)), 1.0);

    let is_layer_used =
        sources.places.iter().chain(places.iter().flatten()).any(|place| place.site.is_in_layer);
    if is_layer_used {
        import.notes.push(
            "the place of the perfectly matched layer: it holds a source or a station, so its elements stay as plain ones, and Zener's lies outside them"
                .into(),
        );
    }
    let replaces_layer = sides.has_layer && !is_layer_used;
    let tomography = Tomography::new(parameters, data)?;
    let origin = body.write(replaces_layer, &tomography, import)?;
    if origin != [0.0; 3] {
        let kind = if projection.is_utm() { "UTM " } else { "" };
        import.notes.push(format!("the {kind}coordinates; x, y and z count from {origin:?}"));
    }
    let attenuates = add_model(parameters, &tomography, origin, import)?;
    add_ocean(parameters, body, sides, origin, import)?;
    let clock = add_time(parameters, &sources, body, import)?;

    let loses_top = replaces_layer && sides.absorbing.contains(&"top");
    let is_ground = !(body.has_fluid() || loses_top);
    let write_place = |import: &mut Import, place: &Located| place.write(origin, is_ground, import);
    let write_source =
        |import: &mut Import, index: usize| write_place(import, &sources.places[index]);
    events::add_sources(&sources.listed, &sources.histories, write_source, import)?;
    events::add_receivers(&stations, &places, write_place, import)?;
    let lowered = stations
        .iter()
        .zip(&places)
        .filter(|(_, place)| place.is_some_and(|place| place.is_lowered));
    let remark = "the heights of the stations above the mesh, which move down to its top";
    events::note_stations(remark, lowered.map(|(station, _)| station), import);

    events::add_kernel(parameters, data, import)?;
    add_output(parameters, clock, import)?;
    attenuation::add(parameters, attenuates, import)?;
    if parameters.flag("INVERSE_FWI_FULL_PROBLEM")? {
        let quote = parameters.quote("INVERSE_FWI_FULL_PROBLEM");
        import.notes.push(quote + "; the case is one forward run, and `zener invert` takes [[events]] with their data");
    }
    parameters.report_unused(&IGNORED, import);
    Ok(())
}
