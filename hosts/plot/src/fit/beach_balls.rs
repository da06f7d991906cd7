//! The starting and the fitted mechanism of a source, with its figures.

use crate::canvas::{Area, Drawn, INK, anchored};
use crate::curves::RED;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use zener_base::text::short;
use zener_core::algebra::{apply, dot};
use zener_run::output::FittedSource;
use zener_signal::catalogue::MomentTensor;

// In pixels.
pub const HEIGHT: u32 = 430;
const RADIUS: i32 = 150;

/// Whether the P wave starts with a push at a point of the ball, whose east and north are in radii. The ball is the lower
/// hemisphere, in the projection of equal areas.
fn is_compressed(tensor: MomentTensor, east: f64, north: f64) -> bool {
    let squared = east * east + north * north;
    let stretch = (2.0 - squared).sqrt();
    let ray = [stretch * east, stretch * north, squared - 1.0];
    dot(ray, apply(tensor.0, ray)) > 0.0
}

fn draw_ball(area: &Area, tensor: MomentTensor, (x, y): (i32, i32), colour: RGBColor) -> Drawn {
    const SAMPLES: [f64; 3] = [-1.0 / 3.0, 0.0, 1.0 / 3.0];
    let radius = f64::from(RADIUS);
    for (column, row) in (-RADIUS - 2..=RADIUS + 2)
        .flat_map(|column| (-RADIUS - 2..=RADIUS + 2).map(move |row| (column, row)))
    {
        let [right, down] = [column, row].map(f64::from);
        let beyond = right.hypot(down) - radius;
        if beyond < 0.0 {
            let points = SAMPLES
                .iter()
                .flat_map(|dx| SAMPLES.map(|dy| ((right + dx) / radius, -(down + dy) / radius)));
            let share = points.filter(|&(east, north)| is_compressed(tensor, east, north)).count()
                as f64
                / 9.0;
            area.draw_pixel((x + column, y + row), &colour.mix(share))?;
        }
        area.draw_pixel((x + column, y + row), &INK.mix((1.5 - beyond.abs()).clamp(0.0, 1.0)))?;
    }
    Ok(())
}

pub fn draw(area: &Area, source: &FittedSource) -> Drawn {
    let balls = [
        ("Start", source.start, RGBColor(130, 130, 130), 300),
        ("Fitted", source.tensor, RED, 700),
    ];
    for (name, harvard, colour, x) in balls {
        let tensor = MomentTensor::from_harvard(harvard);
        area.draw_text(
            &format!("{name}, Mw {:.2}", tensor.magnitude()),
            &anchored(32, HPos::Center),
            (x, 45),
        )?;
        draw_ball(area, tensor, (x, 90 + RADIUS), colour)?;
    }
    let error = source
        .errors
        .as_ref()
        .map(|errors| format!(" ± {:.2}", errors.magnitude))
        .unwrap_or_default();
    let mut lines = vec![format!(
        "Mw {:.2}{error}, from {} N m",
        source.magnitude,
        short(source.scalar_moment)
    )];
    lines.extend(
        source.nodal_planes.map(|[strike, dip, rake]| {
            format!("strike {strike:.0}°, dip {dip:.0}°, rake {rake:.0}°")
        }),
    );
    lines.push(format!(
        "depth {} m, {} s after the start",
        short(source.place[2]),
        short(source.delay)
    ));
    lines.push(format!(
        "explains {:.0}% of the data at {} stations",
        100.0 * source.variance_reduction,
        source.stations
    ));
    for (line, row) in lines.iter().zip(0..) {
        area.draw_text(line, &anchored(28, HPos::Left), (980, 140 + 50 * row))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thrust_is_filled_in_the_middle_and_a_slip_in_its_quadrants() {
        let thrust = MomentTensor::from_harvard([1.0, 0.0, -1.0, 0.0, 0.0, 0.0]);
        assert!(
            is_compressed(thrust, 0.0, 0.0)
                && is_compressed(thrust, 0.0, 0.9)
                && !is_compressed(thrust, 0.9, 0.0)
        );
        // Mtp < 0 pulls to the north-east, and Mrp < 0 pulls down to the east.
        let [slip, dip] = [5, 4].map(|entry| {
            MomentTensor::from_harvard(std::array::from_fn(|own| -f64::from(own == entry)))
        });
        assert!(is_compressed(slip, 0.5, 0.5) && !is_compressed(slip, -0.5, 0.5));
        assert!(is_compressed(dip, 0.5, 0.0) && !is_compressed(dip, -0.5, 0.0));
    }
}
