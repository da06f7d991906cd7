//! What two cores of this machine can do at best.

use std::hint::black_box;
use std::time::Instant;

/// The best of a few rates that two threads reach together. `work` returns its amount.
fn best_rate<State>(start: fn() -> State, work: fn(&mut State) -> f64) -> f64 {
    let barrier = std::sync::Barrier::new(2);
    let rates = || {
        let mut state = start();
        [(); 7].map(|()| {
            barrier.wait();
            let started = Instant::now();
            work(&mut state) / started.elapsed().as_secs_f64()
        })
    };
    let (ours, theirs) = std::thread::scope(|scope| {
        let other = scope.spawn(rates);
        (rates(), other.join().expect("no panic"))
    });
    ours.iter().zip(theirs).map(|(a, b)| 2.0 * a.min(b)).fold(0.0, f64::max)
}

/// Bytes a second, read and written, for arrays that are updated in place as a wavefield is.
pub fn bandwidth() -> f64 {
    best_rate(
        || [(); 2].map(|()| vec![1.0_f32; 1 << 26]),
        |[a, b]| {
            a.iter_mut().zip(b.iter_mut()).for_each(|(a, b)| (*a, *b) = (*a + *b, *b * 0.5));
            4.0 * size_of_val(black_box(&a[..])) as f64
        },
    )
}

/// Single-precision operations a second, in fused multiply-adds of the widest registers; `None` without AVX2.
pub fn peak() -> Option<f64> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        macro_rules! rate_with {
            ($feature:tt, $lanes:literal, $splat:ident, $fused:ident) => {
                if is_x86_feature_detected!($feature) {
                    const ROUNDS: usize = 20_000_000;
                    #[target_feature(enable = $feature)]
                    fn work() -> f64 {
                        let (factor, mut sums) = black_box(($splat(0.5), [$splat(1.0); 12]));
                        for _ in 0..ROUNDS {
                            for sum in &mut sums {
                                *sum = $fused(*sum, factor, factor);
                            }
                        }
                        (ROUNDS * black_box(sums).len() * 2 * $lanes) as f64
                    }
                    // SAFETY: the CPU has the feature.
                    return Some(best_rate(|| (), |()| unsafe { work() }));
                }
            };
        }
        rate_with!("avx512f", 16, _mm512_set1_ps, _mm512_fmadd_ps);
        rate_with!("fma", 8, _mm256_set1_ps, _mm256_fmadd_ps);
    }
    None
}
