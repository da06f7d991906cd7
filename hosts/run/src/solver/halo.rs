//! The outbox slots that cross from one rank to another at each step.

use crate::problem::Problem;
use crate::ranks::Meeting;
use bytemuck::Pod;
use zener_base::Result;

/// What a block posts for one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Post {
    pub block: usize,
    pub node: u16,
    /// Its velocity, and not its force.
    pub is_velocity: bool,
}

/// Other ranks' posts arrive in slots after those of this rank's own outboxes.
pub(crate) struct Halo {
    /// For each rank that needs any, the slots to send.
    sends: Vec<(usize, Vec<u32>)>,
    /// For each rank that sends any, how many.
    receives: Vec<(usize, usize)>,
}

impl Halo {
    /// Asks the other ranks for the posts that are `wanted`, which are in increasing order.
    /// `slot` finds one of this rank's own.
    pub(super) fn new(
        problem: &Problem,
        wanted: &[Post],
        slot: impl Fn(Post) -> u32,
    ) -> Result<Self> {
        let requests: Vec<[u32; 3]> = wanted
            .iter()
            .map(|post| [post.block as u32, post.node.into(), post.is_velocity.into()])
            .collect();
        let first = |block: usize| wanted.partition_point(|post| post.block < block);
        let starts = problem.blocks.starts.windows(2);
        let by_rank: Vec<&[[u32; 3]]> =
            starts.map(|ends| &requests[first(ends[0])..first(ends[1])]).collect();
        let find = |&[block, node, kind]: &[u32; 3]| {
            slot(Post { block: block as usize, node: node as u16, is_velocity: kind == 1 })
        };
        let asked = problem.ranks.trade(&by_rank)?.into_iter().enumerate();
        let counts = by_rank.iter().map(|requests| requests.len()).enumerate();
        Ok(Self {
            sends: asked
                .filter(|(_, posts)| !posts.is_empty())
                .map(|(rank, posts)| (rank, posts.iter().map(find).collect()))
                .collect(),
            receives: counts.filter(|&(_, count)| count > 0).collect(),
        })
    }

    pub fn sent(&self) -> usize {
        self.sends.iter().map(|(_, slots)| slots.len()).sum()
    }

    pub fn received(&self) -> usize {
        self.receives.iter().map(|(_, count)| count).sum()
    }

    /// Sends from the `own` outboxes and fills the `foreign` slots, while `meanwhile` writes
    /// the outboxes that no other rank reads.
    pub fn exchange<Slot: Pod>(
        &self,
        meeting: Meeting,
        own: &mut [Slot],
        mut foreign: &mut [Slot],
        mut meanwhile: impl FnMut(&mut [Slot]),
    ) {
        let pack = |slots: &[u32]| slots.iter().map(|&slot| own[slot as usize]).collect();
        let packed: Vec<Vec<Slot>> = self.sends.iter().map(|(_, slots)| pack(slots)).collect();
        let sends = self.sends.iter().zip(&packed);
        let sends: Vec<_> =
            sends.map(|((rank, _), slots)| (*rank, bytemuck::cast_slice(slots))).collect();
        let places = super::pieces(&mut foreign, self.receives.iter().map(|(_, count)| *count));
        let receives = self.receives.iter().zip(places);
        let receives = receives.map(|((rank, _), slots)| (*rank, bytemuck::cast_slice_mut(slots)));
        meeting.exchange(&sends, receives.collect(), || meanwhile(own));
    }
}
