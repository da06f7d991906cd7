//! The stack of forward frames that the adjoint run consumes.

use super::lossy::Codec;
use super::{AnyStore, Directory, Kind, failure};
use crate::case::{Medium, Process};
use crate::plan::Plan;
use crate::solver::{Buffer, Domain};
use zener_base::{Error, Result};
use zener_core::storage::Lifo;
use zener_core::{Lanes, Real};

pub(crate) struct Frames<'a, T> {
    stack: Lifo<AnyStore>,
    popped: Buffer<Lanes<T>>,
    codec: Option<Codec<'a, T>>,
}

impl<'a, T: Real> Frames<'a, T> {
    pub fn open(domain: &'a Domain<T>, plan: &Plan, directory: &Directory) -> Result<Self> {
        let codec = plan.frame_error.map(|bound| Codec::new(domain, bound));
        let kind = if codec.is_some() { Kind::LossyFrame } else { Kind::Frame };
        // Process B holds one frame at a time; its plan's backend is for the boundary.
        let (backend, budget) = match plan.process {
            Some(Process::B) => (Medium::Ram.into(), domain.sizes().frame),
            _ => (plan.frames, plan.frame_bytes),
        };
        let store = directory.open(kind, domain.problem.fingerprint, backend, budget)?;
        // Even a rank with no blocks has a header in its lossy frames.
        let popped = Buffer::zeroed(domain.frame_len().max(codec.is_some().into()))?;
        Ok(Self { stack: Lifo::new(store), popped, codec })
    }

    pub fn push(&mut self, frame: &[Lanes<T>]) -> Result<()> {
        match &self.codec {
            Some(codec) => self.stack.push(&codec.encode(frame)?),
            None => self.stack.push(bytemuck::cast_slice(frame)),
        }
        .map_err(failure)
    }

    pub fn pop(&mut self) -> Result<&[Lanes<T>]> {
        let length = self.stack.pop(self.popped.bytes_mut()).map_err(failure)?;
        let is_whole = match &self.codec {
            Some(codec) => {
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
