//! The stack of forward frames that the adjoint run consumes.

use super::{AnyStore, Directory, Kind, failure};
use rayon::prelude::*;
use zener_base::{Error, Result};
use zener_case::Backend;
use zener_core::storage::Lifo;
use zener_core::wave::Domain as _;
use zener_core::{Lanes, Real};
use zener_lossy::{BlockMesh, Codec, Magnitude};
use zener_solver::{Buffer, Domain, Input};

/// Where frames go, and how exactly.
#[derive(Clone, Copy, Debug)]
pub struct FramePlan {
    /// Their backend.
    pub backend: Backend,
    /// The room for them, in bytes.
    pub bytes: u64,
    /// For lossy frames, the largest error as a share of a frame's largest value.
    pub error: Option<f64>,
}

/// A stack of frames.
pub struct Frames<'a, T> {
    input: &'a Input,
    stack: Lifo<AnyStore>,
    popped: Buffer<Lanes<T>>,
    lossy: Option<Lossy<'a>>,
    count: usize,
}

/// How lossy frames are encoded.
struct Lossy<'a> {
    codec: Codec<'a>,
    /// The largest error, as a share of a frame's largest value.
    error: f64,
}

/// The lossy codec for this rank's blocks.
pub fn lossy_codec(input: &Input) -> Codec<'_> {
    let blocks = &input.blocks;
    let mut receivers: Vec<[f64; 3]> = input.terms.iter().map(|term| term.position).collect();
    receivers.dedup();
    let describe = |block: usize| {
        let numbering = &blocks.numbering[&block];
        let elements = blocks.partition.blocks[block].iter();
        let shapes: Vec<_> = elements.map(|&element| blocks.mesh.shape(element as usize)).collect();
        let mesh = BlockMesh::new(&numbering.nodes, &shapes, numbering.groups, &receivers)
            .with_components(input.scheme.components(blocks.is_fluid(block)));
        vec![mesh; 1 + usize::from(blocks.has_patch(block))]
    };
    let in_frames = blocks.own.start..blocks.own.start + blocks.own_elements().len();
    Codec::new(in_frames.into_par_iter().flat_map_iter(describe).collect())
}

impl<'a, T: Real> Frames<'a, T> {
    /// An empty stack.
    pub fn open(domain: &'a Domain<T>, plan: FramePlan, directory: &Directory) -> Result<Self> {
        let lossy = plan.error.map(|error| Lossy { codec: lossy_codec(&domain.input), error });
        let kind = if lossy.is_some() { Kind::LossyFrame } else { Kind::Frame };
        let store = directory.open(kind, directory.identity().field, plan.backend, plan.bytes)?;
        // Even a rank with no blocks has a header in its lossy frames.
        let popped = Buffer::zeroed(domain.lengths().frame.max(lossy.is_some().into()))?;
        Ok(Self { input: &domain.input, stack: Lifo::new(store), popped, lossy, count: 0 })
    }

    /// The number of frames on it.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Puts a frame on top.
    pub fn push(&mut self, frame: &[Lanes<T>]) -> Result<()> {
        self.count += 1;
        let Some(Lossy { codec, error }) = &self.lossy else {
            return self.stack.push(bytemuck::cast_slice(frame)).map_err(failure);
        };
        let magnitudes = self.input.ranks.all_gather(&codec.magnitudes(frame))?.concat();
        let quantum = Magnitude::quantum(&magnitudes, *error);
        self.stack.push(&codec.encode(frame, quantum)).map_err(failure)
    }

    /// Takes the top frame off.
    pub fn pop(&mut self) -> Result<&[Lanes<T>]> {
        let length = self.stack.pop(self.popped.bytes_mut()).map_err(failure)?;
        self.count -= 1;
        let is_whole = match &self.lossy {
            Some(Lossy { codec, .. }) => {
                let encoded = self.popped.bytes()[..length].to_vec();
                codec.decode(&encoded, &mut self.popped).is_some()
            }
            None => length == self.popped.bytes().len(),
        };
        is_whole
            .then_some(&self.popped[..])
            .ok_or_else(|| Error::Failure("storage returned a malformed frame".into()))
    }
}
