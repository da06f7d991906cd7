//! SPECFEM3D's horizontal coordinates: metres, or degrees that it projects to UTM.

use crate::parameters::Parameters;
use zener_base::{Result, bad_input, require};
use zener_mesh::projection::{from_utm, is_near_zone, meridian, to_utm};

/// The UTM zone, which is negative in the south; `None` for metres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Projection(Option<i8>);

impl Projection {
    pub fn new(parameters: &Parameters) -> Result<Self> {
        if parameters.flag("SUPPRESS_UTM_PROJECTION")? {
            // Asking for the zone keeps it out of the notes.
            parameters.optional("UTM_PROJECTION_ZONE")?;
            return Ok(Self(None));
        }
        let zone = parameters.number("UTM_PROJECTION_ZONE")?;
        require!(
            zone.fract() == 0.0 && (1.0..=60.0).contains(&zone.abs()),
            "UTM_PROJECTION_ZONE = {zone}: give 1 to 60, negative in the south"
        );
        Ok(Self(Some(zone as i8)))
    }

    pub fn is_utm(self) -> bool {
        self.0.is_some()
    }

    /// East and north in m.
    pub fn metres(self, [longitude, latitude]: [f64; 2]) -> Result<[f64; 2]> {
        let Some(zone) = self.0 else { return Ok([longitude, latitude]) };
        let meridian = meridian(zone);
        let place =
            [latitude, meridian + ((longitude - meridian + 180.0).rem_euclid(360.0) - 180.0)];
        require!(
            is_near_zone(zone, place),
            "latitude {latitude}, longitude {longitude} is far from UTM zone {zone}; for metres set SUPPRESS_UTM_PROJECTION = .true."
        );
        Ok(to_utm(zone, place))
    }

    /// The inverse of [`Self::metres`], with a longitude within half a turn of `near`.
    pub fn degrees(self, [easting, northing]: [f64; 2], near: f64) -> Result<[f64; 2]> {
        let Some(zone) = self.0 else { return Ok([easting, northing]) };
        let [latitude, longitude] = from_utm(zone, [easting, northing])
            .ok_or_else(|| bad_input!("the mesh reaches too far from UTM zone {zone}"))?;
        Ok([near + (longitude - near + 180.0).rem_euclid(360.0) - 180.0, latitude])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_go_to_their_published_places_and_back() {
        // A degree of the meridian at the equator is 110,574.4 m, and UTM scales it by 0.9996.
        for (zone, latitude, northing) in
            [(11, 1.0, 110_530.2), (11, -1.0, -110_530.2), (-11, -1.0, 9_889_469.8)]
        {
            let [x, y] = Projection(Some(zone)).metres([243.0, latitude]).unwrap();
            assert!((x - 500_000.0).abs() < 0.01 && (y - northing).abs() < 0.1, "{x}, {y}");
        }
        for (zone, place) in [
            (11, [-118.3, 34.1]),
            (-56, [151.2, -33.9]),
            (60, [180.4, 10.0]),
            (33, [-6.0, 42.0]),
            (-19, [-60.0, 3.0]),
        ] {
            let projection = Projection(Some(zone));
            let back = projection.degrees(projection.metres(place).unwrap(), place[0]).unwrap();
            assert!((back[0] - place[0]).abs().max((back[1] - place[1]).abs()) < 1e-5, "{back:?}");
        }
    }
}
