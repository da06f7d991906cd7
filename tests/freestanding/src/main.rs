//! A kernel by Process C in static buffers, with no std and no allocator: were the core to
//! need either, this would not link. The C library supplies only start-up, `memcpy` and `puts`.
//!
//! The program checks the kernel against a finite difference, and exits with 0 if they agree.
#![no_std]
#![no_main]

use core::array::from_fn;
use core::ffi::{CStr, c_char, c_int};
use zener_core::gll::{POINTS, indices};
use zener_core::schedule::{Action, Run, Schedule};
use zener_core::storage::{Lifo, SliceStore, Store};
use zener_core::*;

#[link(name = "c")]
unsafe extern "C" {
    fn puts(line: *const c_char) -> c_int;
    safe fn abort() -> !;
}

fn say(line: &CStr) {
    // SAFETY: a `CStr` ends in a zero byte.
    unsafe { puts(line.as_ptr()) };
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    say(c"freestanding kernel: panicked");
    abort()
}

/// The precompiled `core` refers to this, although nothing here unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

/// One block of 4 × 2 × 2 cubes of 100 m.
const GROUPS: usize = (17 * 9 * 9_usize).div_ceil(LANES);
const FIELD: usize = 3 * GROUPS;
const SOLIDS: usize = 3;
const STATE: usize = (2 + SOLIDS) * FIELD;
const STEPS: usize = 160;
const CHUNK: usize = 40;
const STEP: f64 = 0.003;
const BYTES: usize = size_of::<Lanes<f64>>();

struct Memory {
    scratch: Scratch<f64>,
    coefficients: [Lanes<f64>; 64],
    inverse_mass: [Lanes<f64>; GROUPS],
    waves: [[Lanes<f64>; STATE]; 2],
    frame: [Lanes<f64>; FIELD],
    sums: [Lanes<f64>; 1024],
    frames: [u8; SliceStore::memory_len(CHUNK, FIELD * BYTES)],
    checkpoints: [u8; SliceStore::memory_len(STEPS / CHUNK, STATE * BYTES)],
}

// SAFETY: nothing but numbers, for which zero bytes are valid.
static mut MEMORY: Memory = unsafe { core::mem::zeroed() };

fn element(index: usize, materials: &[Material]) -> Element<'_> {
    let place = [index % 4, index / 4 % 2, index / 8];
    let node = |point| {
        let [i, j, k] = indices(point);
        (4 * place[0] + i + 17 * (4 * place[1] + j + 9 * (4 * place[2] + k))) as u16
    };
    let corners =
        from_fn(|corner| from_fn(|axis| 100.0 * (place[axis] + (corner >> axis & 1)) as f64));
    Element { nodes: from_fn(node), shape: Shape::from_corners(&corners), materials }
}

fn state(wave: &mut [Lanes<f64>]) -> State<'_, f64> {
    let (displacement, rest) = wave.split_at_mut(FIELD);
    let (velocity, memory) = rest.split_at_mut(FIELD);
    State { displacement, velocity, memory }
}

/// A smooth pulse, centred on a step.
fn pulse(step: usize, centre: f64) -> f64 {
    let inside = (1.0 - ((step as f64 - centre) / 30.0) * ((step as f64 - centre) / 30.0)).max(0.0);
    inside * inside * inside
}

/// The misfit ∫ a · s dt for this S speed, and its derivative in ln(vs) by the kernel.
fn misfit_and_gradient(vs: f64, memory: &mut Memory) -> (f64, f64) {
    let Memory { scratch, coefficients, inverse_mass, waves, frame, sums, frames, checkpoints } =
        memory;
    let material = [Material { q_mu: 20.0, ..Material::from_speeds(2000.0, 3000.0, vs) }];
    let solids = Solids::fit(SOLIDS, Band { low: 1.0, high: 15.0 }, 20.0, 5.0, 5.0);
    let scheme = Scheme {
        cpu: Cpu::detect(),
        units: Units { length: 100.0, density: 2000.0, time: STEP },
        solids,
        rotation: 0.0,
    };

    let elements: [Element; LANES] = from_fn(|index| element(index, &material));
    let packs = [Pack::new(&elements)];
    packs[0].write_coefficients(&elements, &scheme, coefficients);
    let masses: &mut [f64] = bytemuck::cast_slice_mut(inverse_mass);
    masses.fill(0.0);
    for (&node, mass) in
        elements.iter().flat_map(|element| element.nodes.iter().zip(element.masses(&scheme.units)))
    {
        masses[usize::from(node)] += mass / scheme.units.mass();
    }
    masses.iter_mut().filter(|mass| **mass > 0.0).for_each(|mass| *mass = 1.0 / *mass);
    let block = Block {
        packs: &packs,
        coefficients,
        inverse_mass,
        private_groups: GROUPS,
        links: &[],
        boundary: &[],
        absorbing: 0,
        coupled: 0,
        columns: &[],
        solids: SOLIDS,
    };

    let (stepper, correlator) = (Stepper::new(&scheme), Correlator::new(&scheme));
    let source = Stencil::vector(&elements[0], [0.1, 0.2, 0.3], [0.0, 0.0, 1.0], &scheme.units);
    let receiver = Stencil::vector(&elements[15], [0.4, -0.3, 0.2], [0.0, 0.0, 1.0], &scheme.units);
    let advance = |wave: &mut [Lanes<f64>], load, scratch: &mut Scratch<f64>| {
        stepper.begin(&block, &mut state(wave), [load], Boundary::Absorb, &mut [], scratch);
    };
    let adjoint_source = |step| pulse(step, 110.0);
    let sums = &mut sums[..correlator.sums_len(&block)];
    sums.fill(Lanes::default());
    waves.as_flattened_mut().fill(Lanes::default());
    let [forward, adjoint] = waves;
    let mut frames = Lifo::new(SliceStore::new(frames, FIELD * BYTES));
    let mut checkpoints = SliceStore::new(checkpoints, STATE * BYTES);

    // Amplitudes are in N, so the unit of displacement is that which makes them the step's own.
    let unit = 1.0 / scheme.units.force();
    let (mut step, mut misfit) = (0, 0.0);
    for action in Schedule::chunked(Run::new(STEPS, 1), CHUNK) {
        match action {
            Action::Advance(steps) => (0..steps).for_each(|_| {
                advance(forward, (&source, pulse(step, 30.0)), scratch);
                step += 1;
            }),
            Action::Save(checkpoint) => {
                checkpoints.write(checkpoint.slot, bytemuck::bytes_of(forward)).unwrap()
            }
            Action::Restore(checkpoint) => {
                checkpoints.read(checkpoint.slot, bytemuck::bytes_of_mut(forward)).unwrap();
                step = checkpoint.step;
            }
            Action::Push(_) => frames.push(bytemuck::cast_slice(&forward[..FIELD])).unwrap(),
            Action::Pop(step) => {
                frames.pop(bytemuck::cast_slice_mut(frame)).unwrap();
                misfit += STEP * adjoint_source(step) * unit * receiver.sample(frame);
                correlator.before_step(&block, frame, &state(adjoint), sums, scratch);
                advance(adjoint, (&receiver, adjoint_source(step)), scratch);
                correlator.after_step(&block, frame, &state(adjoint), sums);
            }
            // With a frame at every step, Process C has no use for these.
            Action::Turn | Action::Adjoint(_) | Action::Rewind(_) => {}
        }
    }

    let integral = |(index, element): (usize, &Element)| -> f64 {
        let kernels = correlator.sensitivities(
            &block,
            sums,
            index,
            element,
            Evaluation {
                perturbation: Perturbation::FixedQ,
                scale: STEP * unit * unit,
                absorbing: &[],
            },
        );
        let volumes = element.shape.volumes();
        (0..POINTS).map(|point| volumes[point] * kernels[point].beta).sum()
    };
    (misfit, elements.iter().enumerate().map(integral).sum())
}

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    let memory = &raw mut MEMORY;
    // SAFETY: the only reference to it, on the only thread.
    let memory = unsafe { &mut *memory };
    let [below, here, above] =
        [1.0 - 1e-5, 1.0, 1.0 + 1e-5].map(|factor| misfit_and_gradient(1700.0 * factor, memory));
    let agrees = (here.1 * 2e-5 / (above.0 - below.0) - 1.0).abs() < 1e-6;
    say(if agrees {
        c"freestanding kernel: matches its finite difference"
    } else {
        c"freestanding kernel: WRONG"
    });
    c_int::from(!agrees)
}
