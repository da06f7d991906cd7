//! Fourier transforms of real series, padded with zeros.

use realfft::RealFftPlanner;
pub use realfft::num_complex::Complex64;

/// The transform at frequencies `0..=padded / 2`. `padded` is even.
pub fn forward(samples: &[f64], padded: usize) -> Vec<Complex64> {
    let transform = RealFftPlanner::new().plan_fft_forward(padded);
    let (mut input, mut output) = (transform.make_input_vec(), transform.make_output_vec());
    input[..samples.len()].copy_from_slice(samples);
    transform.process(&mut input, &mut output).expect("the plan made the buffers");
    output
}

/// The inverse of [`forward`].
pub fn inverse(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let last = spectrum.len() - 1;
    (spectrum[0].im, spectrum[last].im) = (0.0, 0.0);
    let transform = RealFftPlanner::new().plan_fft_inverse(2 * last);
    let mut output = transform.make_output_vec();
    transform.process(&mut spectrum, &mut output).expect("the ends of the spectrum are real");
    output.iter().map(|value| value / (2 * last) as f64).collect()
}
