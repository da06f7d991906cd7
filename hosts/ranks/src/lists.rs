//! Lists whose items are spread over the ranks.

use crate::group::Ranks;
use crate::votes::{decode_error, encode_error};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zener_base::{Error, Result};

/// The places of a list whose items reach the first rank at a time.
const BATCH: usize = 256;

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Failure(format!("the ranks cannot share a value: {cause}"))
}

/// What the other crates need. It is no part of the promised interface.
#[doc(hidden)]
impl Ranks {
    /// Every rank's items, which need not be plain data, in the order of their keys. Those with one key stay
    /// in their order.
    pub fn merged<Key, T>(&self, own: impl IntoIterator<Item = (Key, T)>) -> Result<Vec<T>>
    where
        Key: Ord + Serialize + DeserializeOwned,
        T: Serialize + DeserializeOwned,
    {
        let mut all: Vec<(Key, T)> = own.into_iter().collect();
        if self.count() > 1 {
            let bytes = rmp_serde::to_vec_named(&std::mem::take(&mut all)).map_err(failure)?;
            for bytes in self.all_gather(&bytes)? {
                all.extend(rmp_serde::from_slice::<Vec<(Key, T)>>(&bytes).map_err(failure)?);
            }
        }
        all.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(all.into_iter().map(|(_, item)| item).collect())
    }

    /// The first rank's value, which need not be plain data.
    pub fn broadcast_value<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<T> {
        Ok(self.merged(self.is_first().then_some(((), value)))?.swap_remove(0))
    }

    /// Ends work on a list. Each error comes with the key of its item, and all ranks get the one that a
    /// process alone would have met first. They may then go on.
    pub fn earliest_error<Key, R>(&self, outcome: Result<R, (Key, Error)>) -> Result<R>
    where
        Key: Copy + Ord + Serialize + DeserializeOwned,
    {
        let own = outcome.as_ref().err().filter(|_| self.count() > 1);
        match self.merged(own.map(|(key, error)| (*key, encode_error(error))))?.first() {
            Some(report) => Err(decode_error(report.as_bytes())),
            None => outcome.map_err(|(_, error)| error),
        }
    }

    /// Brings the items of a list to the first rank, a few at a time, and has it `take` them in their order. This
    /// rank has those at some increasing `places`, and `make` gives a run of them by their indices there. An item
    /// is any number of names, each with some bytes.
    pub fn funnel(
        &self,
        places: &[usize],
        make: impl Fn(std::ops::Range<usize>) -> Result<Vec<Vec<(String, Vec<u8>)>>>,
        mut take: impl FnMut(&str, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let [end] = self.all_reduce([places.last().map_or(0, |last| last + 1)], usize::max)?;
        for first in (0..end).step_by(BATCH) {
            let [from, to] =
                [first, first + BATCH].map(|end| places.partition_point(|&place| place < end));
            let mut sizes = vec![Vec::new(); self.count()];
            let mut bytes = vec![Vec::new(); self.count()];
            for (&place, item) in places[from..to].iter().zip(make(from..to)?) {
                for (name, contents) in item {
                    sizes[0].push([place, name.len(), contents.len()]);
                    bytes[0].extend(name.bytes().chain(contents));
                }
            }
            let sizes = self.all_to_all(&sizes)?.concat();
            let bytes: Vec<u8> = self.all_to_all(&bytes)?.concat();
            let mut rest = &bytes[..];
            let mut next = |length: usize| rest.split_off(..length).unwrap_or_default();
            let mut parts: Vec<_> = sizes
                .iter()
                .map(|&[place, name, contents]| (place, next(name), next(contents)))
                .collect();
            parts.sort_by_key(|&(place, ..)| place);
            parts.into_iter().try_for_each(|(_, name, contents)| {
                take(&String::from_utf8_lossy(name), contents)
            })?;
        }
        Ok(())
    }
}
