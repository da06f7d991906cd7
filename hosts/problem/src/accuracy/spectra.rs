//! The spectra of the seismograms that a case writes and measures.

use crate::event::Event;
use zener_accuracy::Waves;
use zener_case::{Case, Measurement, Quantity, Receiver, Sensor};
use zener_core::Band;
use zener_core::wave::Probe;
use zener_signal::{BandPass, Wavelet};

/// The most filters that are told apart. Of more, those with the highest and the lowest bands are kept.
const MOST_FILTERS: usize = 4;
/// A spectrum is followed to this multiple of the ends of its band.
const REACH: f64 = 8.0;

/// The filters of one measurement: its own, and those of an inversion's bands. It is empty if the
/// measurement has none, or a faulty one, which is refused elsewhere.
fn filters_of(case: &Case, entry: &Measurement) -> Vec<BandPass> {
    let filter = |periods: &Vec<f64>| match periods[..] {
        [short, long] if short > 1e-30 && long > short && long < 1e30 => Some(BandPass {
            band: Band { low: 1.0 / long, high: 1.0 / short },
            order: entry.filter_order.unwrap_or(4).clamp(1, 12),
        }),
        _ => None,
    };
    let bands = entry.periods.iter().chain(&case.inversion.bands);
    bands.filter(|_| entry.filter != Some(false)).filter_map(filter).collect()
}

/// The filters of all the measurements of some events' cases, and whether every one has a filter.
pub fn filters<'a>(cases: impl Iterator<Item = &'a Case>) -> (Vec<BandPass>, bool) {
    let mut all = Vec::new();
    let mut is_always_filtered = true;
    for case in cases {
        is_always_filtered &= !case.measurements.is_empty();
        for own in case.measurements.iter().map(|entry| filters_of(case, entry)) {
            is_always_filtered &= !own.is_empty();
            all.extend(own);
        }
    }
    all.sort_by_key(|filter| (filter.band.high.to_bits(), filter.band.low.to_bits(), filter.order));
    all.dedup();
    if all.len() > MOST_FILTERS {
        all.drain(MOST_FILTERS / 2..all.len() - MOST_FILTERS / 2);
    }
    (all, is_always_filtered)
}

/// How often a quantity is differentiated in time.
fn order(quantity: Quantity) -> i32 {
    match quantity {
        Quantity::Velocity => 1,
        Quantity::Acceleration => 2,
        _ => 0,
    }
}

/// How often a receiver differentiates the displacement, in space and in time.
fn receiver_order(receiver: &Receiver) -> i32 {
    match receiver.path {
        Some(_) => 1 + i32::from(receiver.rate != Some(false)),
        None => i32::from(receiver.has(Sensor::Rotation) || receiver.has(Sensor::Strain)),
    }
}

/// The waves of some events, and the periods in s that they are filtered to, if they all are.
/// `has_hydrophones` says whether a receiver may be in a fluid, and `duration` is in s.
pub(super) fn waves(
    events: &[&Event],
    has_hydrophones: bool,
    duration: f64,
) -> Option<(Waves, Option<[f64; 2]>)> {
    // The far field of a moment is the derivative of that of a force, and that of a pressure the integral.
    let sources = || {
        events.iter().flat_map(|event| &event.sources).map(|source| {
            let order = match source.probe {
                Probe::Moment(_) => 1,
                Probe::Monopole(_) => -1,
                _ => 0,
            };
            (&source.pulse.wavelet, order)
        })
    };
    let by_pitch = |a: &(&Wavelet, i32), b: &(&Wavelet, i32)| {
        a.0.band().high.total_cmp(&b.0.band().high).then(a.1.cmp(&b.1))
    };
    let (lowest, highest) = (sources().min_by(by_pitch)?, sources().max_by(by_pitch)?);

    let cases = || events.iter().map(|event| &event.case);
    let written = &events[0].case.output.quantities;
    let written =
        written.iter().copied().chain(written.is_empty().then_some(Quantity::Displacement));
    let measured = cases().flat_map(|case| &case.measurements).map(|entry| entry.quantity);
    let orders: Vec<i32> = written.chain(measured).map(order).collect();
    let is_pressure_alone =
        cases().all(|case| case.usual_component() == crate::components::PRESSURE);
    let least_order = lowest.1 + orders.iter().min()? + i32::from(is_pressure_alone);
    // A pressure is a derivative of the displacement.
    let of_receivers = cases().flat_map(|case| &case.receivers).map(receiver_order);
    let receiver_order = of_receivers.fold(i32::from(has_hydrophones), i32::max);
    let greatest_order = highest.1 + orders.iter().max()? + receiver_order;
    let mut kinds = vec![(lowest.0, least_order), (highest.0, greatest_order)];
    kinds.dedup();

    let (filters, is_always_filtered) = filters(cases());
    let [low, high] = [lowest.0.band().low, highest.0.band().high];
    let low = filters.iter().map(|filter| filter.band.low).fold(low, f64::min);
    // Periods much longer than the run are only an offset.
    let band =
        Band { low: (low / REACH).max(0.25 / duration).min(high / REACH), high: REACH * high };
    let through = |filters: &[Option<BandPass>]| {
        let amplitudes = kinds.iter().flat_map(|&(wavelet, order)| {
            filters.iter().map(move |filter| {
                move |frequency: f64| {
                    let gain = filter.map_or(1.0, |filter| filter.analogue_gain(frequency));
                    gain * wavelet.amplitude(frequency) * (frequency / high).powi(order)
                }
            })
        });
        Waves::new(band, amplitudes)
    };
    let unfiltered = (!is_always_filtered).then_some(None);
    let passes: Vec<_> = filters.iter().copied().map(Some).chain(unfiltered).collect();
    let longest = filters.iter().map(|filter| 1.0 / filter.band.low).fold(0.0, f64::max);
    let periods = filters.last().map(|filter| [1.0 / filter.band.high, longest]);
    let (mut waves, periods) = match through(&passes) {
        Some(waves) => (waves, periods.filter(|_| is_always_filtered)),
        None => (through(&[None])?, None),
    };
    waves.reads_derivative = receiver_order > 0;
    waves.has_derivative = waves.reads_derivative || sources().any(|(_, order)| order > 0);
    waves.duration = duration;
    Some((waves, periods))
}
