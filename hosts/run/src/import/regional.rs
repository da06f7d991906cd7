//! A project of SPECFEM3D.

use super::materials::Tomography;
use super::parameters::Parameters;
use super::{Import, events, external, layered};
use std::path::Path;
use zener_base::Result;

/// Switches that change the waves.
const PHYSICS: [&str; 12] = [
    "NOISE_TOMOGRAPHY",
    "INVERSE_FWI_FULL_PROBLEM",
    "APPROXIMATE_OCEAN_LOAD",
    "GRAVITY",
    "USE_OLSEN_ATTENUATION",
    "PML_CONDITIONS",
    "USE_EXTERNAL_SOURCE_FILE",
    "USE_SOURCE_ENCODING",
    "COUPLE_WITH_INJECTION_TECHNIQUE",
    "MESH_A_CHUNK_OF_THE_EARTH",
    "RECIPROCITY_AND_KH_INTEGRAL",
    "HAS_FINITE_FAULT_SOURCE",
];

/// Settings that only tune SPECFEM, qualify a switch, or ask for what Zener does anyway.
const IDLE: [&str; 30] = [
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
    "HDUR_MOVIE",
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

pub(super) fn convert(parameters: &Parameters, data: &Path, import: &mut Import) -> Result<()> {
    let mesh = data.join("meshfem3D_files").join("Mesh_Par_file");
    let stacey = parameters.flag("STACEY_ABSORBING_CONDITIONS")?;
    let [bottom, top] = [
        !parameters.flag("BOTTOM_FREE_SURFACE")?,
        parameters.flag("STACEY_INSTEAD_OF_FREE_SURFACE")?,
    ];
    // Stacey's boundary is the nearest that Zener has to a PML.
    let absorbs = stacey || parameters.quote("PML_CONDITIONS").to_lowercase().contains("true");
    let sides = [("sides", true), ("bottom", bottom), ("top", top)].into_iter();
    let absorbing: Vec<&str> =
        sides.filter(|&(_, is_on)| absorbs && is_on).map(|(side, _)| side).collect();
    let model = parameters.text("MODEL")?.to_lowercase();
    let tomography = Tomography::new(parameters, data)?;
    let frame = match mesh.is_file() {
        true => layered::convert(&mesh, parameters, &absorbing, &tomography, import)?,
        false => external::convert(data, parameters, &absorbing, &tomography, import)?,
    };
    match &model[..] {
        "default" => {}
        "tomo" => _ = tomography.add("tomography_model.xyz", None, &frame, import)?,
        _ => import.refusals.push(parameters.quote("MODEL")),
    }

    import.section("[attenuation]");
    import.key("enabled", parameters.flag("ATTENUATION")?);
    if let Some(frequency) = parameters.optional("ATTENUATION_F0_REFERENCE")? {
        import.number("reference_frequency", frequency);
    }
    if parameters.has("COMPUTE_FREQ_BAND_AUTOMATIC")
        && !parameters.flag("COMPUTE_FREQ_BAND_AUTOMATIC")?
    {
        let periods = [
            parameters.number("MAX_ATTENUATION_PERIOD")?,
            parameters.number("MIN_ATTENUATION_PERIOD")?,
        ];
        import.numbers("band", &periods.map(|period| 1.0 / period));
    }

    let step = parameters.number("DT")?;
    let sources = events::read_sources(parameters, data, 5.0 * step, import)?;
    events::start_time(
        &sources,
        if parameters.flag("USE_FORCE_POINT_SOURCE")? { 1.5 } else { 2.0 },
        import,
    );
    import.number("step", step);
    import.key("steps", parameters.count("NSTEP")?);
    // The project has run with this step, and Zener's limit errs on the safe side.
    import.key("check_step", false);

    let gives_z = parameters.flag("USE_SOURCES_RECEIVERS_Z")?;
    // With z in place of depths, a source's is in m like a station's.
    let place = |import: &mut Import, [latitude, longitude, depth]: [f64; 3], z_unit: f64| {
        let [x, y] = frame.projection.metres([longitude, latitude])?;
        let position = [x - frame.origin[0], y - frame.origin[1], depth / z_unit - frame.origin[2]];
        import.numbers("position", &position[..if gives_z { 3 } else { 2 }]);
        if !gives_z {
            import.number("depth", depth);
        }
        Ok(())
    };
    events::add_sources(&sources, &|import, at| place(import, at, 1000.0), import)?;
    events::add_receivers(data, &|import, at| place(import, at, 1.0), import)?;
    events::add_kernel(parameters, data, import)?;
    import.section("[output]");
    let quantities = [
        ("SAVE_SEISMOGRAMS_VELOCITY", "velocity"),
        ("SAVE_SEISMOGRAMS_ACCELERATION", "acceleration"),
    ];
    events::add_switched(parameters, "quantities", &quantities, import)?;
    for key in ["NTSTEP_BETWEEN_OUTPUT_SAMPLE", "NUMBER_OF_SIMULTANEOUS_RUNS"] {
        import.notes.extend(
            parameters.optional(key)?.filter(|&count| count > 1.0).map(|_| parameters.quote(key)),
        );
    }
    parameters.account(&PHYSICS, &IDLE, import);
    Ok(())
}
