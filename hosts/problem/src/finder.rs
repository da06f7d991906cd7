//! Finding places in a mesh whose elements are spread over the ranks.

use super::geometry::Geometry;
use super::places::{Found, GivenPlace, Place};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use zener_base::Result;
use zener_mesh::Locator;
use zener_ranks::Ranks;

/// What a rank has found for the place at some index.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Answer {
    index: usize,
    found: Found,
}

/// Each rank searches its own blocks, and all get the best that any finds.
pub(crate) struct Finder<'a> {
    pub geometry: &'a Geometry,
    pub locator: Locator<'a>,
    pub ranks: &'a Ranks,
}

impl Finder<'_> {
    /// Each place, or why it is refused. It comes with the key that names its source or receiver.
    pub fn find_all(&self, places: &[(&str, &GivenPlace)]) -> Result<Vec<Result<Place>>> {
        let aims: Vec<_> =
            places.par_iter().map(|(key, given)| self.geometry.aim(key, given)).collect();
        let answer = |(index, aim): (usize, &Result<_>)| {
            Some(Answer { index, found: self.geometry.search(&self.locator, aim.as_ref().ok()?)? })
        };
        let own: Vec<Answer> = aims.par_iter().enumerate().filter_map(answer).collect();
        let mut best: Vec<Option<(usize, Found)>> = vec![None; places.len()];
        for (rank, answers) in self.ranks.all_gather(&own)?.into_iter().enumerate() {
            for Answer { index, found } in answers {
                if best[index]
                    .is_none_or(|(_, known)| found.candidate.compare(&known.candidate).is_lt())
                {
                    best[index] = Some((rank, found));
                }
            }
        }
        let all = places.iter().zip(aims).zip(best);
        Ok(all.map(|(((key, given), aim), found)| aim?.place(key, given, found)).collect())
    }
}
