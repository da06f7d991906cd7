//! This process among the others, and what they do together.

use crate::transport::{Message, Transport};
use crate::votes::{Votes, Wish};
use bytemuck::Pod;
use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use zener_base::{Result, bad_input};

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
    /// The least of them. In a part of a group it is this one.
    first_on_node: usize,
    /// How many of those may use the same cores as this one.
    on_cores: usize,
    votes: Mutex<Votes>,
}

impl std::fmt::Debug for Ranks {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(to, "rank {} of {}", self.rank(), self.count())
    }
}

impl Group {
    fn votes(&self) -> MutexGuard<'_, Votes> {
        self.votes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether any rank says `yes`. If any has failed, all get its error.
    fn vote(&self, yes: bool) -> Result<bool> {
        self.votes().any(&*self.transport, yes)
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
        let with_same = |name: String| -> Result<Vec<usize>> {
            let names = transport.gather(name.as_bytes())?;
            Ok((0..count).filter(|&other| names[other] == name.as_bytes()).collect())
        };
        let neighbours = with_same(node.to_owned())?;
        let on_cores = with_same(format!("{node} {}", zener_base::system::allowed_cores()))?.len();
        let group = Group {
            transport,
            rank,
            count,
            on_node: neighbours.len(),
            first_on_node: neighbours[0],
            on_cores,
            votes: Mutex::default(),
        };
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
        let mut votes = group.votes();
        let settled = match outcome {
            Ok(result) => votes.any(&*group.transport, false).map(|_| result),
            Err(error) => Err(votes.give_up(&*group.transport, Some(&error))),
        };
        votes.reset();
        settled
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
        group.vote(false)?;
        let size = group.count / groups;
        let subgroup = |part: usize, rank: usize, count: usize| {
            Self(Some(Arc::new(Group {
                transport: group.transport.split(part),
                rank,
                count,
                on_node: group.on_node,
                first_on_node: rank,
                on_cores: group.on_cores,
                votes: Mutex::default(),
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

    pub(crate) fn first_on_node(&self) -> usize {
        self.0.as_ref().map_or(0, |group| group.first_on_node)
    }

    /// This rank's share of the cores that it may run on.
    pub fn cores(&self) -> usize {
        let allowed = std::thread::available_parallelism().map_or(1, usize::from);
        (allowed / self.0.as_ref().map_or(1, |group| group.on_cores)).max(1)
    }

    /// Whether any rank says `yes`.
    pub fn any(&self, yes: bool) -> Result<bool> {
        self.0.as_ref().map_or(Ok(yes), |group| group.vote(yes))
    }

    /// Waits for all ranks.
    pub fn barrier(&self) -> Result<()> {
        self.any(false).map(drop)
    }

    /// Counts a step of a wave. The ranks' [wishes](Self::grants) travel while they take a few.
    pub fn count_step(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |group| group.votes().step(&*group.transport))
    }

    /// Whether any rank `wants` something, or did a few steps ago. It does not wait, yet all ranks get the
    /// same answer. A process alone gets its own at once.
    pub fn grants(&self, wish: Wish, wants: bool) -> bool {
        self.0.as_ref().map_or(wants, |group| group.votes().grants(wish, wants))
    }

    /// Drops a wish that has been met in another way. All ranks call this at the same point.
    pub fn forget(&self, wish: Wish) {
        if let Some(group) = &self.0 {
            group.votes().forget(wish);
        }
    }

    /// Sends and receives messages, and calls `meanwhile` while they travel. It waits only for the ranks that
    /// they name, and fails if one of those has.
    pub fn exchange(
        &self,
        sends: &[Message<&[u8]>],
        receives: Vec<Message<&mut [u8]>>,
        mut meanwhile: impl FnMut(),
    ) -> Result<()> {
        let Some(group) = &self.0 else {
            meanwhile();
            return Ok(());
        };
        group.votes().check()?;
        let exchanged = group.transport.exchange(sends, receives, &mut meanwhile);
        exchanged.map_err(|_| group.votes().give_up(&*group.transport, None))
    }

    /// For any thread to call during an [exchange](Self::exchange). MPI moves a long message only within its
    /// own calls, and would otherwise leave it until the work is done.
    pub fn progress(&self) {
        if let Some(group) = &self.0 {
            group.transport.progress();
        }
    }

    /// Every rank's items.
    pub fn all_gather<T: Pod>(&self, items: &[T]) -> Result<Vec<Vec<T>>> {
        let Some(group) = &self.0 else { return Ok(vec![items.to_vec()]) };
        group.vote(false)?;
        let unpack = |bytes: Vec<u8>| {
            bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
        };
        Ok(group.transport.gather(bytemuck::cast_slice(items))?.into_iter().map(unpack).collect())
    }

    /// The first rank's items. Those of the others are not looked at.
    pub fn broadcast<T: Pod>(&self, items: &[T]) -> Result<Vec<T>> {
        Ok(self.all_gather(if self.is_first() { items } else { &[] })?.swap_remove(0))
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
            group.vote(false)?;
            group.transport.bitwise_or(bytemuck::cast_slice_mut(values));
        }
        Ok(())
    }

    /// Replaces each value by its sum over the ranks. All get the same bits. Those depend on the number of
    /// ranks, unless the values are whole numbers.
    pub fn add_up(&self, values: &mut [f64]) -> Result<()> {
        if let Some(group) = &self.0 {
            group.vote(false)?;
            group.transport.add_up(values);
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
    pub fn all_to_all<T: Pod>(&self, lists: &[impl AsRef<[T]>]) -> Result<Vec<Vec<T>>> {
        let lists: Vec<&[T]> = lists.iter().map(AsRef::as_ref).collect();
        let Some(group) = &self.0 else { return Ok(vec![lists[0].to_vec()]) };
        group.vote(false)?;
        let lengths: Vec<u64> = lists.iter().map(|list| list.len() as u64).collect();
        let lengths = group.transport.transpose(&lengths);
        let own = self.rank();
        let mut received: Vec<Vec<T>> =
            lengths.iter().map(|&length| vec![T::zeroed(); length as usize]).collect();
        received[own].copy_from_slice(lists[own]);
        let sends = lists.iter().map(|list| bytemuck::cast_slice(list));
        let sends: Vec<_> = sends.enumerate().filter(|(rank, _)| *rank != own).collect();
        let receives = received.iter_mut().map(|list| bytemuck::cast_slice_mut(list));
        let receives = receives.enumerate().filter(|(rank, _)| *rank != own).collect();
        self.exchange(&sends, receives, || ())?;
        Ok(received)
    }

    /// Puts each question to the rank beside it, and returns the answers in the same order. This rank gives
    /// the `answer` to those that it is asked.
    pub fn ask<Question: Pod, Answer: Pod>(
        &self,
        questions: &[(usize, Question)],
        answer: impl Fn(Question) -> Answer,
    ) -> Result<Vec<Answer>> {
        let mut by_rank = vec![Vec::new(); self.count()];
        questions.iter().for_each(|&(rank, question)| by_rank[rank].push(question));
        let answer_all = |asked: Vec<Question>| Vec::from_iter(asked.into_iter().map(&answer));
        let answers: Vec<_> = self.all_to_all(&by_rank)?.into_iter().map(answer_all).collect();
        let mut by_rank: Vec<_> =
            self.all_to_all(&answers)?.into_iter().map(Vec::into_iter).collect();
        Ok(questions.iter().filter_map(|&(rank, _)| by_rank[rank].next()).collect())
    }

    /// This rank's run of so many things, if each rank in turn takes about as many.
    pub fn share_of(&self, count: usize) -> std::ops::Range<usize> {
        let start = |rank: usize| rank * count / self.count();
        start(self.rank())..start(self.rank() + 1)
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
