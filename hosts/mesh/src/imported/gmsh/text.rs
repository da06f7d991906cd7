//! MSH files as text.

use super::{Collector, Format, PARTITIONED, Version};
use crate::imported::{MeshFile, integers};
use zener_base::Result;
use zener_base::text::{Line, TextFile};

struct Reader<'a> {
    file: &'a TextFile,
    lines: Box<dyn Iterator<Item = Line<'a>> + 'a>,
    collector: Collector,
}

pub(super) fn read(file: &TextFile) -> Result<MeshFile> {
    let mut reader =
        Reader { file, lines: Box::new(file.lines()), collector: Collector::default() };
    let Format { version, is_binary, .. } = Format::read(file, &mut reader.lines)?;
    if is_binary {
        return Err(
            file.error("a binary file must start with $MeshFormat; save it from Gmsh again")
        );
    }
    while let Some(line) = reader.lines.next() {
        let section = line.text.to_lowercase();
        match (&section[..], version) {
            ("$physicalnames", _) => reader.physical_names()?,
            ("$entities", Version::Four) => reader.entities()?,
            ("$partitionedentities", _) => return Err(line.error(PARTITIONED)),
            ("$nodes", Version::Two) => reader.nodes(false)?,
            ("$parametricnodes", Version::Two) => reader.nodes(true)?,
            ("$nodes", Version::Four) => reader.node_blocks()?,
            ("$elements", Version::Two) => reader.elements()?,
            ("$elements", Version::Four) => reader.element_blocks()?,
            _ => continue,
        }
        let end = reader.line()?;
        if !end.text.eq_ignore_ascii_case(&format!("$end{}", &section[1..])) {
            return Err(end.error(format_args!("{} has more lines than it counts", line.text)));
        }
    }
    reader.collector.finish().map_err(|cause| file.error(cause))
}

impl<'a> Reader<'a> {
    fn line(&mut self) -> Result<Line<'a>> {
        self.lines.next().ok_or_else(|| self.file.error("the file is cut short"))
    }

    /// The next line, which has `COUNT` whole numbers.
    fn integers<const COUNT: usize>(&mut self) -> Result<[i64; COUNT]> {
        let line = self.line()?;
        integers(line)?
            .try_into()
            .map_err(|_| line.error(format_args!("{COUNT} whole numbers belong here")))
    }

    fn physical_names(&mut self) -> Result<()> {
        let [count] = self.integers()?;
        for _ in 0..count {
            let line = self.line()?;
            self.collector.add_name(line).map_err(|cause| line.error(cause))?;
        }
        Ok(())
    }

    fn entities(&mut self) -> Result<()> {
        for (dimension, count) in (0..).zip(self.integers::<4>()?) {
            for _ in 0..count {
                // Its number and its bounds come before its groups.
                let line = self.line()?;
                let before = if dimension == 0 { 4 } else { 7 };
                let numbers = line.numbers()?;
                let groups =
                    numbers.get(before..).and_then(|rest| rest.get(1..)?.get(..rest[0] as usize));
                let groups = groups.ok_or_else(|| line.error("this entity is cut short"))?;
                self.collector.entities.insert(
                    [dimension, numbers[0] as i64],
                    groups.iter().map(|group| group.abs() as i64).collect(),
                );
            }
        }
        Ok(())
    }

    fn nodes(&mut self, is_parametric: bool) -> Result<()> {
        let [count] = self.integers()?;
        for _ in 0..count {
            let line = self.line()?;
            self.collector.mesh_file.add_numbered_vertex(line, is_parametric)?;
        }
        Ok(())
    }

    fn node_blocks(&mut self) -> Result<()> {
        let [blocks, _, _, _] = self.integers()?;
        for _ in 0..blocks {
            let [_, _, _, count] = self.integers()?;
            let numbers: Vec<[i64; 1]> =
                (0..count).map(|_| self.integers()).collect::<Result<_>>()?;
            for [number] in numbers {
                let line = self.line()?;
                // A parametric node has more numbers after its position.
                self.collector
                    .mesh_file
                    .add_vertex(number, &line.numbers()?)
                    .map_err(|cause| line.error(cause))?;
            }
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<()> {
        let [count] = self.integers()?;
        for _ in 0..count {
            let line = self.line()?;
            let numbers = integers(line)?;
            let cut_short = || line.error("this element is cut short");
            let (&[number, kind, tag_count], rest) =
                numbers.split_first_chunk().ok_or_else(cut_short)?;
            let tag_count = usize::try_from(tag_count).map_err(|_| cut_short())?;
            let (tags, nodes) = rest.split_at_checked(tag_count).ok_or_else(cut_short)?;
            // The first tag is the physical group.
            self.collector
                .add(number, kind, &tags[..tags.len().min(1)], nodes)
                .map_err(|cause| line.error(cause))?;
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<()> {
        let [blocks, _, _, _] = self.integers()?;
        for _ in 0..blocks {
            let [dimension, entity, kind, count] = self.integers()?;
            let groups = self.collector.groups_of(dimension, entity);
            for _ in 0..count {
                let line = self.line()?;
                let numbers = integers(line)?;
                let (&number, nodes) =
                    numbers.split_first().ok_or_else(|| line.error("an element belongs here"))?;
                self.collector
                    .add(number, kind, &groups, nodes)
                    .map_err(|cause| line.error(cause))?;
            }
        }
        Ok(())
    }
}
