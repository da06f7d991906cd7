//! The outbox slots that cross from one rank to another at each step.

use crate::blocks::Blocks;
use crate::buffer::pieces;
use zener_base::Result;
use zener_core::{Link, Quad, Real};
use zener_ranks::Ranks;

/// What a block puts into its outbox for one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Post {
    pub block: usize,
    pub node: u16,
    /// Its velocity, and not its force.
    pub is_velocity: bool,
}

/// Where one of this rank's posts lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// Among the rank's blocks.
    pub block: u32,
    /// Within that block's outbox.
    pub place: u32,
    /// Whether that outbox is [packed](zener_core::Block::has_packed_outbox).
    pub is_packed: bool,
}

/// Other ranks' posts arrive in slots after those of this rank's own outboxes.
pub(crate) struct Halo {
    /// For each rank that needs any, the slots to send, and the first number of each that is sent.
    sends: Vec<(usize, Vec<(Slot, u8)>)>,
    /// For each rank that sends any, the first number of each that arrives.
    receives: Vec<(usize, Vec<u8>)>,
}

/// The numbers of a quad from its `first` on.
fn numbers_from(first: u8) -> usize {
    4 - usize::from(first)
}

impl Halo {
    /// Asks the other ranks for the posts that are `wanted`, which are in increasing order.
    /// `slot` finds one of this rank's own. Of a post that `is_scalar`, only the fluid's number travels.
    pub fn new(
        blocks: &Blocks,
        ranks: &Ranks,
        wanted: &[Post],
        slot: impl Fn(Post) -> Slot,
        is_scalar: impl Fn(Post) -> bool,
    ) -> Result<Self> {
        let encode = |post: &Post| [post.block as u32, post.node.into(), post.is_velocity.into()];
        let decode = |&[block, node, is_velocity]: &[u32; 3]| Post {
            block: block as usize,
            node: node as u16,
            is_velocity: is_velocity == 1,
        };
        let requests: Vec<[u32; 3]> = wanted.iter().map(encode).collect();
        let first = |block: usize| wanted.partition_point(|post| post.block < block);
        let of_rank = |ends: &[usize]| &requests[first(ends[0])..first(ends[1])];
        let by_rank: Vec<&[[u32; 3]]> = blocks.starts.windows(2).map(of_rank).collect();

        let asked = ranks.all_to_all(&by_rank)?.into_iter().enumerate();
        let asked = asked.filter(|(_, posts)| !posts.is_empty());
        let first_number = |post: Post| if is_scalar(post) { 3 } else { 0 };
        let sent = |post: Post| (slot(post), first_number(post));
        let sends = asked.map(|(rank, posts)| (rank, posts.iter().map(decode).map(sent).collect()));
        let receives = by_rank.iter().enumerate().filter(|(_, posts)| !posts.is_empty());
        let receives = receives
            .map(|(rank, posts)| (rank, posts.iter().map(decode).map(first_number).collect()));
        Ok(Self { sends: sends.collect(), receives: receives.collect() })
    }

    pub fn numbers_sent(&self) -> usize {
        self.sends.iter().flat_map(|(_, slots)| slots).map(|&(_, first)| numbers_from(first)).sum()
    }

    /// The slots that arrive.
    pub fn received(&self) -> usize {
        self.receives.iter().map(|(_, firsts)| firsts.len()).sum()
    }

    /// Sends from each block's `outbox` and fills the `arrivals`, and calls `meanwhile` while they travel.
    pub fn exchange<'a, T: Real>(
        &self,
        ranks: &Ranks,
        outbox: impl Fn(usize) -> &'a [Quad<T>],
        mut arrivals: &mut [Quad<T>],
        meanwhile: impl FnMut(),
    ) -> Result<()> {
        let message = |slots: &[(Slot, u8)]| {
            let mut numbers: Vec<T> = Vec::with_capacity(4 * slots.len());
            for &(slot, first) in slots {
                match (
                    Link::posted(outbox(slot.block as usize), slot.place as usize, slot.is_packed),
                    first,
                ) {
                    (quad, 0) => numbers.extend(quad),
                    ([.., of_fluid], _) => numbers.push(of_fluid),
                }
            }
            numbers
        };
        let messages: Vec<Vec<T>> = self.sends.iter().map(|(_, slots)| message(slots)).collect();
        let sends = self.sends.iter().zip(&messages);
        let sends: Vec<_> =
            sends.map(|((rank, _), message)| (*rank, bytemuck::cast_slice(message))).collect();

        // A message arrives at the start of its slots, and is then spread over them from the end.
        let length = |firsts: &[u8]| firsts.iter().map(|&first| numbers_from(first)).sum::<usize>();
        let mut places =
            pieces(&mut arrivals, self.receives.iter().map(|(_, firsts)| firsts.len()));
        let receives = self.receives.iter().zip(&mut places).map(|((rank, firsts), slots)| {
            (*rank, bytemuck::cast_slice_mut(&mut slots.as_flattened_mut()[..length(firsts)]))
        });
        ranks.exchange(&sends, receives.collect(), meanwhile)?;
        for ((_, firsts), slots) in self.receives.iter().zip(places) {
            let mut end = length(firsts);
            for (index, &first) in firsts.iter().enumerate().rev() {
                if end == 4 * (index + 1) {
                    break;
                }
                let start = end - numbers_from(first);
                let mut quad = Quad::default();
                quad[first.into()..].copy_from_slice(&slots.as_flattened()[start..end]);
                slots[index] = quad;
                end = start;
            }
        }
        Ok(())
    }
}
