//! The frequency at which SPECFEM3D takes a project's speeds to hold, and how it moves them from there.

use crate::parameters::Parameters;
use crate::{Import, unrelaxed};
use std::f64::consts::PI;
use zener_base::Result;
use zener_base::text::short;

/// Two laws of dispersion count as one if their speeds differ by less than this share.
const NEGLIGIBLE: f64 = 3e-4;

/// `[low, high]` in Hz, unless the project leaves it to SPECFEM3D.
fn given_band(parameters: &Parameters) -> Result<Option<[f64; 2]>> {
    const SWITCH: &str = "COMPUTE_FREQ_BAND_AUTOMATIC";
    if !parameters.has(SWITCH) || parameters.flag(SWITCH)? {
        return Ok(None);
    }
    let longest = parameters.number("MAX_ATTENUATION_PERIOD")?;
    let shortest = parameters.number("MIN_ATTENUATION_PERIOD")?;
    Ok(Some([1.0 / longest, 1.0 / shortest]))
}

/// The band that SPECFEM3D chooses for the mesh. It leaves a margin of 1%.
fn usual_band(import: &Import) -> Result<[f64; 2]> {
    Ok(unrelaxed::usual_band(0.99 * import.draft()?.summary.min_period))
}

/// SPECFEM3D moves a modulus to the middle of its band by a factor 1 + x, and a constant Q would by exp(x).
/// This is that middle in Hz, if the two differ at the greatest `loss`, which is 1/Q.
fn middle_that_matters([low, high]: [f64; 2], reference: f64, loss: f64) -> Option<f64> {
    let middle = (low * high).sqrt();
    let x = 2.0 / PI * loss * libm::log(middle / reference);
    (x * x / 4.0 > NEGLIGIBLE).then_some(middle)
}

/// Adds `[attenuation]`. The rest of the case must be there, since it may be planned.
pub(super) fn add(parameters: &Parameters, attenuates: bool, import: &mut Import) -> Result<()> {
    let mut reference = parameters.optional("ATTENUATION_F0_REFERENCE")?;
    let mut band = given_band(parameters)?;
    let mut middle = None;
    if attenuates && parameters.flag("ANISOTROPY")? {
        let own = band.map_or_else(|| usual_band(import), Ok)?;
        let frequency = unrelaxed::frequency(own);
        import.notes.push(format!(
            "{}; with ANISOTROPY, SPECFEM3D takes the speeds for unrelaxed ones, which hold at {} Hz",
            parameters.quote("ATTENUATION_F0_REFERENCE"),
            short(frequency)
        ));
        reference = Some(frequency);
        band = Some(own);
    } else if let Some(reference) = reference.filter(|_| attenuates && import.greatest_loss > 0.0) {
        // A case that cannot be planned is reported when it is written.
        let own = band.or_else(|| usual_band(import).ok());
        middle = own.and_then(|own| middle_that_matters(own, reference, import.greatest_loss));
    }
    import.section("[attenuation]");
    import.key("enabled", attenuates);
    reference.into_iter().for_each(|frequency| import.number("reference_frequency", frequency));
    middle.into_iter().for_each(|frequency| import.number("dispersion_frequency", frequency));
    band.into_iter().for_each(|band| import.numbers("band", &band));
    Ok(())
}
