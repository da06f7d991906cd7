//! The short filter that best turns an event's synthetic traces into its data, which corrects its wavelet.
//!
//! For window i, the columns of Aᵢ are the processed synthetic trace at each lag, windowed. The filter f is that of least squares,
//! and the misfit then sees yᵢ = Aᵢ f:
//!
//! ```text
//! N f = Σ cᵢ Aᵢᵀ dᵢ,    N = Σ cᵢ AᵢᵀAᵢ + ε I,    ε = λ mean(diag Σ cᵢ AᵢᵀAᵢ)
//! ```
//!
//! Only a plain waveform misfit is stationary in f, so the derivatives here follow f too.

use crate::linear::{Cholesky, add_scaled, dot};
use crate::misfit::{Normalised, Reading};
use crate::{Beside, Measurement, Trace};
use std::ops::Range;

/// λ. It keeps the filter small where the synthetics have under a third of a percent of their amplitude.
const DAMPING: f64 = 1e-5;
/// The taps in a period of the data.
const TAPS_PER_PERIOD: f64 = 6.0;
/// The default lags, in periods of the data.
const USUAL_LAGS: [f64; 2] = [-2.0, 3.0];
const MOST_TAPS: f64 = 200.0;

/// The lags of a filter, in samples.
#[derive(Clone, Debug)]
pub struct Taps(Vec<isize>);

impl Taps {
    /// For data with this period, and between these lags if they are given. All are in samples.
    pub fn new(period: f64, lags: Option<[f64; 2]>) -> Self {
        let [earliest, latest] =
            lags.unwrap_or(USUAL_LAGS.map(|lag| lag * period)).map(|lag| lag.clamp(-1e8, 1e8));
        let spacing = (period / TAPS_PER_PERIOD)
            .floor()
            .max(((latest - earliest) / MOST_TAPS).ceil())
            .clamp(1.0, 1e8);
        let numbers = (earliest / spacing).round() as isize..=(latest / spacing).round() as isize;
        Self(numbers.map(|number| number * spacing as isize).collect())
    }

    /// For each lag, the samples of a window that a trace of some length reaches, and the first of the trace's.
    fn overlaps(
        &self,
        window: Range<usize>,
        length: usize,
    ) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.0.iter().map(move |&lag| {
            let clamped = |time: isize| time.clamp(window.start as isize, window.end as isize);
            let [first, end] = [lag, length as isize + lag].map(clamped);
            let within = |time: isize| time as usize - window.start;
            (within(first)..within(end), (first - lag).clamp(0, length as isize) as usize)
        })
    }

    /// Some samples of a trace that is filtered with these coefficients.
    fn convolve(&self, coefficients: &[f64], trace: &[f64], window: Range<usize>) -> Vec<f64> {
        let mut sum = vec![0.0; window.len()];
        for ((within, first), &coefficient) in self.overlaps(window, trace.len()).zip(coefficients)
        {
            add_scaled(&mut sum[within], coefficient, &trace[first..]);
        }
        sum
    }
}

/// An estimated filter.
#[derive(Clone, Debug)]
pub struct Filter {
    taps: Taps,
    coefficients: Vec<f64>,
    normal: Cholesky,
}

impl Filter {
    /// From the sum of the windows' [normal equations](Term::normal_equations). `None` if they hold no wave.
    pub fn solve(taps: Taps, sums: &[f64]) -> Option<Self> {
        let count = taps.0.len();
        let (right, products) = sums.split_at_checked(count)?;
        let product = |i: usize, j: usize| products[i * (i + 1) / 2 + j];
        let damping = DAMPING * (0..count).map(|i| product(i, i)).sum::<f64>() / count as f64;
        let normal =
            Cholesky::new(count, |i, j| product(i, j) + if i == j { damping } else { 0.0 }, 0.0)?;
        Some(Self { coefficients: normal.solve(right), taps, normal })
    }

    /// N⁻¹ times a sum over the windows.
    pub fn divide(&self, sum: &[f64]) -> Vec<f64> {
        self.normal.solve(sum)
    }

    /// Filters a trace, which has the step of the processed ones.
    pub fn apply(&self, trace: &Trace) -> Trace {
        let samples =
            self.taps.convolve(&self.coefficients, &trace.samples, 0..trace.samples.len());
        Trace { samples, ..*trace }
    }

    /// Its earliest and its latest lag, in samples.
    pub fn reach(&self) -> [isize; 2] {
        [self.taps.0[0], self.taps.0[self.taps.0.len() - 1]]
    }

    /// 2 λ over the number of taps, by which ε changes with Σ c A · δA.
    fn damping_slope(&self) -> f64 {
        2.0 * DAMPING / self.coefficients.len() as f64
    }
}

/// One window's part in the estimate. If its misfit normalises the traces, they are normalised for the estimate too.
pub struct Term<'a> {
    measurement: &'a Measurement,
    /// c.
    weight: f64,
    /// The processed synthetic trace, whole.
    trace: Vec<f64>,
    /// If that was divided by its size in the window, the windowed trace.
    normalised: Option<Normalised>,
    /// The window's weight at each of its samples.
    taper: Vec<f64>,
    /// d.
    data: Vec<f64>,
}

fn times(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a * b).collect()
}

impl<'a> Term<'a> {
    /// `None` if a trace that must be normalised has no wave in the window.
    pub fn new(measurement: &'a Measurement, weight: f64, synthetic: &[f64]) -> Option<Self> {
        let processed = measurement.pairing().process_synthetic(synthetic);
        let mut data = measurement.windowed(measurement.observed().unwrap_or(&processed));
        let mut normalised = None;
        if measurement.pairing().recipe().normalises {
            data = Normalised::new(&data, processed.step)?.samples;
            normalised = Some(Normalised::new(&measurement.windowed(&processed), processed.step)?);
        }
        let size = normalised.as_ref().map_or(1.0, |own| own.size);
        let trace = processed.samples.iter().map(|value| value / size).collect();
        Some(Self { measurement, weight, trace, normalised, taper: measurement.taper(), data })
    }

    /// The weighted energies of its data and of their differences from sample to sample.
    pub fn energies(&self) -> Vec<f64> {
        let slopes: Vec<f64> = self.data.windows(2).map(|two| two[1] - two[0]).collect();
        vec![self.weight * dot(&self.data, &self.data), self.weight * dot(&slopes, &slopes)]
    }

    /// A x, where A is made of this `trace`.
    fn product(&self, taps: &Taps, trace: &[f64], x: &[f64]) -> Vec<f64> {
        times(&self.taper, &taps.convolve(x, trace, self.measurement.inside()))
    }

    /// Aᵀ y.
    fn transposed_product(&self, taps: &Taps, trace: &[f64], y: &[f64]) -> Vec<f64> {
        let tapered = times(&self.taper, y);
        let overlaps = taps.overlaps(self.measurement.inside(), trace.len());
        overlaps.map(|(within, first)| dot(&tapered[within], &trace[first..])).collect()
    }

    /// Adds the gradient of yᵀ A x for the trace to a sum.
    fn add_gradient(&self, sum: &mut [f64], taps: &Taps, y: &[f64], x: &[f64]) {
        let tapered = times(&self.taper, y);
        for ((within, first), &factor) in taps.overlaps(self.measurement.inside(), sum.len()).zip(x)
        {
            add_scaled(&mut sum[first..], factor, &tapered[within]);
        }
    }

    /// The gradient of ½ |A|² for the trace.
    fn gradient_of_energy(&self, taps: &Taps) -> Vec<f64> {
        let mut weights = vec![0.0; self.trace.len()];
        self.add_gradient(&mut weights, taps, &self.taper, &vec![1.0; taps.0.len()]);
        times(&weights, &self.trace)
    }

    /// c Aᵀd, and then the lower triangle of c AᵀA row by row.
    pub fn normal_equations(&self, taps: &Taps) -> Vec<f64> {
        let column = |&lag: &isize| self.product(&Taps(vec![lag]), &self.trace, &[1.0]);
        let columns: Vec<Vec<f64>> = taps.0.iter().map(column).collect();
        let right = columns.iter().map(|column| dot(column, &self.data));
        let rows = columns
            .iter()
            .enumerate()
            .flat_map(|(i, own)| columns[..=i].iter().map(|other| dot(own, other)));
        right.chain(rows).map(|sum| self.weight * sum).collect()
    }

    /// y = A f.
    fn matched(&self, filter: &Filter) -> Vec<f64> {
        self.product(&filter.taps, &self.trace, &filter.coefficients)
    }

    /// d - y.
    fn residual(&self, filter: &Filter) -> Vec<f64> {
        self.data.iter().zip(self.matched(filter)).map(|(data, model)| data - model).collect()
    }

    /// The change of the trace that follows from one of the synthetic seismogram.
    pub fn change(&self, change: &[f64]) -> Vec<f64> {
        let processed = self.measurement.pairing().process_synthetic(change);
        let Some(Normalised { samples, size, .. }) = &self.normalised else {
            return processed.samples;
        };
        let along = processed.step * dot(samples, &self.measurement.windowed(&processed));
        processed
            .samples
            .iter()
            .zip(&self.trace)
            .map(|(change, own)| (change - along * own) / size)
            .collect()
    }

    /// Its part of N δf for such a change: c (δAᵀ(d - y) - Aᵀ δA f) - δε f.
    pub fn pull_on_filter(&self, filter: &Filter, change: &[f64]) -> Vec<f64> {
        let Filter { taps, coefficients, .. } = filter;
        let mut sum = self.transposed_product(taps, change, &self.residual(filter));
        add_scaled(
            &mut sum,
            -1.0,
            &self.transposed_product(taps, &self.trace, &self.product(taps, change, coefficients)),
        );
        add_scaled(
            &mut sum,
            -filter.damping_slope() * dot(&self.gradient_of_energy(taps), change),
            coefficients,
        );
        sum.iter().map(|value| self.weight * value).collect()
    }

    /// The reading, and g: the gradient of c times the misfit for y. With the `changes` of the trace and of the filter,
    /// g is the Gauss-Newton Hessian times the change of y.
    pub fn compare(
        &self,
        filter: &Filter,
        changes: Option<[&[f64]; 2]>,
    ) -> Option<(Reading, Vec<f64>)> {
        let change = changes.map(|[of_trace, of_filter]| {
            let mut change = self.product(&filter.taps, of_trace, &filter.coefficients);
            add_scaled(&mut change, 1.0, &self.product(&filter.taps, &self.trace, of_filter));
            change
        });
        let beside = Beside { stand_in: None, change: change.as_deref() };
        let (reading, gradient) =
            self.measurement.compare(&self.data, &self.matched(filter), beside)?;
        Some((reading, gradient.iter().map(|slope| self.weight * slope).collect()))
    }

    /// Aᵀ g, its part of the misfit's gradient for the filter.
    pub fn gradient_for_filter(&self, filter: &Filter, gradient: &[f64]) -> Vec<f64> {
        self.transposed_product(&filter.taps, &self.trace, gradient)
    }

    /// The adjoint source. `multiplier` is z = N⁻¹ Σ Aᵀg, and the gradient for A is
    /// (g - c A z) fᵀ + c (d - y) zᵀ - c (z · f) (2λ/taps) A.
    pub fn source(
        &self,
        filter: &Filter,
        gradient: Option<&[f64]>,
        multiplier: &[f64],
    ) -> Vec<f64> {
        let Filter { taps, coefficients, .. } = filter;
        let mut direct = gradient.map_or(vec![0.0; self.data.len()], <[f64]>::to_vec);
        add_scaled(&mut direct, -self.weight, &self.product(taps, &self.trace, multiplier));
        let weighted: Vec<f64> = multiplier.iter().map(|value| self.weight * value).collect();
        let mut sum = vec![0.0; self.trace.len()];
        self.add_gradient(&mut sum, taps, &direct, coefficients);
        self.add_gradient(&mut sum, taps, &self.residual(filter), &weighted);
        add_scaled(
            &mut sum,
            -filter.damping_slope() * dot(&weighted, coefficients),
            &self.gradient_of_energy(taps),
        );
        if let Some(Normalised { samples, size, .. }) = &self.normalised {
            let along = self.measurement.pairing().clock().step * dot(&sum, &self.trace);
            add_scaled(&mut sum[self.measurement.inside()], -along, &times(&self.taper, samples));
            sum.iter_mut().for_each(|value| *value /= size);
        }
        self.measurement.source(sum)
    }
}
