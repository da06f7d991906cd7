//! A layout's blocks at one time step and precision.

use super::layout::{Layout, zener_layout};
use super::mesh::Mesh;
use crate::arena::{Arena, Socket};
use crate::arguments::{Growing, Handle, Handled, read_struct, result, write_struct};
use crate::call::{Result, call, require, zener_error, zener_status};
use crate::numbered::{self, SolverBuffers};
use core::ffi::{c_char, c_void};
use zener_core::{Cpu, Real};

/// How to step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_solver_options {
    /// The size of this struct.
    pub size: usize,
    /// The time step.
    pub dt: f64,
    /// The number of steps in a run, and of values in a signal.
    pub steps: usize,
    /// The bits of a number in the fields: 32, which 0 means too, or 64.
    pub precision: i32,
}

/// What a solver needs and is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_solver_info {
    /// The size of this struct.
    pub size: usize,
    /// The memory for zener_solver_init.
    pub bytes: usize,
    /// The scratch memory of one thread at this precision.
    pub scratch_bytes: usize,
    /// The pieces of work in a step, which count from 0.
    pub blocks: usize,
    /// So many of the first blocks have nodes of the halo.
    pub halo_blocks: usize,
    /// The instruction set: "avx512", "avx2", "neon" or "portable".
    pub simd: [c_char; 16],
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_solver_options {}
// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_solver_info {}

/// The constant data of the time step, for any number of waves. It needs no freeing.
pub struct zener_solver;

/// cbindgen:ignore
pub(super) type Domain<T> = numbered::Solver<'static, T, Mesh>;

pub(super) struct Solver<T: 'static> {
    pub domain: Domain<T>,
    pub steps: usize,
}

pub(super) enum AnySolver {
    Single(Solver<f32>),
    Double(Solver<f64>),
}

impl Handled for AnySolver {
    type Opaque = zener_solver;
    const KIND: [u8; 8] = *b"solver  ";
}

fn pieces<T: Real>(
    layout: &Layout,
) -> impl Fn(&mut Arena) -> (Socket<AnySolver>, SolverBuffers<'static, T>) {
    move |arena| (arena.socket(), SolverBuffers::new(layout, arena))
}

unsafe fn set_up<T: Real>(
    layout: &'static Layout,
    options: zener_solver_options,
    memory: *mut c_void,
    bytes: usize,
    wrap: fn(Solver<T>) -> AnySolver,
) -> Result<*mut zener_solver> {
    // SAFETY: the caller lends the memory until the solver is last used.
    let (socket, buffers) = unsafe { Arena::cut("memory", memory, bytes, pieces(layout))? };
    let domain = Domain::new(layout, options.dt, layout.mesh.model.is_anisotropic(), buffers);
    Ok(socket.set_up(wrap(Solver { domain, steps: options.steps })))
}

fn check(layout: &Layout, options: zener_solver_options) -> Result<zener_solver_options> {
    let zener_solver_options { dt, steps, precision, .. } = options;
    require!(
        layout.has_halo_sums(),
        ZENER_OUT_OF_ORDER,
        "the mesh has a halo, so zener_layout_set_halo must come first"
    );
    require!((1e-30..=1e30).contains(&dt), ZENER_BAD_INPUT, "dt = {dt}: give a positive time");
    if let Some(fixed) = layout.fixed_step() {
        require!(dt == fixed, ZENER_BAD_INPUT, "dt = {dt}: the layout's step was fixed at {fixed}");
    }
    require!(
        (1..=i32::MAX as usize).contains(&steps),
        ZENER_BAD_INPUT,
        "steps = {steps}: give 1 to {}",
        i32::MAX
    );
    require!(
        matches!(precision, 0 | 32 | 64),
        ZENER_BAD_INPUT,
        "precision = {precision}: give 32 or 64"
    );
    Ok(options)
}

/// Says what a solver needs and is.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_solver_size(
    layout: *const zener_layout,
    options: *const zener_solver_options,
    info: *mut zener_solver_info,
    error: *mut zener_error,
) -> zener_status {
    fn sizes<T: Real>(layout: &Layout) -> [usize; 2] {
        [Arena::measure(pieces::<T>(layout)), super::scratch_bytes::<T>()]
    }
    // SAFETY: `layout`, `options`, `info` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let layout = Handle::<Layout>::get("layout", layout)?;
            let is_double = check(layout, read_struct("options", options)?)?.precision == 64;
            let [bytes, scratch_bytes] =
                if is_double { sizes::<f64>(layout) } else { sizes::<f32>(layout) };
            let name = Cpu::detect().name().as_bytes();
            let simd = core::array::from_fn(|letter| {
                name.get(letter).map_or(0, |&letter| letter as c_char)
            });
            let blocks = layout.block_count();
            let halo_blocks = layout.halo_blocks();
            write_struct(
                "info",
                info,
                zener_solver_info { size: 0, bytes, scratch_bytes, blocks, halo_blocks, simd },
            )
        })
    }
}

/// Sets up a solver in the caller's memory. It goes on using the layout.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_solver_init(
    layout: *mut zener_layout,
    options: *const zener_solver_options,
    memory: *mut c_void,
    bytes: usize,
    solver: *mut *mut zener_solver,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout`, `options`, `memory`, `solver` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let layout = Handle::<Layout>::get("layout", layout)?;
            let solver = result("solver", solver)?;
            let options = check(layout, read_struct("options", options)?)?;
            solver.write(if options.precision == 64 {
                set_up(layout, options, memory, bytes, AnySolver::Double)?
            } else {
                set_up(layout, options, memory, bytes, AnySolver::Single)?
            });
            Ok(())
        })
    }
}
