//! Where frames and checkpoints go.

/// Records of bytes under numeric keys. Every backend implements this, and so can hold
/// checkpoints as it is and frames through [`Lifo`].
pub trait Store {
    /// Why a call failed.
    type Error;

    /// Keeps `record` under `key`, in place of any record already there.
    fn write(&mut self, key: usize, record: &[u8]) -> Result<(), Self::Error>;

    /// Copies the record under `key` to the start of `into`, and returns its length. A
    /// missing, damaged or too long record is an error.
    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize, Self::Error>;

    /// Forgets the record under `key`, if there is one.
    fn remove(&mut self, key: usize) -> Result<(), Self::Error>;

    /// The bytes that the records now take up.
    fn stored_bytes(&self) -> u64;
}

/// A last-in, first-out stack of records on any store.
#[derive(Debug)]
pub struct Lifo<S> {
    store: S,
    depth: usize,
}

impl<S: Store> Lifo<S> {
    /// An empty stack. It uses the keys from 0 up.
    pub fn new(store: S) -> Self {
        Self { store, depth: 0 }
    }

    /// Puts a record on top.
    pub fn push(&mut self, record: &[u8]) -> Result<(), S::Error> {
        self.store.write(self.depth, record)?;
        self.depth += 1;
        Ok(())
    }

    /// Moves the top record into `into`, and returns its length. On an empty stack it
    /// gives the store's error for a missing record.
    pub fn pop(&mut self, into: &mut [u8]) -> Result<usize, S::Error> {
        let top = self.depth.saturating_sub(1);
        let length = self.store.read(top, into)?;
        self.store.remove(top)?;
        self.depth = top;
        Ok(length)
    }
}

/// A store in the caller's memory, for keys from 0 up and records up to a fixed length.
#[derive(Debug)]
pub struct SliceStore<'a> {
    memory: &'a mut [u8],
    slot_len: usize,
}

/// Why a [`SliceStore`] refused a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SliceError {
    /// The key is beyond the last slot.
    Full,
    /// The record does not fit its slot, or the buffer that it is read into.
    TooLong,
    /// There is no record under the key.
    Missing,
}

/// Each slot starts with its record's length plus one, or zero if it is empty.
const PREFIX: usize = size_of::<u64>();

impl<'a> SliceStore<'a> {
    /// The bytes needed for `records` records of up to `record_len` bytes.
    pub const fn memory_len(records: usize, record_len: usize) -> usize {
        records * (PREFIX + record_len)
    }

    /// An empty store with as many slots as fit in `memory`.
    pub fn new(memory: &'a mut [u8], record_len: usize) -> Self {
        let slot_len = PREFIX + record_len;
        memory.chunks_exact_mut(slot_len).for_each(|slot| slot[..PREFIX].fill(0));
        Self { memory, slot_len }
    }

    fn slot(&mut self, key: usize) -> Option<(&mut [u8; PREFIX], &mut [u8])> {
        self.memory.chunks_exact_mut(self.slot_len).nth(key)?.split_first_chunk_mut()
    }
}

impl Store for SliceStore<'_> {
    type Error = SliceError;

    fn write(&mut self, key: usize, record: &[u8]) -> Result<(), SliceError> {
        let (prefix, room) = self.slot(key).ok_or(SliceError::Full)?;
        room.get_mut(..record.len()).ok_or(SliceError::TooLong)?.copy_from_slice(record);
        *prefix = (record.len() as u64 + 1).to_ne_bytes();
        Ok(())
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize, SliceError> {
        let (prefix, room) = self.slot(key).ok_or(SliceError::Missing)?;
        let length =
            u64::from_ne_bytes(*prefix).checked_sub(1).ok_or(SliceError::Missing)? as usize;
        into.get_mut(..length).ok_or(SliceError::TooLong)?.copy_from_slice(&room[..length]);
        Ok(length)
    }

    fn remove(&mut self, key: usize) -> Result<(), SliceError> {
        if let Some((prefix, _)) = self.slot(key) {
            prefix.fill(0);
        }
        Ok(())
    }

    fn stored_bytes(&self) -> u64 {
        let prefixes =
            self.memory.chunks_exact(self.slot_len).filter_map(|slot| slot.first_chunk());
        prefixes.map(|prefix| u64::from_ne_bytes(*prefix).saturating_sub(1)).sum()
    }
}
