//! MSH files whose numbers are binary, in either byte order. Their headings and names are still text.

use super::{Collector, Format, PARTITIONED, Version};
use crate::imported::MeshFile;
use std::path::Path;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};

/// The number of nodes of each of Gmsh's types of elements, from 1 on.
const NODES: [usize; 31] = [
    2, 3, 4, 4, 8, 6, 5, 3, 6, 9, 10, 27, 18, 14, 1, 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5, 6,
    20, 35, 56,
];

struct Reader<'a> {
    /// What is left of the file.
    bytes: &'a [u8],
    is_big_endian: bool,
    /// The bytes of a count or of a node's number.
    word: usize,
    collector: Collector,
}

pub(super) fn read(path: &Path, bytes: &[u8], format: &Format) -> Result<MeshFile> {
    let word = if format.version == Version::Two { 4 } else { format.word };
    require!(
        format.word == 8 || (format.word == 4 && format.version == Version::Four),
        "its numbers have {} bytes; save it from Gmsh again",
        format.word
    );
    let mut reader = Reader { bytes, is_big_endian: false, word, collector: Collector::default() };
    // The number 1 follows the first two lines, and shows the byte order.
    reader.line()?;
    reader.line()?;
    reader.is_big_endian = reader.integer()? != 1;
    reader.skip_to_end_of("MeshFormat")?;
    while !reader.bytes.trim_ascii_start().is_empty() {
        let heading = reader.line()?;
        let section = heading.strip_prefix('$').filter(|name| name.len() < 64);
        let section =
            section.ok_or_else(|| bad_input!("a section is damaged, or longer than it counts"))?;
        reader.section(path, section, format.version).map_err(|cause| cause.at(&heading))?;
    }
    reader.collector.finish()
}

fn nodes_of(kind: i64) -> Result<usize> {
    let count = usize::try_from(kind - 1).ok().and_then(|index| NODES.get(index));
    count.copied().ok_or_else(|| {
        bad_input!("it has elements of Gmsh's type {kind}; use the first or the second order")
    })
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.bytes.split_off(..count).ok_or_else(|| bad_input!("the file is cut short"))
    }

    /// The next line of text that is not empty.
    fn line(&mut self) -> Result<String> {
        self.bytes = self.bytes.trim_ascii_start();
        let end = self.bytes.iter().position(|&byte| byte == b'\n');
        let line = self.take(end.map_or(self.bytes.len().max(1), |end| end + 1))?;
        Ok(String::from_utf8_lossy(line).trim().to_owned())
    }

    /// A count that stands as text on a line of its own.
    fn listed_count(&mut self) -> Result<u64> {
        self.line()?.parse().map_err(|_| bad_input!("its count is not a whole number"))
    }

    /// It returns all that lay before the end of the section.
    fn skip_to_end_of(&mut self, section: &str) -> Result<&'a [u8]> {
        let end = format!("$End{section}");
        let length = self.bytes.windows(end.len()).position(|bytes| bytes == end.as_bytes());
        let skipped = self.take(length.unwrap_or(usize::MAX))?;
        self.line()?;
        Ok(skipped)
    }

    fn unsigned(&mut self, length: usize) -> Result<u64> {
        let bytes = self.take(length)?.iter();
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Ok(if self.is_big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) })
    }

    fn integer(&mut self) -> Result<i64> {
        Ok((self.unsigned(4)? as i32).into())
    }

    /// A count, or the number of a node or an element.
    fn size(&mut self) -> Result<i64> {
        Ok(self.unsigned(self.word)? as i64)
    }

    fn float(&mut self) -> Result<f64> {
        self.unsigned(8).map(f64::from_bits)
    }

    /// The list grows only as far as the file has bytes, whatever the count.
    fn list<T>(&mut self, count: i64, read: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..count).map(|_| read(self)).collect()
    }

    fn section(&mut self, path: &Path, name: &str, version: Version) -> Result<()> {
        match (name, version) {
            ("PhysicalNames", _) => {
                let names = TextFile::decode(path, self.skip_to_end_of(name)?);
                return names.lines().skip(1).try_for_each(|line| self.collector.add_name(line));
            }
            ("PartitionedEntities", _) => return Err(bad_input!("{PARTITIONED}")),
            ("Entities", Version::Four) => self.entities()?,
            ("Nodes" | "ParametricNodes", Version::Two) => self.nodes(name != "Nodes")?,
            ("Nodes", Version::Four) => self.node_blocks()?,
            ("Elements", Version::Two) => self.elements()?,
            ("Elements", Version::Four) => self.element_blocks()?,
            _ => return self.skip_to_end_of(name).map(drop),
        }
        require!(self.skip_to_end_of(name)?.trim_ascii().is_empty(), "it is longer than it counts");
        Ok(())
    }

    fn entities(&mut self) -> Result<()> {
        for (dimension, count) in (0..).zip(self.list(4, Self::size)?) {
            for _ in 0..count {
                let entity = self.integer()?;
                // Its place or its bounds.
                self.list(if dimension == 0 { 3 } else { 6 }, Self::float)?;
                let group_count = self.size()?;
                let groups = self.list(group_count, Self::integer)?;
                self.collector
                    .entities
                    .insert([dimension, entity], groups.into_iter().map(i64::abs).collect());
                let bounding_count = if dimension == 0 { 0 } else { self.size()? };
                self.list(bounding_count, Self::integer)?;
            }
        }
        Ok(())
    }

    fn nodes(&mut self, is_parametric: bool) -> Result<()> {
        for _ in 0..self.listed_count()? {
            let number = self.integer()?;
            let position = self.list(3, Self::float)?;
            self.collector.mesh_file.add_vertex(number, &position)?;
            if is_parametric {
                let dimension = self.list(2, Self::integer)?[0];
                // Only curves and surfaces have parameters here.
                self.list(dimension % 3, Self::float)?;
            }
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Result<()> {
        for _ in 0..self.list(4, Self::size)?[0] {
            let [dimension, _, parametric] = [self.integer()?, self.integer()?, self.integer()?];
            let count = self.size()?;
            for number in self.list(count, Self::size)? {
                let position =
                    self.list(3 + if parametric == 0 { 0 } else { dimension }, Self::float)?;
                self.collector.mesh_file.add_vertex(number, &position)?;
            }
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<()> {
        let mut left = self.listed_count()?;
        while left > 0 {
            let [kind, count, tag_count] = [self.integer()?, self.integer()?, self.integer()?];
            let node_count = nodes_of(kind)?;
            for _ in 0..count {
                let number = self.integer()?;
                let tags = self.list(tag_count, Self::integer)?;
                let nodes = self.list(node_count as i64, Self::integer)?;
                // The first tag is the physical group.
                self.collector.add(number, kind, &tags[..tags.len().min(1)], &nodes)?;
                left = left.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<()> {
        for _ in 0..self.list(4, Self::size)?[0] {
            let [dimension, entity, kind] = [self.integer()?, self.integer()?, self.integer()?];
            let groups = self.collector.groups_of(dimension, entity);
            let node_count = nodes_of(kind)?;
            for _ in 0..self.size()? {
                let number = self.size()?;
                let nodes = self.list(node_count as i64, Self::size)?;
                self.collector.add(number, kind, &groups, &nodes)?;
            }
        }
        Ok(())
    }
}
