//! The groups that a mesh's file puts its elements and its faces in.

use serde::{Deserialize, Serialize};
use zener_base::{Result, require};

const MAX_GROUPS: usize = 10_000;

/// A set of elements or of faces in a mesh's file, such as a physical group of Gmsh.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Group {
    /// Its number in the file.
    pub number: i64,
    /// Its name, which is empty if it has none.
    pub name: String,
    /// The other groups that its elements are in too.
    pub others: Vec<Group>,
}

impl Group {
    /// One with no name.
    pub fn numbered(number: i64) -> Self {
        Self { number, ..Self::default() }
    }

    /// It and its others.
    pub fn members(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.others)
    }

    /// Whether this is the name or the number of any of its members.
    pub fn is_called(&self, word: &str) -> bool {
        self.members()
            .any(|own| own.name.eq_ignore_ascii_case(word) || word.parse() == Ok(own.number))
    }

    /// Its own name, or else its number.
    pub fn label(&self) -> String {
        if self.name.is_empty() { self.number.to_string() } else { self.name.clone() }
    }
}

impl std::fmt::Display for Group {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        Vec::from_iter(self.members().map(Self::label)).join(" and ").fmt(to)
    }
}

/// Groups, in the order in which a file first uses them.
#[derive(Clone, Debug, Default)]
pub(super) struct Groups(Vec<Group>);

impl Groups {
    pub fn list(&self) -> &[Group] {
        &self.0
    }

    /// The index of what is in just the groups with these numbers, or in group 0 if there are none. It is added if it is new.
    pub fn index(&mut self, numbers: &[i64]) -> Result<usize> {
        let (&first, rest) = numbers.split_first().unwrap_or((&0, &[]));
        let is_it = |group: &Group| {
            group.number == first
                && group.others.iter().map(|other| other.number).eq(rest.iter().copied())
        };
        if let Some(index) = self.0.iter().rposition(is_it) {
            return Ok(index);
        }
        require!(self.0.len() < MAX_GROUPS, "there are over {MAX_GROUPS} groups");
        let others = rest.iter().copied().map(Group::numbered).collect();
        self.0.push(Group { others, ..Group::numbered(first) });
        Ok(self.0.len() - 1)
    }

    /// Adds one that the file does not have, and returns its index.
    pub fn add_unlisted(&mut self) -> usize {
        self.0.push(Group::numbered(i64::MIN));
        self.0.len() - 1
    }

    /// Names each by its number.
    pub fn name(&mut self, name_of: impl Fn(i64) -> String) {
        for group in &mut self.0 {
            group.name = name_of(group.number);
            group.others.iter_mut().for_each(|other| other.name = name_of(other.number));
        }
    }

    /// Takes away those at some indices. It returns the new index of each of the rest, by its old one.
    pub fn remove(&mut self, indices: &[usize]) -> Vec<u16> {
        let mut new_indices = Vec::new();
        for (index, group) in std::mem::take(&mut self.0).into_iter().enumerate() {
            new_indices.push(self.0.len() as u16);
            if !indices.contains(&index) {
                self.0.push(group);
            }
        }
        new_indices
    }
}
