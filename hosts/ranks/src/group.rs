//! This process among the others, and what they do together.

use crate::transport::{Message, Transport};
use bytemuck::Pod;
use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use zener_base::{Error, Result, bad_input};

/// This process among those that share a run. The default is a process alone.
///
/// All ranks must make the same calls on their `Simulation`s, in the
/// same order. Each call then succeeds on all of them, or gives all the same error. After an
/// error that only some ranks ran into, so does every later call.
#[derive(Clone, Default)]
pub struct Ranks(Option<Arc<Group>>);

struct Group {
    transport: Box<dyn Transport>,
    rank: usize,
    count: usize,
    /// The number of ranks on this node.
    on_node: usize,
    /// How many of those may use the same cores as this one.
    on_cores: usize,
    /// An error that only some ranks ran into. They are no longer in step, so every later call fails.
    failure: Mutex<Option<Error>>,
}

// The bits of the word that `Group::vote` reduces.
const FAILED: u64 = 1;
const YES: u64 = 2;

impl Group {
    fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether any rank says `yes`. If any has a `failure`, all get that of the lowest such rank.
    fn vote(&self, failure: Option<&Error>, yes: bool) -> Result<bool> {
        if let Some(known) = &*self.failure() {
            return Err(known.clone());
        }
        let mut word = [u64::from(failure.is_some()) * FAILED + u64::from(yes) * YES];
        self.transport.bitwise_or(&mut word);
        if word[0] & FAILED == 0 {
            return Ok(word[0] & YES != 0);
        }
        let report = failure.map_or(String::new(), encode_error);
        let reports = self.transport.gather(report.as_bytes())?;
        let rank = reports.iter().position(|report| !report.is_empty()).unwrap_or(0);
        let error = decode_error(&reports[rank]);
        let error = if rank > 0 { error.at(format_args!("rank {rank}")) } else { error };
        if reports.iter().any(Vec::is_empty) {
            *self.failure() = Some(error.clone());
        }
        Err(error)
    }
}

/// An error as it travels between ranks: a letter for its kind, then its message.
fn encode_error(error: &Error) -> String {
    match error {
        Error::Input(message) => format!("I{message}"),
        Error::Stopped => "S".into(),
        _ => format!("F{error}"),
    }
}

fn decode_error(bytes: &[u8]) -> Error {
    let message = String::from_utf8_lossy(&bytes[1..]).into_owned();
    match bytes[0] {
        b'I' => Error::Input(message),
        b'S' => Error::Stopped,
        _ => Error::Failure(message),
    }
}

impl Ranks {
    #[cfg(feature = "mpi")]
    pub(crate) fn new(
        transport: Box<dyn Transport>,
        rank: usize,
        count: usize,
        node: &str,
    ) -> Result<Self> {
        let count_same = |name: String| -> Result<usize> {
            let names = transport.gather(name.as_bytes())?;
            Ok(names.iter().filter(|other| *other == name.as_bytes()).count())
        };
        let on_node = count_same(node.to_owned())?;
        let on_cores = count_same(format!("{node} {}", zener_base::system::allowed_cores()))?;
        let group = Group { transport, rank, count, on_node, on_cores, failure: Mutex::default() };
        Ok(Self(Some(Arc::new(group))))
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |group| group.rank)
    }

    /// The number of processes.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |group| group.count)
    }

    /// Whether this is rank 0, which speaks for all and writes the results.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Ends a piece of work that all ranks took part in: if any failed, all get its error.
    pub fn settle<R>(&self, outcome: Result<R>) -> Result<R> {
        let Some(group) = &self.0 else { return outcome };
        group.vote(outcome.as_ref().err(), false).and(outcome)
    }
}

/// What the other crates need. It is no part of the promised interface.
#[doc(hidden)]
impl Ranks {
    /// Cuts the ranks into groups of equal size.
    pub fn split(&self, groups: usize) -> Result<Subgroups> {
        let Some(group) = self.0.as_ref().filter(|_| groups > 1) else {
            return Ok(Subgroups { within: self.clone(), across: Self::default() });
        };
        group.vote(None, false)?;
        let size = group.count / groups;
        let subgroup = |part: usize, rank: usize, count: usize| {
            Self(Some(Arc::new(Group {
                transport: group.transport.split(part),
                rank,
                count,
                on_node: group.on_node,
                on_cores: group.on_cores,
                failure: Mutex::default(),
            })))
        };
        let number = group.rank / size;
        let place = group.rank % size;
        let within = subgroup(number, place, size);
        let across = subgroup(place, number, groups);
        Ok(Subgroups { within, across })
    }

    /// The number of ranks that share this node's memory.
    pub fn on_node(&self) -> usize {
        self.0.as_ref().map_or(1, |group| group.on_node)
    }

    /// This rank's share of the cores that it may run on.
    pub fn cores(&self) -> usize {
        let allowed = std::thread::available_parallelism().map_or(1, usize::from);
        (allowed / self.0.as_ref().map_or(1, |group| group.on_cores)).max(1)
    }

    /// Whether any rank says `yes`.
    pub fn any(&self, yes: bool) -> Result<bool> {
        self.0.as_ref().map_or(Ok(yes), |group| group.vote(None, yes))
    }

    /// Waits for all ranks. Nothing may fail between this and the exchange that it allows.
    pub fn barrier(&self) -> Result<Barrier<'_>> {
        self.any(false).map(|_| Barrier(self))
    }

    /// Every rank's items.
    pub fn all_gather<T: Pod>(&self, items: &[T]) -> Result<Vec<Vec<T>>> {
        let Some(group) = &self.0 else { return Ok(vec![items.to_vec()]) };
        group.vote(None, false)?;
        let unpack = |bytes: Vec<u8>| {
            bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
        };
        Ok(group.transport.gather(bytemuck::cast_slice(items))?.into_iter().map(unpack).collect())
    }

    /// The first rank whose bytes are not those of rank 0.
    fn first_differing_rank(&self, bytes: &[u8]) -> Result<Option<usize>> {
        let all = self.all_gather(&[twox_hash::XxHash3_128::oneshot(bytes)])?;
        Ok(all.iter().position(|theirs| *theirs != all[0]))
    }

    /// Whether all ranks have the same bytes.
    pub fn are_alike(&self, bytes: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.first_differing_rank(bytes.as_ref())?.is_none())
    }

    /// Refuses to go on unless all ranks have the same bytes. `things` names them in the error.
    pub fn agree(&self, things: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.first_differing_rank(bytes.as_ref())?.map_or(Ok(()), |rank| {
            Err(bad_input!("ranks 0 and {rank} were given different {things}; all ranks share one run, so give each the same"))
        })
    }

    /// Combines each of the values over the ranks, in the order of the ranks.
    pub fn all_reduce<T: Pod, const LEN: usize>(
        &self,
        values: [T; LEN],
        combine: impl Fn(T, T) -> T,
    ) -> Result<[T; LEN]> {
        let all = self.all_gather(&values)?;
        let reduce = |i: usize| all[1..].iter().map(|theirs| theirs[i]).fold(all[0][i], &combine);
        Ok(std::array::from_fn(reduce))
    }

    /// Gives every rank all the values. Each must be zero on all ranks but the one that computed it.
    pub fn merge(&self, values: &mut [f64]) -> Result<()> {
        if let Some(group) = &self.0 {
            group.vote(None, false)?;
            group.transport.bitwise_or(bytemuck::cast_slice_mut(values));
        }
        Ok(())
    }

    /// The message of the lowest rank whose `outcome` is an error. Unlike [`Self::settle`], it lets
    /// the ranks recover together and go on.
    pub fn first_error(&self, outcome: Result<(), impl Display>) -> Result<Option<String>> {
        let text = outcome.err().map_or(String::new(), |cause| cause.to_string());
        let first = self.all_gather(text.as_bytes())?.into_iter().find(|text| !text.is_empty());
        Ok(first.map(|text| String::from_utf8_lossy(&text).into_owned()))
    }

    /// Sends each rank its list, and returns the list that each sent here.
    pub fn all_to_all<T: Pod>(&self, lists: &[&[T]]) -> Result<Vec<Vec<T>>> {
        let lengths: Vec<u64> = lists.iter().map(|list| list.len() as u64).collect();
        let lengths = self.all_gather(&lengths)?;
        let own = self.rank();
        let mut received: Vec<Vec<T>> =
            lengths.iter().map(|theirs| vec![T::zeroed(); theirs[own] as usize]).collect();
        received[own].copy_from_slice(lists[own]);
        let sends = lists.iter().map(|list| bytemuck::cast_slice(list));
        let sends: Vec<_> = sends.enumerate().filter(|(rank, _)| *rank != own).collect();
        let receives = received.iter_mut().map(|list| bytemuck::cast_slice_mut(list));
        let receives = receives.enumerate().filter(|(rank, _)| *rank != own).collect();
        self.barrier()?.exchange(&sends, receives, || ());
        Ok(received)
    }

    /// The MPI communicator, for libraries that call MPI themselves. A process alone has none.
    #[cfg(feature = "mpi")]
    pub fn communicator(&self) -> Option<::mpi::ffi::MPI_Comm> {
        self.0.as_ref().map(|group| group.transport.communicator())
    }

    /// Keeps other threads off the communicator while `work` uses it.
    #[cfg(feature = "mpi")]
    pub fn exclusively(&self, work: &mut dyn FnMut()) {
        match &self.0 {
            Some(group) => group.transport.exclusively(work),
            None => work(),
        }
    }
}

/// The two sets of ranks that a rank belongs to after [`Ranks::split`].
pub struct Subgroups {
    /// The ranks of its own group.
    pub within: Ranks,
    /// The rank that has the same place in each group.
    pub across: Ranks,
}

/// Proof that no rank has failed, so that all will come to an exchange.
#[derive(Clone, Copy)]
pub struct Barrier<'a>(&'a Ranks);

impl Barrier<'_> {
    /// Sends and receives the messages, and calls `meanwhile` while they travel.
    pub fn exchange(
        self,
        sends: &[Message<&[u8]>],
        receives: Vec<Message<&mut [u8]>>,
        mut meanwhile: impl FnMut(),
    ) {
        let Self(Ranks(group)) = self;
        match group {
            Some(group) => group.transport.exchange(sends, receives, &mut meanwhile),
            None => meanwhile(),
        }
    }
}
