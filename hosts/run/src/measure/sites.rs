//! Stations as they are seen from the source.

use std::collections::HashMap;
use zener_base::{Result, bad_input};
use zener_core::algebra::{Matrix, dot, norm, normalized, plus_scaled};

/// A station as seen from the source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    /// `NET.STA`
    pub name: String,
    /// Along the surface, by the minor and the major arc, in m.
    pub distances: [Option<f64>; 2],
    /// The azimuth of the direction away from the source, in degrees.
    pub radial: Option<f64>,
}

impl Site {
    /// A station with the `frame` east, north and up. In a box `away` leads there from the source. On
    /// a planet, which has a `radius` in m, it is the way down at the source.
    /// It also gives the radial direction, unless the station is over the source or its antipode.
    pub fn new(
        name: String,
        frame: Matrix<f64>,
        away: [f64; 3],
        radius: Option<f64>,
    ) -> (Self, Option<[f64; 3]>) {
        let [east, north, up] = frame;
        let level = plus_scaled(away, up, -dot(away, up));
        let (angle, has_bearing) =
            (libm::atan2(norm(level), -dot(away, up)), norm(level) > 1e-9 * norm(away));
        let arcs =
            |radius: f64| [angle, std::f64::consts::TAU - angle].map(|angle| Some(radius * angle));
        let site = Self {
            name,
            distances: radius.map_or([Some(norm(level)), None], arcs),
            radial: has_bearing
                .then(|| libm::atan2(dot(level, east), dot(level, north)).to_degrees()),
        };
        (site, has_bearing.then(|| normalized(level)))
    }
}

/// The sites of a job, which can be found by name.
pub(crate) struct Sites {
    pub all: Vec<Site>,
    by_name: HashMap<String, usize>,
}

impl Sites {
    pub fn new(all: Vec<Site>) -> Self {
        Self {
            by_name: all
                .iter()
                .enumerate()
                .map(|(index, site)| (site.name.to_uppercase(), index))
                .collect(),
            all,
        }
    }

    pub(super) fn find(&self, name: &str) -> Result<usize> {
        self.by_name.get(&name.to_uppercase()).copied().ok_or_else(|| {
            let nearest = self
                .all
                .iter()
                .map(|site| &site.name[..])
                .min_by_key(|known| strsim::levenshtein(name, known));
            bad_input!("there is no receiver `{name}`; did you mean `{}`?", nearest.unwrap_or(name))
        })
    }
}
