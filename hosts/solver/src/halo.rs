//! The outbox slots that cross from one rank to another at each step.

use crate::blocks::Blocks;
use crate::buffer::pieces;
use bytemuck::{Pod, Zeroable};
use zener_base::Result;
use zener_core::{LANES, Link, Quad, Real};
use zener_ranks::Ranks;

/// What a block puts into its outbox for one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Post {
    pub block: usize,
    pub node: u16,
    /// Its velocity, and not its force.
    pub is_velocity: bool,
}

/// A post as its own rank is asked for it, which numbers the block's nodes in another way.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Request {
    /// One that has the node.
    element: u32,
    point: u16,
    is_velocity: u16,
}

impl Request {
    /// Those for some posts of one block.
    fn all(blocks: &Blocks, posts: &[Post]) -> impl Iterator<Item = Self> {
        let numbering = &blocks.numbering[&posts[0].block];
        let mut by_node = vec![Self::zeroed(); numbering.groups * LANES];
        for (&element, nodes) in
            blocks.partition.blocks[posts[0].block].iter().zip(&numbering.nodes)
        {
            for (&node, point) in nodes.iter().zip(0..) {
                by_node[usize::from(node)] = Self { element, point, is_velocity: 0 };
            }
        }
        posts.iter().map(move |post| Self {
            is_velocity: post.is_velocity.into(),
            ..by_node[usize::from(post.node)]
        })
    }

    fn post(self, blocks: &Blocks) -> Post {
        let element = self.element as usize;
        let (block, index) = blocks.home(element).expect("a request goes to the element's rank");
        let block = blocks.own.start + block;
        let node = blocks.numbering[&block].nodes[index][usize::from(self.point)];
        Post { block, node, is_velocity: self.is_velocity == 1 }
    }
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
        let first_number = |post: Post| if is_scalar(post) { 3 } else { 0 };
        let mut requests = vec![Vec::new(); blocks.rank_count()];
        let mut receives: Vec<(usize, Vec<u8>)> = Vec::new();
        for of_rank in wanted.chunk_by(|a, b| blocks.owner(a.block) == blocks.owner(b.block)) {
            let rank = blocks.owner(of_rank[0].block);
            let by_block = of_rank.chunk_by(|a, b| a.block == b.block);
            requests[rank].extend(by_block.flat_map(|posts| Request::all(blocks, posts)));
            receives.push((rank, of_rank.iter().copied().map(first_number).collect()));
        }
        // In a rehearsal no other rank answers, and this one would send about what it receives.
        if ranks.count() < blocks.rank_count() {
            let slot = Slot { block: 0, place: 0, is_packed: false };
            let mirrored = |(rank, firsts): &(usize, Vec<u8>)| {
                (*rank, firsts.iter().map(|&first| (slot, first)).collect())
            };
            return Ok(Self { sends: receives.iter().map(mirrored).collect(), receives });
        }
        let asked = ranks.all_to_all(&requests)?.into_iter().enumerate();
        let asked = asked.filter(|(_, requests)| !requests.is_empty());
        let sent = |request: Request| {
            let post = request.post(blocks);
            (slot(post), first_number(post))
        };
        let sends = asked.map(|(rank, requests)| (rank, requests.into_iter().map(sent).collect()));
        Ok(Self { sends: sends.collect(), receives })
    }

    /// The number of ranks that it receives from.
    pub fn neighbours(&self) -> usize {
        self.receives.len()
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
