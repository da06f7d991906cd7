//! Long lists that one rank of each node reads from a file, and that the others there map.
//!
//! A rank then holds only the pages that it looks at, and the node holds each page once.

use crate::group::Ranks;
use bytemuck::Pod;
use memmap2::Mmap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::ops::{Deref, Range};
use std::sync::Arc;
use zener_base::Result;

/// A list that the ranks of a node may share.
pub enum SharedList<T> {
    /// In this rank's own memory.
    Own(Vec<T>),
    /// These bytes of a map.
    Mapped(Arc<Mmap>, Range<usize>),
}

impl<T: Pod> Deref for SharedList<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Own(values) => values,
            Self::Mapped(map, bytes) => bytemuck::cast_slice(&map[bytes.clone()]),
        }
    }
}

/// A process, its descriptor of a file in memory, and the random number in that file's name. It is zero if
/// there is no such file.
type Address = [u64; 3];

fn name(mark: u64) -> String {
    format!("zener-{mark:016x}")
}

/// A file in memory, which lasts as long as any process has it open or mapped.
#[cfg(target_os = "linux")]
fn create(mark: u64) -> io::Result<(File, Address)> {
    use std::os::fd::AsRawFd;
    let file = File::from(rustix::fs::memfd_create(name(mark), rustix::fs::MemfdFlags::CLOEXEC)?);
    let address = [std::process::id().into(), file.as_raw_fd() as u64, mark];
    Ok((file, address))
}

#[cfg(not(target_os = "linux"))]
fn create(_: u64) -> io::Result<(File, Address)> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Puts some lists into such a file, one after another.
fn offer<T: Pod>(lists: &[Vec<T>]) -> io::Result<(File, Address)> {
    let (mut file, address) = create(RandomState::new().hash_one(lists.len()))?;
    lists.iter().try_for_each(|list| file.write_all(bytemuck::cast_slice(list)))?;
    Ok((file, address))
}

/// The lists of these `lengths` at an address, if this process may see them.
fn take<T: Pod>(
    [process, descriptor, mark]: Address,
    lengths: &[usize],
) -> Option<Vec<SharedList<T>>> {
    let path = format!("/proc/{process}/fd/{descriptor}");
    // In another container, that number is of another process.
    std::fs::read_link(&path).ok()?.to_str()?.find(&name(mark))?;
    // SAFETY: the file was whole before its address was sent, and is never written again.
    let map = Arc::new(unsafe { Mmap::map(&File::open(path).ok()?) }.ok()?);
    let mut end = 0;
    let next = |length: &usize| {
        let bytes = end..end + length * size_of::<T>();
        end = bytes.end;
        SharedList::Mapped(map.clone(), bytes)
    };
    let lists = lengths.iter().map(next).collect();
    (end == map.len()).then_some(lists)
}

/// What the other crates need. It is no part of the promised interface.
#[doc(hidden)]
impl Ranks {
    /// Gives all ranks what `read` gives, which is the same on each: a description, and some long lists. A rank
    /// calls it only if it is the first of its node, or cannot map that one's lists.
    pub fn read_on_each_node<Description: Serialize + DeserializeOwned, T: Pod>(
        &self,
        read: impl Fn() -> Result<(Description, Vec<Vec<T>>)>,
    ) -> Result<(Description, Vec<SharedList<T>>)> {
        let reader = self.first_on_node();
        let own = (reader == self.rank()).then(&read).transpose();
        let (description, lists) = self.earliest_error(own.map_err(|error| ((), error)))?.unzip();
        let lengths: Vec<usize> = lists.iter().flatten().map(Vec::len).collect();
        let first = description.filter(|_| self.is_first()).map(|own| ((), (own, lengths)));
        let (description, lengths) = self.merged(first)?.swap_remove(0);

        let offered = lists.as_ref().filter(|_| self.on_node() > 1).and_then(|own| offer(own).ok());
        let address = offered.as_ref().map_or([0; 3], |(_, address)| *address);
        let mapped = take(self.all_gather(&[address])?[reader][0], &lengths);
        self.barrier()?;
        let own = |lists: Vec<Vec<T>>| lists.into_iter().map(SharedList::Own).collect();
        let lists = match (mapped, lists) {
            (Some(mapped), _) => mapped,
            (None, Some(lists)) => own(lists),
            (None, None) => own(read()?.1),
        };
        Ok((description, lists))
    }
}
