//! A forward or an adjoint wave in the caller's memory.

use super::point::{Placed, Signal, zener_point};
use super::solver::{Domain, Solver, zener_solver};
use crate::arena::{Arena, Socket};
use crate::arguments::{Growing, Handled};
use crate::call::{Result, failure, require};
use crate::numbered::Mesh as _;
use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use zener_core::gll::POINTS;
use zener_core::wave::{
    self, BlockStatus, Buffers, Domain as _, Excitation, Load, Probe, StepError,
};
use zener_core::{Evaluation, Lanes, Perturbation, Quad, Real, Sensitivity};

/// A forward or an adjoint field, with its sources and receivers. It needs no freeing.
pub struct zener_wave;

/// What drives a wave, and what records it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_wave_options {
    /// The size of this struct.
    pub size: usize,
    /// The number of sources.
    pub source_count: usize,
    /// They are copied, but for their signals.
    pub sources: *const zener_point,
    /// The number of receivers.
    pub receiver_count: usize,
    /// They are copied.
    pub receivers: *const zener_point,
    /// With a halo, the sum over the processes of zener_wave_info.impulse; else 0. It scales the field.
    pub impulse: f64,
    /// 1 to compute the blocks that the wave has not reached too, which changes no bit.
    pub every_block: i32,
    /// 1 for an adjoint wave, which also adds up the kernels.
    pub adjoint: i32,
    /// For that: 0 for the gradient at fixed Q, 1 for the elastic formulas.
    pub elastic: i32,
    /// For that: the steps between frames; 0 means 1.
    pub stride: usize,
    /// For that, when it is set up: the wave that the frames are of.
    pub forward: *const zener_wave,
}

/// What a wave needs, and where it is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_wave_info {
    /// The size of this struct.
    pub size: usize,
    /// From zener_wave_size: the memory for zener_wave_init.
    pub bytes: usize,
    /// From zener_wave_size: the strength of this process's sources.
    pub impulse: f64,
    /// The length of a checkpoint.
    pub state_bytes: usize,
    /// The length of a frame.
    pub frame_bytes: usize,
    /// From zener_wave_inspect: the steps taken.
    pub step: usize,
    /// From zener_wave_inspect: the whole state, to save or to overwrite between steps.
    pub state: *mut c_void,
    /// From zener_wave_inspect: a forward wave's frame, or where an adjoint wave takes one.
    pub frame: *mut c_void,
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_wave_options {}
// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_wave_info {}

pub(super) enum AnyWave {
    Single(Wave<f32>),
    Double(Wave<f64>),
}

impl Handled for AnyWave {
    type Opaque = zener_wave;
    const KIND: [u8; 8] = *b"wave    ";
}

/// What only an adjoint wave has.
#[derive(Clone, Copy)]
pub(super) struct Pairing {
    /// The forward wave's unit of displacement, in m.
    pub unit: f64,
    pub stride: usize,
    pub perturbation: Perturbation,
}

pub(super) struct Wave<T: 'static> {
    solver: &'static Solver<T>,
    pub solver_handle: *const zener_solver,
    wave: wave::Wave<'static, T, Domain<T>, Signal>,
    skips_quiet: bool,
    receivers: &'static [Placed<T>],
    pairing: Option<Pairing>,
    /// Where the caller puts a forward frame, between steps.
    frame: *mut [Lanes<T>],
    /// The step that pairs with that frame.
    paired: Option<usize>,
}

/// The pieces of a wave's memory.
struct Pieces<T: 'static> {
    socket: Socket<AnyWave>,
    state: &'static mut [Lanes<T>],
    outboxes: &'static mut [Quad<T>],
    frame: &'static mut [Lanes<T>],
    sums: &'static mut [Lanes<T>],
    status: &'static mut [MaybeUninit<BlockStatus>],
    loads: &'static mut [MaybeUninit<Load<T, Signal>>],
    receivers: &'static mut [MaybeUninit<Placed<T>>],
    /// The factors of the sources in fluids, which are not their signals.
    factors: &'static mut [f64],
}

/// What a wave's sources come to.
#[derive(Default)]
struct Survey {
    /// The sum of their [impulses](Load::impulse).
    impulse: f64,
    in_fluid: usize,
}

impl<T: Real> Solver<T> {
    unsafe fn source(&self, options: &zener_wave_options, index: usize) -> Result<Placed<T>> {
        // SAFETY: the caller vouches for the pointers that `options` holds.
        let source =
            unsafe { Placed::new(&self.domain, "sources", options.sources, index, self.steps)? };
        require!(
            options.adjoint != 0 || !matches!(source.probe, Probe::Pressure),
            ZENER_BAD_INPUT,
            "sources[{index}]: only an adjoint source has a `pressure`; give a `monopole`, or a moment with xx = yy = zz"
        );
        Ok(source)
    }

    unsafe fn survey(&self, options: &zener_wave_options) -> Result<Survey> {
        let mut survey = Survey::default();
        for index in 0..options.source_count {
            // SAFETY: the caller vouches for the pointers that `options` holds.
            let source = unsafe { self.source(options, index)? };
            let mut total = 0.0;
            source.for_each_factor(options.adjoint != 0, &self.domain.scheme, |factor| {
                total += factor.abs()
            });
            survey.impulse +=
                total * source.stencil.largest_kick(self.domain.block(source.block).inverse_mass);
            survey.in_fluid += usize::from(source.in_fluid.is_some());
        }
        Ok(survey)
    }

    fn pieces(
        &self,
        options: &zener_wave_options,
        survey: &Survey,
        arena: &mut Arena,
    ) -> Pieces<T> {
        let lengths = self.domain.lengths();
        let if_adjoint = usize::from(options.adjoint != 0);
        Pieces {
            socket: arena.socket(),
            state: arena.filled(lengths.state_len(), Lanes::default()),
            outboxes: arena.filled(lengths.outbox + self.domain.halo_slots(), Quad::default()),
            frame: arena.filled(if_adjoint * lengths.frame, Lanes::default()),
            sums: arena.filled(if_adjoint * lengths.sums, Lanes::default()),
            status: arena.blank(self.domain.block_count()),
            loads: arena.blank(options.source_count),
            receivers: arena.blank(options.receiver_count),
            factors: arena.filled(survey.in_fluid.saturating_mul(self.steps), 0.0),
        }
    }

    fn info(&self) -> zener_wave_info {
        let lengths = self.domain.lengths();
        zener_wave_info {
            size: 0,
            bytes: 0,
            impulse: 0.0,
            state_bytes: lengths.state_len() * size_of::<Lanes<T>>(),
            frame_bytes: lengths.frame * size_of::<Lanes<T>>(),
            step: 0,
            state: core::ptr::null_mut(),
            frame: core::ptr::null_mut(),
        }
    }

    /// The impulse of all processes. The caller's is over the unit of mass, which differs among them.
    fn total_impulse(&self, options: &zener_wave_options, survey: &Survey) -> Result<f64> {
        let mass = self.domain.scheme.units.mass();
        let own = survey.impulse / mass;
        let is_alone = self.domain.layout.halo_blocks() == 0;
        let impulse = if options.impulse == 0.0 && is_alone { own } else { options.impulse };
        require!(
            impulse.is_finite() && impulse >= 0.5 * own && (impulse > 0.0 || is_alone),
            ZENER_BAD_INPUT,
            "impulse = {impulse}: give the sum over the processes of what zener_wave_size reports"
        );
        Ok(impulse * mass)
    }
}

fn initialise<T>(
    blank: &'static mut [MaybeUninit<T>],
    mut item: impl FnMut(usize) -> Result<T>,
) -> Result<&'static mut [T]> {
    for (index, place) in blank.iter_mut().enumerate() {
        place.write(item(index)?);
    }
    // SAFETY: every item was just written.
    Ok(unsafe { blank.assume_init_mut() })
}

impl<T: Real> Wave<T> {
    pub unsafe fn needs(
        solver: &Solver<T>,
        options: &zener_wave_options,
    ) -> Result<zener_wave_info> {
        // SAFETY: the caller vouches for the pointers that `options` holds.
        let survey = unsafe { solver.survey(options)? };
        let bytes = Arena::measure(|arena| solver.pieces(options, &survey, arena));
        let impulse = survey.impulse / solver.domain.scheme.units.mass();
        Ok(zener_wave_info { bytes, impulse, ..solver.info() })
    }

    pub unsafe fn set_up(
        solver: &'static Solver<T>,
        solver_handle: *const zener_solver,
        options: &zener_wave_options,
        pairing: Option<Pairing>,
        memory: *mut c_void,
        bytes: usize,
        wrap: fn(Self) -> AnyWave,
    ) -> Result<*mut zener_wave> {
        let domain = &solver.domain;
        let is_adjoint = pairing.is_some();
        // SAFETY: the caller vouches for the pointers that `options` holds.
        let survey = unsafe { solver.survey(options)? };
        let cut = |arena: &mut Arena| solver.pieces(options, &survey, arena);
        // SAFETY: the caller lends the memory until the wave is last used.
        let mut pieces = unsafe { Arena::cut("memory", memory, bytes, cut)? };
        let excitation =
            Excitation::new(&domain.scheme, is_adjoint, solver.total_impulse(options, &survey)?);

        let loads = initialise(pieces.loads, |order| {
            // SAFETY: the caller vouches for the pointers that `options` holds.
            let source = unsafe { solver.source(options, order)? };
            let mut history = Signal { samples: source.signal, is_reversed: is_adjoint, order };
            if source.in_fluid.is_some() {
                let factors = pieces.factors.split_off_mut(..solver.steps).unwrap_or_default();
                let mut slots = factors.iter_mut();
                source.for_each_factor(is_adjoint, &domain.scheme, |factor| {
                    slots.next().into_iter().for_each(|slot| *slot = factor);
                });
                history = Signal { samples: factors, is_reversed: false, order };
            }
            Ok(Load { block: source.block, stencil: source.stencil, history })
        })?;
        loads.sort_unstable_by_key(|load| (load.block, load.history.order));
        // SAFETY: the caller vouches for the pointers that `options` holds.
        let place_receiver =
            |index| unsafe { Placed::new(domain, "receivers", options.receivers, index, 0) };

        let buffers = Buffers {
            state: pieces.state,
            outboxes: pieces.outboxes,
            status: initialise(pieces.status, |_| Ok(BlockStatus::default()))?,
            log: &mut [],
            sums: pieces.sums,
            patches: &mut [],
        };
        let mut wave = Self {
            solver,
            solver_handle,
            wave: wave::Wave::new(domain, excitation, loads, 0, buffers),
            skips_quiet: options.every_block == 0,
            receivers: initialise(pieces.receivers, place_receiver)?,
            pairing,
            frame: pieces.frame,
            paired: None,
        };
        wave.wave.start(wave.skips_quiet)?;
        Ok(pieces.socket.set_up(wrap(wave)))
    }

    pub fn info(&self) -> zener_wave_info {
        let state = self.wave.state_address().cast();
        let frame = if self.pairing.is_some() { self.frame.cast() } else { state };
        zener_wave_info { step: self.wave.step(), state, frame, ..self.solver.info() }
    }

    /// The unit of displacement, in m.
    pub fn unit(&self) -> f64 {
        self.wave.excitation().unit
    }

    pub fn elements(&self) -> usize {
        self.solver.domain.layout.mesh.given.elements
    }

    pub fn receivers(&self) -> usize {
        self.receivers.len()
    }

    /// The numbers that the halo exchanges at each step.
    pub fn halo_len(&self) -> usize {
        let layout = self.solver.domain.layout;
        layout.halo_format().forces() * layout.mesh.given.halo_nodes
    }

    /// The forward frame, if it pairs with this step.
    fn frame_at(&self, step: usize) -> Option<&[Lanes<T>]> {
        // SAFETY: the frame lies in lent memory, which the caller fills only between steps.
        (self.paired == Some(step)).then(|| unsafe { &*self.frame })
    }

    fn check_block(&self, block: usize) -> Result {
        let count = self.solver.domain.block_count();
        require!(
            block < count,
            ZENER_OUT_OF_RANGE,
            "block {block} is not among the {count} that count from 0"
        );
        Ok(())
    }

    fn explain(step: usize, outcome: core::result::Result<(), StepError>) -> Result {
        outcome.map_err(|cause| match cause {
            StepError::OutOfTurn(cause) => cause.into(),
            StepError::BlewUp => {
                failure!(ZENER_FAILED, "the wavefield blew up at step {step}; use a shorter dt")
            }
        })
    }

    pub unsafe fn begin(&self, block: usize, scratch: *mut c_void, bytes: usize) -> Result {
        // SAFETY: the scratch memory is this thread's own.
        let scratch = unsafe { super::scratch(scratch, bytes)? };
        let step = self.wave.step();
        require!(
            step < self.solver.steps,
            ZENER_OUT_OF_ORDER,
            "the wave has taken all its {step} steps"
        );
        self.check_block(block)?;
        Self::explain(step, self.wave.begin(block, self.frame_at(step), scratch))
    }

    pub unsafe fn finish(&self, block: usize, scratch: *mut c_void, bytes: usize) -> Result {
        // SAFETY: the scratch memory is this thread's own.
        let scratch = unsafe { super::scratch(scratch, bytes)? };
        let step = self.wave.step();
        self.check_block(block)?;
        Self::explain(step, self.wave.finish(block, self.frame_at(step), scratch))
    }

    pub unsafe fn step(&self, scratch: *mut c_void, bytes: usize) -> Result {
        let domain = &self.solver.domain;
        require!(
            domain.layout.halo_blocks() == 0,
            ZENER_OUT_OF_ORDER,
            "with a halo, a step is taken in two halves"
        );
        // SAFETY: the scratch memory is this thread's own.
        unsafe {
            (0..domain.block_count()).try_for_each(|block| self.begin(block, scratch, bytes))?;
            (0..domain.block_count()).try_for_each(|block| self.finish(block, scratch, bytes))
        }
    }

    pub fn get_halo(&self, forces: &mut [f64]) -> Result {
        let gain = self.wave.excitation().gain;
        Ok(self
            .wave
            .exchange(false, |outboxes, _| self.solver.domain.get_halo(outboxes, gain, forces))?)
    }

    pub fn set_halo(&self, forces: &[f64]) -> Result {
        let gain = self.wave.excitation().gain;
        Ok(self
            .wave
            .exchange(true, |_, arrivals| self.solver.domain.set_halo(arrivals, gain, forces))?)
    }

    pub fn read(&mut self, values: &mut [f64]) -> Result {
        self.wave.check_between_steps()?;
        let unit = self.unit();
        let frame = self.wave.frame();
        for (value, receiver) in values.iter_mut().zip(self.receivers) {
            *value = unit
                * receiver.stencil.sample(&frame[self.solver.domain.field_range(receiver.block)]);
        }
        Ok(())
    }

    pub fn seismogram(&self, receiver: usize, samples: &mut [f64]) -> Result {
        let count = self.receivers.len();
        require!(
            receiver < count,
            ZENER_OUT_OF_RANGE,
            "receiver {receiver} is not among the {count} that count from 0"
        );
        if let Some(response) = self.receivers[receiver].in_fluid {
            let samples = Cell::from_mut(samples).as_slice_of_cells();
            let readings = samples.iter().map(Cell::get);
            let trace = response.seismogram(readings, &self.solver.domain.scheme);
            samples.iter().zip(trace).for_each(|(sample, value)| sample.set(value));
        }
        Ok(())
    }

    pub fn restored(&mut self, step: usize) -> Result {
        self.wave.check_between_steps()?;
        let steps = self.solver.steps;
        require!(step <= steps, ZENER_OUT_OF_RANGE, "step {step} is beyond the run's {steps}");
        self.paired = None;
        Ok(self.wave.restart(step, self.skips_quiet)?)
    }

    pub fn pair(&mut self, step: usize) -> Result {
        self.wave.check_between_steps()?;
        let Some(Pairing { stride, .. }) = self.pairing else {
            return Err(failure!(ZENER_BAD_INPUT, "only an adjoint wave pairs with frames"));
        };
        let left = self.solver.steps - self.wave.step();
        require!(
            left.checked_sub(1) == Some(step),
            ZENER_OUT_OF_ORDER,
            "the frame of step {step} is not due: the adjoint wave has {left} steps left"
        );
        require!(
            step.is_multiple_of(stride),
            ZENER_BAD_INPUT,
            "step {step} is no multiple of the stride, {stride}"
        );
        self.paired = Some(self.wave.step());
        Ok(())
    }

    pub fn kernel(&mut self, name: &str, values: &mut [[f64; POINTS]]) -> Result {
        let Solver { domain, steps } = self.solver;
        let layout = domain.layout;
        if name == "weight" {
            for (element, values) in values.iter_mut().enumerate() {
                *values = layout.mesh.shape(element).volumes();
            }
            return Ok(());
        }
        let radial = Sensitivity::RADIAL.into_iter().filter(|_| layout.mesh.model.is_anisotropic());
        let general = Sensitivity::CONSTANTS
            .into_iter()
            .chain(Sensitivity::THOMSEN)
            .chain(Sensitivity::ANGLES);
        let general = general.filter(|_| layout.mesh.model.is_general());
        let mut known = Sensitivity::ELASTIC
            .into_iter()
            .chain(Sensitivity::QUALITY)
            .chain(radial)
            .chain(general);
        let Some((_, column)) = known.find(|(known, _)| *known == name) else {
            return Err(failure!(ZENER_BAD_INPUT, "there is no kernel `{name}`"));
        };
        self.wave.check_between_steps()?;
        let Some(Pairing { unit, stride, perturbation }) = self.pairing else {
            return Err(failure!(ZENER_BAD_INPUT, "only an adjoint wave has kernels"));
        };
        let taken = self.wave.step();
        require!(
            taken == *steps,
            ZENER_OUT_OF_ORDER,
            "the adjoint wave has taken {taken} of its {steps} steps"
        );

        let scale = stride as f64 * domain.scheme.units.time * unit * self.unit();
        let how = Evaluation { perturbation, scale, absorbing: &[] };
        // A perfectly matched layer has no kernels.
        values.fill([0.0; POINTS]);
        for block in (0..domain.block_count()).filter(|&block| !domain.block(block).is_in_pml()) {
            let sums = &self.wave.sums()[domain.sums_range(block)];
            for (index, &number) in layout.elements_of(block).iter().enumerate() {
                let kernels = layout.with_element(block, index, |element| {
                    domain.correlator().sensitivities(
                        &domain.block(block),
                        sums,
                        index,
                        element,
                        how,
                    )
                });
                values[number as usize] = kernels.each_ref().map(column);
            }
        }
        Ok(())
    }
}
