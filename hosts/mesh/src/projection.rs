//! Maps of the Earth onto the x and y of a box.

/// What the southern hemisphere adds to a northing, in m.
const FALSE_NORTHING: f64 = 1e7;
/// The easting of the central meridian, in m.
const FALSE_EASTING: f64 = 5e5;
/// In degrees of longitude. The map stretches lengths by up to 15% there.
const FARTHEST_FROM_MERIDIAN: f64 = 30.0;
/// The radius of the sphere that the equidistant map is of, in m.
const MEAN_RADIUS: f64 = 6371e3;

/// The easting and the northing in m, in a UTM zone that is negative in the south.
pub fn to_utm(zone: i8, [latitude, longitude]: [f64; 2]) -> [f64; 2] {
    let (northing, easting, _) = utm::to_utm_wgs84(latitude, longitude, zone.unsigned_abs());
    // The crate takes the hemisphere from the point, and a mesh may cross the equator.
    [easting, northing + FALSE_NORTHING * (f64::from(zone < 0) - f64::from(latitude <= 0.0))]
}

/// The longitude of a zone's central meridian, in degrees.
pub fn meridian(zone: i8) -> f64 {
    6.0 * f64::from(zone.unsigned_abs()) - 183.0
}

/// Whether a place is near enough to a zone to be mapped. Its longitude must be within half a turn of the zone's.
pub fn is_near_zone(zone: i8, [latitude, longitude]: [f64; 2]) -> bool {
    latitude.abs() <= 84.0 && (longitude - meridian(zone)).abs() <= FARTHEST_FROM_MERIDIAN
}

/// The inverse: the latitude and the longitude in degrees, unless the point is far from the zone.
pub fn from_utm(zone: i8, wanted: [f64; 2]) -> Option<[f64; 2]> {
    /// In degrees, for the slopes.
    const NUDGE: f64 = 1e-5;
    // The crate's own inverse ends near the edge of the zone, so this is Newton's method from the sphere's map.
    let east = (wanted[0] - FALSE_EASTING) / MEAN_RADIUS;
    let north = (wanted[1] - FALSE_NORTHING * f64::from(zone < 0)) / MEAN_RADIUS;
    let mut latitude =
        libm::asin(libm::sin(north) / libm::cosh(east)).to_degrees().clamp(-84.0, 84.0);
    let mut longitude =
        meridian(zone) + libm::atan2(libm::sinh(east), libm::cos(north)).to_degrees();
    for _ in 0..10 {
        let places =
            [[latitude, longitude], [latitude + NUDGE, longitude], [latitude, longitude + NUDGE]];
        let [here, northward, eastward] = places.map(|place| to_utm(zone, place));
        let [[x, y], [a, c], [b, d]] =
            [wanted, northward, eastward].map(|other| [other[0] - here[0], other[1] - here[1]]);
        if x.hypot(y) < 1e-4 {
            return Some([latitude, longitude]).filter(|&place| is_near_zone(zone, place));
        }
        latitude += NUDGE * (d * x - b * y) / (a * d - b * c);
        longitude += NUDGE * (a * y - c * x) / (a * d - b * c);
    }
    None
}

/// The latitude and the longitude of a point so many metres east and north on the azimuthal
/// equidistant map about an `origin`. All angles are in degrees.
pub fn from_equidistant(origin: [f64; 2], [x, y]: [f64; 2]) -> [f64; 2] {
    let [east, north, up] =
        crate::geography::local_frame(origin[0].to_radians(), origin[1].to_radians());
    let distance = x.hypot(y).max(f64::MIN_POSITIVE);
    let (sine, cosine) = libm::sincos(distance / MEAN_RADIUS);
    let [x, y, z] = [0, 1, 2]
        .map(|axis| cosine * up[axis] + sine * (x * east[axis] + y * north[axis]) / distance);
    [libm::atan2(z, x.hypot(y)), libm::atan2(y, x)].map(f64::to_degrees)
}
