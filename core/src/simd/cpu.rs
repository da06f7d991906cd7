//! The choice of instruction set at run time.

#[cfg(target_arch = "x86_64")]
use super::portable::Portable;
use super::{Real, Vector};
use fearless_simd::{Level, Simd};

/// An instruction set that this machine is known to have.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Level);

/// Work that is compiled once for each instruction set.
///
/// `run` and all that it calls must be `#[inline(always)]`, and must not hand vectors to
/// closures: code that is not inlined is compiled without the instruction set.
///
/// If `V` is [half](Vector::IS_HALF) of the lanes, `W` is the other half. Otherwise it is not to be used.
pub(crate) trait Routine<T: Real> {
    type Output;

    fn run<V: Vector<Scalar = T>, W: Vector<Scalar = T, Simd = V::Simd>>(
        self,
        simd: V::Simd,
    ) -> Self::Output;
}

/// Work on each of some groups of nodes, whose lanes do not affect each other. It must be inlined as a
/// [`Routine`] is.
pub(crate) trait ByGroup<T: Real> {
    fn groups(&self) -> core::ops::Range<usize>;

    /// Does the lanes of `V` in one group, and returns a `sum` over all groups with this one's term added.
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, sum: V) -> V;
}

struct EachGroup<G>(G);

impl<T: Real, G: ByGroup<T>> Routine<T> for EachGroup<G> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector<Scalar = T>, W: Vector<Scalar = T, Simd = V::Simd>>(
        self,
        simd: V::Simd,
    ) -> f64 {
        let Self(mut work) = self;
        let mut first = V::splat(simd, 0.0);
        let mut second = W::splat(simd, 0.0);
        for group in work.groups() {
            first = work.group(simd, group, first);
            if V::IS_HALF {
                second = work.group(simd, group, second);
            }
        }
        first.total() + second.total()
    }
}

impl Cpu {
    /// The best instruction set of this machine.
    pub fn detect() -> Self {
        #[cfg(all(target_arch = "x86_64", not(feature = "std")))]
        return Self(super::cpuid::level());
        #[cfg(not(all(target_arch = "x86_64", not(feature = "std"))))]
        return Self(Level::try_detect().unwrap_or(Level::baseline()));
    }

    /// The instruction sets of this machine, the best first.
    pub fn available() -> impl Iterator<Item = Self> {
        let best = Self::detect();
        #[cfg(target_arch = "x86_64")]
        let lesser = [
            best.0.as_avx512().and(best.0.as_avx2()).map(Level::Avx2),
            best.0.as_avx2().and(best.0.as_sse2()).map(Level::Sse2),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let lesser = [None];
        core::iter::once(best).chain(lesser.into_iter().flatten().map(Self))
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            _ if cfg!(target_arch = "aarch64") => "neon",
            _ => "portable",
        }
    }

    /// Does all the groups, and returns the sum.
    pub(crate) fn by_group<T: Real>(self, work: impl ByGroup<T>) -> f64 {
        self.run(EachGroup(work))
    }

    pub(crate) fn run<T: Real, R: Routine<T>>(self, routine: R) -> R::Output {
        #[cfg(target_arch = "x86_64")]
        return match self.0 {
            Level::Avx512(simd) => run_with(simd, routine),
            Level::Avx2(simd) => simd.vectorize(
                #[inline(always)]
                || routine.run::<T::FirstPart, T::SecondPart>(simd),
            ),
            _ => routine.run::<Portable<T>, Portable<T>>(()),
        };
        #[cfg(not(target_arch = "x86_64"))]
        return fearless_simd::dispatch!(self.0, simd => run_with(simd, routine));
    }
}

#[inline(always)]
fn run_with<S: Simd, T: Real, R: Routine<T>>(simd: S, routine: R) -> R::Output {
    simd.vectorize(
        #[inline(always)]
        || routine.run::<T::Vector<S>, T::Vector<S>>(simd),
    )
}
