//! The normal equations of a source's fit, station by station, and their resampling.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use zener_base::{Fingerprint, Result, bad_input};
use zener_ranks::Ranks;
use zener_signal::linear::{Cholesky, add_scaled, dot};

/// An unknown counts as undetermined if all but this share of its seismograms' energy can be made of the others'.
const LEAST_PIVOT: f64 = 1e-6;
/// With fewer stations, resampling them says nothing.
const FEWEST_STATIONS: usize = 4;

/// The products of some traces with each other: first the data, and then the seismograms of each unknown.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Products {
    size: usize,
    entries: Vec<f64>,
}

impl Products {
    /// Of one window's traces, times a weight.
    pub fn new(traces: &[Vec<f64>], weight: f64) -> Self {
        let entries = traces.iter().flat_map(|a| traces.iter().map(move |b| weight * dot(a, b)));
        Self { size: traces.len(), entries: entries.collect() }
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.size + column]
    }

    fn sum<'a>(mut terms: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let mut sum = terms.next()?.clone();
        terms.for_each(|term| add_scaled(&mut sum.entries, 1.0, &term.entries));
        Some(sum)
    }

    /// The best values of the first `count` unknowns.
    fn solve(&self, count: usize) -> Option<Vec<f64>> {
        let normal = Cholesky::new(count, |i, j| self.at(i + 1, j + 1), LEAST_PIVOT)?;
        Some(normal.solve(&self.entries[1..=count]))
    }

    /// The energy of the residual for some values, over that of the data.
    fn unexplained(&self, values: &[f64]) -> f64 {
        let factors: Vec<f64> = std::iter::once(-1.0).chain(values.iter().copied()).collect();
        let rows = self.entries.chunks(self.size).map(|row| dot(row, &factors));
        dot(&rows.collect::<Vec<_>>(), &factors).max(0.0) / self.at(0, 0)
    }
}

/// The equations of each station. Each is divided by the energy of its data, so that a near one counts no more than a far one.
pub(super) struct Equations {
    stations: Vec<Products>,
    total: Products,
}

/// A window's station, its weight and its products, which have that weight.
pub(super) type WindowProducts = (String, f64, Products);

impl Equations {
    /// From this rank's windows, each with what orders it among those of all ranks.
    pub fn new(own: Vec<((usize, bool, usize), WindowProducts)>, ranks: &Ranks) -> Result<Self> {
        let mut by_station: BTreeMap<(usize, String), Vec<(f64, Products)>> = BTreeMap::new();
        let with_entry = own.into_iter().map(|(key, window)| (key, (key.0, window)));
        for (entry, (station, weight, products)) in ranks.merged(with_entry)? {
            by_station.entry((entry, station)).or_default().push((weight, products));
        }
        // Entries may be in different units, so each is weighted apart.
        let mut stations: BTreeMap<String, Vec<Products>> = BTreeMap::new();
        for ((_, station), windows) in by_station {
            let Some(mut sum) = Products::sum(windows.iter().map(|(_, products)| products)) else {
                continue;
            };
            let factor = windows.iter().map(|(weight, _)| weight).sum::<f64>() / sum.at(0, 0);
            if factor.is_normal() {
                sum.entries.iter_mut().for_each(|entry| *entry *= factor);
                stations.entry(station).or_default().push(sum);
            }
        }
        let stations: Vec<Products> =
            stations.values().filter_map(|entries| Products::sum(entries.iter())).collect();
        let total = Products::sum(stations.iter())
            .ok_or_else(|| bad_input!("no window with a wave is left to fit"))?;
        Ok(Self { stations, total })
    }

    pub fn stations(&self) -> usize {
        self.stations.len()
    }

    /// The best values of the first `count` unknowns.
    pub fn solve(&self, count: usize) -> Result<Vec<f64>> {
        self.total.solve(count).ok_or_else(|| {
            bad_input!(
                "the windows of {} stations do not determine the source; add stations or components, or set source_fit.zero_trace",
                self.stations()
            )
        })
    }

    /// The weighted energy of the residual for some values, over that of the data.
    pub fn unexplained(&self, values: &[f64]) -> f64 {
        self.total.unexplained(values)
    }

    /// The values of all unknowns from as many stations as there are, drawn with replacement, some number of times.
    pub fn resampled(&self, times: usize, seed: u64) -> Vec<Vec<f64>> {
        let count = self.stations();
        let solve = |time: usize| {
            let draw = |index: usize| {
                Fingerprint::default().with_all([seed.into(), time as u128, index as u128]).0
                    % count as u128
            };
            Products::sum((0..count).map(|index| &self.stations[draw(index) as usize]))?
                .solve(self.total.size - 1)
        };
        (0..times).filter(|_| count >= FEWEST_STATIONS).filter_map(solve).collect()
    }
}
