//! The solver's wave, seen from within: its energy, its way back, and its lossy frames.

use zener_core::wave::Domain as _;
use zener_lossy::Magnitude;
use zener_run::Result;
use zener_solver::{Domain, Wave};
use zener_storage::lossy_codec;
use zener_tests::{case, problem};

/// Runs some steps on from step 150 and back, and returns how far the field is from what it was.
fn error_after_rewinding(attenuation: bool, steps: usize) -> Result<f64> {
    let case = case(
            "mesh = { size = [400, 300], elements = [4, 3], absorbing = [] }
             model.layers = [{ thickness = 300, rho = 2000, vp = 3000, vs = 1700, q_mu = 20 }]
             time.steps = 600
             receivers = [{ name = 'A', position = [330, 150] }]
             sources = [{ position = [70, 150, -120], force = [0, 0, 1], wavelet = { kind = 'ricker', frequency = 5 } }]",
            &[&format!("attenuation.enabled={attenuation}")]);
    let domain = Domain::<f64>::new(problem(&case).solver_input())?;
    let mut wave = Wave::forward(&domain)?;
    (0..150).try_for_each(|_| wave.advance())?;
    let then: Vec<f64> = bytemuck::cast_slice(wave.frame()).to_vec();
    (0..steps).try_for_each(|_| wave.advance())?;
    (0..steps).try_for_each(|_| wave.rewind(&mut []))?;
    let error: f64 = then
        .iter()
        .zip(bytemuck::cast_slice::<_, f64>(wave.frame()))
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    Ok((error / then.iter().map(|a| a * a).sum::<f64>()).sqrt())
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn a_lossless_planet_neither_gains_nor_loses_energy() {
    let text = "mesh = { kind = 'globe', elements = 3 }
             model.reference = 'planet.deck'
             attenuation.enabled = false
             time.steps = 30000
             receivers = [{ name = 'A', latitude = 0, longitude = 0 }]
             sources = [{ latitude = 20, longitude = 10, depth = 9e5, moment = { xx = 1, yz = 2 }, wavelet = { kind = 'ricker', frequency = 6e-4 } }]";
    let domain = Domain::<f32>::new(problem(&case(text, &[])).solver_input()).unwrap();
    let mut wave = Wave::forward(&domain).unwrap();
    // Over many periods, Σ m v² is half the energy.
    let mut mean_over = |steps: usize| {
        let mut total = 0.0;
        for _ in 0..steps / 5 {
            (0..5).for_each(|_| wave.advance().unwrap());
            for block in 0..domain.block_count() {
                let velocities = wave.velocity()[domain.field_range(block)].chunks(3);
                for (velocity, inverse_mass) in velocities.zip(domain.block(block).inverse_mass) {
                    let terms = velocity
                        .iter()
                        .flat_map(|axis| axis.0.iter().zip(inverse_mass.0))
                        .filter(|(_, inverse)| *inverse > 0.0);
                    total += terms
                        .map(|(&v, inverse)| f64::from(v).powi(2) / f64::from(inverse))
                        .sum::<f64>();
                }
            }
        }
        total / steps as f64
    };
    mean_over(1500);
    let means = [(); 3].map(|()| mean_over(9500));
    println!("{means:?} at a step of {} s", domain.input.clock.step);
    assert!(
        means[0] > 0.0 && means.iter().all(|mean| (mean / means[0] - 1.0).abs() < 5e-3),
        "{means:?}"
    );
}

#[test]
fn an_elastic_run_retraces_its_steps_and_an_attenuating_one_diverges() {
    assert!(error_after_rewinding(false, 450).unwrap() < 1e-10);
    // The backward step is exact, as a short way shows. It is rounding errors that grow.
    assert!(error_after_rewinding(true, 10).unwrap() < 1e-10);
    assert!(error_after_rewinding(true, 450).unwrap_err().to_string().contains("blew up"));
}

#[test]
fn no_value_of_a_lossy_frame_errs_by_more_than_the_bound() {
    let text = "mesh = { size = [3000, 300], elements = [30, 3] }
             model.layers = [{ thickness = 200, rho = 2000, vp = 3000, vs = 1700 }]
             time.steps = 300
             receivers = [{ name = 'A', position = [2900, 150] }]
             sources = [{ position = [70, 150, -120], force = [0, 0, 1], wavelet = { kind = 'ricker', frequency = 5 } }]";
    let domain = Domain::<f64>::new(problem(&case(text, &[])).solver_input()).unwrap();
    let mut wave = Wave::forward(&domain).unwrap();
    (0..300).for_each(|_| wave.advance().unwrap());
    let exact: &[f64] = bytemuck::cast_slice(wave.frame());
    let peak = exact.iter().fold(0.0, |peak, value| value.abs().max(peak));
    for bound in [1e-5, 1e-3, 0.1] {
        let codec = lossy_codec(&domain.input);
        let quantum = Magnitude::quantum(&codec.magnitudes(wave.frame()), bound);
        let mut decoded = wave.frame().to_vec();
        codec.decode(&codec.encode(wave.frame(), quantum), &mut decoded).unwrap();
        let errors = exact
            .iter()
            .zip(bytemuck::cast_slice::<_, f64>(&decoded))
            .map(|(a, b)| (a - b).abs() / (bound * peak));
        assert!((0.03..1.000_001).contains(&errors.fold(0.0, f64::max)), "{bound}");
    }
}
