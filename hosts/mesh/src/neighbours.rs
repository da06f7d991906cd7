//! Fetching the elements of other ranks that touch those of this one.
//!
//! Each vertex has a rank that is told who has it, and tells those of each other.

use crate::Mesh;
use crate::mesher::Name;
use crate::piece::UNTAGGED;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use zener_base::Result;
use zener_ranks::Ranks;

/// Vertices whose names start alike but for so many bits have one rank, which keeps the messages few.
const CLOSE_BITS: u32 = 5;

fn rank_of(name: Name, ranks: usize) -> usize {
    FxBuildHasher.hash_one(name[0] >> CLOSE_BITS) as usize % ranks
}

/// From the names that each rank has sent, its reply: the place in its list of each that another rank
/// sent too, with that rank.
fn matches(by_rank: &[Vec<Name>]) -> Vec<Vec<[u32; 2]>> {
    let mut all: Vec<(Name, u32, u32)> = Vec::new();
    for (names, rank) in by_rank.iter().zip(0..) {
        all.extend(names.iter().zip(0..).map(|(&name, place)| (name, rank, place)));
    }
    all.sort_unstable();
    let mut replies = vec![Vec::new(); by_rank.len()];
    for copies in all.chunk_by(|a, b| a.0 == b.0) {
        for &(_, rank, place) in copies {
            let others = copies.iter().map(|&(_, other, _)| other).filter(|&other| other != rank);
            replies[rank as usize].extend(others.map(|other| [place, other]));
        }
    }
    replies
}

impl Mesh {
    /// For each corner of some of its cells that other ranks have too, those ranks.
    fn sharers(&self, cells: &[usize], ranks: &Ranks) -> Result<FxHashMap<u32, Vec<usize>>> {
        let mut corners: Vec<u32> =
            cells.iter().flat_map(|&index| self.cells[index].corners).collect();
        corners.sort_unstable();
        corners.dedup();
        let mut by_rank = vec![Vec::new(); ranks.count()];
        for vertex in corners {
            by_rank[rank_of(self.names[vertex as usize], ranks.count())].push(vertex);
        }
        let names_of = |vertices: &Vec<u32>| -> Vec<Name> {
            vertices.iter().map(|&vertex| self.names[vertex as usize]).collect()
        };
        let names: Vec<_> = by_rank.iter().map(names_of).collect();
        let replies = ranks.all_to_all(&matches(&ranks.all_to_all(&names)?))?;

        let mut sharers: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        for (vertices, reply) in by_rank.iter().zip(replies) {
            for [place, other] in reply {
                sharers.entry(vertices[place as usize]).or_default().push(other as usize);
            }
        }
        Ok(sharers)
    }

    /// This piece, with every tagged element of another rank that touches one of its own. There is a tag
    /// for each element, before and after.
    pub(crate) fn with_neighbours(self, tags: Vec<u32>, ranks: &Ranks) -> Result<(Self, Vec<u32>)> {
        if ranks.count() == 1 {
            return Ok((self, tags));
        }
        let own: Vec<usize> = (0..tags.len()).filter(|&index| tags[index] != UNTAGGED).collect();
        let sharers = self.sharers(&own, ranks)?;
        let tagged = |&index: &usize| (self.numbers[index], tags[index]);
        let mut by_rank: BTreeMap<usize, Vec<(u32, u32)>> = BTreeMap::new();
        for index in &own {
            let corners = self.cells[*index].corners;
            for &other in corners.iter().filter_map(|vertex| sharers.get(vertex)).flatten() {
                by_rank.entry(other).or_default().push(tagged(index));
            }
        }
        let mut parcels = self.send(by_rank, ranks)?;
        parcels.push(self.parcel(own.iter().map(tagged)));
        Ok(self.joined(&parcels))
    }
}
