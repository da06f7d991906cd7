//! Writing behind and reading ahead, so that the time loop does not wait for the disk.

use super::relay::Relay;
use super::{AnyStore, read_whole};
use rayon::prelude::*;
use std::io::{Error, Result};
use std::thread::JoinHandle;
use zener_core::storage::Store;
use zener_ranks::Ranks;
use zener_solver::Buffer;

/// A store and, if memory allows, the buffer that one record waits in.
struct StagedStore {
    store: AnyStore,
    staging: Option<Buffer<u8>>,
}

/// A store for records of one length, which does one thing at a time on another thread.
/// Without a staging buffer it works on the caller's thread.
pub(super) struct Background {
    /// `None` while the worker has it.
    staged_store: Option<StagedStore>,
    worker: Option<JoinHandle<(StagedStore, Result<()>)>>,
    /// The record being read ahead, or lying in the staging buffer.
    ahead: Option<usize>,
    /// The ranks, if they write each record together.
    sharers: Option<Ranks>,
    /// What speaks to them for the worker.
    relay: Option<Relay>,
}

impl Background {
    pub fn new(store: AnyStore, staging: Option<Buffer<u8>>, sharers: Option<Ranks>) -> Self {
        let staged_store = Some(StagedStore { store, staging });
        Self { staged_store, worker: None, ahead: None, sharers, relay: None }
    }

    /// Gives a shared record its name once every rank has written its part. It does not wait for that.
    pub fn tend(&mut self) -> Result<()> {
        if self.relay.as_mut().is_some_and(Relay::is_called_by_all) { self.flush() } else { Ok(()) }
    }

    /// Waits for the worker, and returns the error of a write that failed there.
    pub fn flush(&mut self) -> Result<()> {
        self.wait_for_worker().map(drop)
    }

    fn wait_for_worker(&mut self) -> Result<&mut StagedStore> {
        let lost = || Error::other("the storage thread was lost");
        if let Some(mut relay) = self.relay.take() {
            relay.serve();
        }
        if let Some(worker) = self.worker.take() {
            let (staged_store, outcome) = worker.join().map_err(|_| lost())?;
            self.staged_store = Some(staged_store);
            // A failed read ahead is reported when `read` tries that record again.
            if outcome.is_err() && self.ahead.take().is_none() {
                outcome?;
            }
        }
        self.staged_store.as_mut().ok_or_else(lost)
    }

    fn start(
        &mut self,
        job: impl FnOnce(&mut AnyStore, &mut [u8]) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let Some(mut staged_store) = self.staged_store.take() else { return Ok(()) };
        let (relay, line) = self.sharers.as_ref().map(Relay::new).unzip();
        let work = move || {
            if let Some(line) = line {
                line.connect();
            }
            let outcome = job(
                &mut staged_store.store,
                staged_store.staging.as_deref_mut().unwrap_or_default(),
            );
            (staged_store, outcome)
        };
        self.worker = Some(std::thread::Builder::new().name("storage".into()).spawn(work)?);
        self.relay = relay;
        if let Some(relay) = &mut self.relay {
            relay.serve();
        }
        Ok(())
    }

    pub fn write(&mut self, key: usize, record: &[u8]) -> Result<()> {
        let StagedStore { store, staging } = self.wait_for_worker()?;
        let Some(staging) = staging else { return store.write(key, record) };
        copy(record, staging);
        self.ahead = None;
        self.start(move |store, staged| store.write(key, staged))
    }

    /// Starts to read a record that will be wanted next.
    pub fn read_ahead(&mut self, key: usize) -> Result<()> {
        if self.ahead == Some(key) || self.wait_for_worker()?.staging.is_none() {
            return Ok(());
        }
        self.ahead = Some(key);
        self.start(move |store, staging| read_whole(store, key, staging))
    }

    pub fn read(&mut self, key: usize, into: &mut [u8]) -> Result<()> {
        self.flush()?;
        let is_staged = self.ahead == Some(key);
        match self.wait_for_worker()? {
            StagedStore { staging: Some(staged), .. } if is_staged => copy(staged, into),
            StagedStore { store, .. } => read_whole(store, key, into)?,
        }
        Ok(())
    }

    pub fn remove(&mut self, key: usize) -> Result<()> {
        self.wait_for_worker()?.store.remove(key)
    }
}

impl Drop for Background {
    /// Lets a checkpoint under way reach the disk. The run has failed already, or flushed.
    fn drop(&mut self) {
        // The other ranks may not know of the failure, so a shared record is given up.
        self.relay = None;
        let _ = self.flush();
    }
}

/// The time loop stands still for this, so all its threads help.
fn copy(from: &[u8], to: &mut [u8]) {
    const PIECE: usize = 1 << 21;
    to.par_chunks_mut(PIECE)
        .zip(from.par_chunks(PIECE))
        .for_each(|(to, from)| to.copy_from_slice(from));
}
