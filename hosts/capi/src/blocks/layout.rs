//! The functions of a layout.

use super::mesh::Mesh;
use super::model::zener_mesh;
use super::point::zener_point;
use crate::arena::{Arena, Socket};
use crate::arguments::{Handle, Handled, first_of, read_struct, result, room, write_struct};
use crate::call::{call, failure, require, zener_error, zener_status};
use crate::numbered::{self, HaloFormat, Mesh as _};
use core::ffi::c_void;

/// The numbers that each node of the halo has in zener_layout_get_halo: its mass and its dashpot.
pub const ZENER_HALO_TERMS: usize = 10;
/// Those that it has with `full_halo`.
pub const ZENER_FULL_HALO_TERMS: usize = 30;
/// The numbers that it has in zener_wave_get_halo with `full_halo`, in place of 3.
pub const ZENER_FULL_HALO_FORCES: usize = 8;

// The header needs them as plain numbers.
const _: () = assert!(
    ZENER_HALO_TERMS == HaloFormat::Solid.terms()
        && ZENER_FULL_HALO_TERMS == HaloFormat::Full.terms()
        && ZENER_FULL_HALO_FORCES == HaloFormat::Full.forces()
);

/// How far outside an element, in its reference coordinates, still counts as on its face.
const ON_THE_FACE: f64 = 1e-6;

/// A mesh cut into blocks. It needs no freeing.
pub struct zener_layout;

/// Solvers keep shared references to it, so once its halo is set it is never borrowed mutably.
///
/// cbindgen:ignore
pub(super) type Layout = numbered::Layout<'static, Mesh>;

impl Handled for Layout {
    type Opaque = zener_layout;
    const KIND: [u8; 8] = *b"layout  ";
}

fn pieces(mesh: Mesh) -> impl Fn(&mut Arena) -> (Socket<Layout>, Layout) {
    move |arena| (arena.socket(), Layout::blank(mesh, arena))
}

fn halo_terms(layout: &Layout) -> usize {
    layout.halo_format().terms() * layout.mesh.given.halo_nodes
}

/// The memory for a mesh's layout, and for one thread's scratch at any precision.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_size(
    mesh: *const zener_mesh,
    bytes: *mut usize,
    scratch_bytes: *mut usize,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `mesh`, `bytes`, `scratch_bytes` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let mesh = Mesh::new(read_struct("mesh", mesh)?)?;
            result("bytes", bytes)?.write(Arena::measure(pieces(mesh)));
            result("scratch_bytes", scratch_bytes)?.write(super::scratch_bytes::<f64>());
            Ok(())
        })
    }
}

/// Checks a mesh and cuts it into blocks, in the caller's memory.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_init(
    mesh: *const zener_mesh,
    memory: *mut c_void,
    bytes: usize,
    layout: *mut *mut zener_layout,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `mesh`, `memory`, `layout` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let mesh = Mesh::new(read_struct("mesh", mesh)?)?;
            let handle = result("layout", layout)?;
            let (socket, mut layout) = Arena::cut("memory", memory, bytes, pieces(mesh))?;
            let mechanisms = mesh.model.mechanisms(&mesh.given)?;
            let zener_mesh { rotation, radial_axis, .. } = mesh.given;
            require!(
                rotation.is_finite(),
                ZENER_BAD_INPUT,
                "rotation = {rotation}: give it in rad/s"
            );
            let built = layout.build(|scheme| {
                scheme.solids = mechanisms;
                scheme.rotation = rotation;
                scheme.is_flat = radial_axis == 0;
            });
            built.map_err(|fault| mesh.explain(fault))?;
            handle.write(socket.set_up(layout));
            Ok(())
        })
    }
}

/// Fixes the time step that the halo's terms are for. A mesh with both a halo and a perfectly matched
/// layer, or a fluid with loss, needs this before zener_layout_get_halo, and its solvers must have the same step.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_fix_step(
    layout: *mut zener_layout,
    dt: f64,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let shared = Handle::<Layout>::get("layout", layout)?;
            require!(
                (1e-30..=1e30).contains(&dt),
                ZENER_BAD_INPUT,
                "dt = {dt}: give a positive time"
            );
            if shared.mesh.given.halo_nodes == 0 {
                return Ok(());
            }
            require!(
                !shared.has_halo_sums(),
                ZENER_OUT_OF_ORDER,
                "the halo's terms have been set already"
            );
            // No solver can have it yet.
            Handle::<Layout>::get_mut("layout", layout)?.fix_step(dt);
            Ok(())
        })
    }
}

/// Gives this process's part of the terms of each node of the halo: ZENER_HALO_TERMS of them,
/// or with `full_halo` ZENER_FULL_HALO_TERMS.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_get_halo(
    layout: *const zener_layout,
    terms: *mut f64,
    length: usize,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout`, `terms` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let layout = Handle::<Layout>::get("layout", layout)?;
            let terms = room("terms", terms, length, halo_terms(layout))?;
            require!(
                terms.is_empty() || !layout.has_halo_sums(),
                ZENER_OUT_OF_ORDER,
                "the halo's terms have been set already"
            );
            require!(
                terms.is_empty() || !layout.needs_fixed_step() || layout.fixed_step().is_some(),
                ZENER_OUT_OF_ORDER,
                "the mesh has a perfectly matched layer or a fluid with loss, so zener_layout_fix_step must come first"
            );
            layout.get_halo(terms);
            Ok(())
        })
    }
}

/// Takes those terms, summed over the processes. A mesh with a halo needs this once, before its solver.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_set_halo(
    layout: *mut zener_layout,
    terms: *const f64,
    length: usize,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout`, `terms` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let shared = Handle::<Layout>::get("layout", layout)?;
            let terms = first_of("terms", terms, length, halo_terms(shared))?;
            if shared.has_halo_sums() {
                require!(
                    terms.is_empty(),
                    ZENER_OUT_OF_ORDER,
                    "the halo's terms have been set already"
                );
                return Ok(());
            }
            // No solver can have it yet.
            let layout = Handle::<Layout>::get_mut("layout", layout)?;
            layout.set_halo(terms).map_err(|fault| layout.mesh.explain(fault))
        })
    }
}

/// Gives the longest stable time step, which errs on the safe side by up to 15%.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_stable_step(
    layout: *mut zener_layout,
    scratch: *mut c_void,
    scratch_bytes: usize,
    dt: *mut f64,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout`, `scratch`, `dt` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let layout = Handle::<Layout>::get("layout", layout)?;
            let scratch = super::scratch(scratch, scratch_bytes)?;
            result("dt", dt)?.write(layout.stable_step(scratch));
            Ok(())
        })
    }
}

/// Sets a point's `element` and `at` from a position. It looks at every element in turn, takes the
/// first that has the position, and returns ZENER_OUT_OF_RANGE if none has.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_layout_locate(
    layout: *const zener_layout,
    x: f64,
    y: f64,
    z: f64,
    point: *mut zener_point,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `layout`, `point` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let mesh = &Handle::<Layout>::get("layout", layout)?.mesh;
            let given = read_struct("point", point)?;
            let found = (0..mesh.given.elements).find_map(|element| {
                let at = mesh
                    .shape(element)
                    .locate([x, y, z])
                    .filter(|at| at.iter().all(|along| along.abs() <= 1.0 + ON_THE_FACE))?;
                Some(zener_point {
                    element: mesh.number(element),
                    at: at.map(|along| along.clamp(-1.0, 1.0)),
                    ..given
                })
            });
            write_struct(
                "point",
                point,
                found.ok_or_else(|| {
                    failure!(ZENER_OUT_OF_RANGE, "no element has the position {x}, {y}, {z}")
                })?,
            )
        })
    }
}
