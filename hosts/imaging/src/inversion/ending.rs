//! Why the iterations of a band ended.

use super::batches::Batches;
use super::settings::Settings;
use zener_base::text::short;
use zener_results::{Ending, Iteration};

/// The trials of an iteration's line searches, which explain why no step was found.
#[derive(Default)]
pub(super) struct Trials {
    /// The misfit that they started from.
    pub start: f64,
    /// The misfit of each; infinite for an impossible model.
    pub misfits: Vec<f64>,
    /// Whether the slope could be computed.
    pub has_slope: bool,
}

/// The ending of a band with these iterations, if the settings allow it no more.
pub(super) fn by_settings(
    done: &[Iteration],
    settings: &Settings,
    batches: &Batches,
) -> Option<Ending> {
    let band = done.first()?.band;
    // The misfits of mini-batches scatter, so those of whole epochs are compared.
    let (span, skipped) = batches.epoch().map_or((1, 0), |epoch| (epoch, 1));
    let totals: Vec<f64> = done[skipped..]
        .chunks(span)
        .map(|steps| steps.iter().map(|step| step.misfit).sum())
        .collect();
    let is_whole = (done.len() - skipped).is_multiple_of(span);
    let has_settled = is_whole
        && matches!(totals[..], [.., before, last] if before - last < settings.tolerance * before);
    let reason = if has_settled && batches.epoch().is_some() {
        "the last epoch lowered the misfit by less than inversion.tolerance"
    } else if has_settled {
        "the last step lowered the misfit by less than inversion.tolerance"
    } else if done.len() > settings.iterations {
        "it has taken all of inversion.iterations"
    } else {
        return None;
    };
    Some(Ending::new(band, has_settled, reason))
}

/// The ending of a band that an earlier run finished.
pub(super) fn of_stored(done: &[Iteration], settings: &Settings, batches: &Batches) -> Ending {
    let unsettled =
        || Ending::new(done[0].band, false, "an earlier run left it before its misfit had settled");
    by_settings(done, settings, batches).unwrap_or_else(unsettled)
}

/// The ending of a band in which no step was found.
pub(super) fn by_search(band: usize, Trials { start, misfits, has_slope }: Trials) -> Ending {
    let least = misfits.iter().copied().fold(f64::INFINITY, f64::min);
    let failed = |cause: String| {
        let reason = format!("the line search failed: {cause}");
        Ending::new(band, false, reason)
    };
    match misfits.len() {
        0 if has_slope => Ending::new(band, true, "no direction within the bounds leads down"),
        0 => failed("the gradient is not finite".into()),
        count if least.is_infinite() => failed(format!(
            "each of its {count} trial models is impossible; narrow inversion.bounds"
        )),
        count => failed(format!(
            "none of its {count} trials lowered the misfit, and the best gave {} for {}; either rounding errors rule it, \
                 or the gradient is inexact, as by Process B, lossy frames, the usual formula or a skipped cycle",
            short(least),
            short(start)
        )),
    }
}
