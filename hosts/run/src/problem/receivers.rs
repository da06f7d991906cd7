//! The `[[receivers]]`.

use super::Places;
use crate::case::Case;
use std::collections::HashSet;
use zener_base::{Result, bad_input, require};
use zener_core::algebra::IDENTITY;
use zener_mesh::Location;

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    /// `NET.STA`
    pub name: String,
    pub position: [f64; 3],
    pub location: Location,
    /// Each component's letter and direction.
    pub components: Vec<(char, [f64; 3])>,
}

pub(super) fn place(case: &Case, places: &Places) -> Result<Vec<Receiver>> {
    require!(
        !case.receivers.is_empty(),
        "`receivers` is empty; add [[receivers]] with a name and a position"
    );
    let mut names = HashSet::new();
    let mut receivers = Vec::new();
    for (index, receiver) in case.receivers.iter().enumerate() {
        let key = format!("receivers[{index}]");
        let name = receiver
            .name
            .as_deref()
            .ok_or_else(|| bad_input!("`{key}.name` is missing; add name = \"NET.STA\""))?;
        let name = full_name(name).map_err(|error| error.at(format_args!("{key}.name")))?;
        // Some file systems do not tell letter cases apart.
        require!(
            names.insert(name.to_lowercase()),
            "{key}.name: `{name}` is used twice; give each receiver its own name"
        );
        let found = places.find(&key, receiver.position.as_deref(), receiver.depth);
        let (position, location) =
            found.map_err(|error| error.at(format_args!("receiver {name}")))?;
        receivers.push(Receiver {
            name,
            position,
            location,
            components: "XYZ".chars().zip(IDENTITY).collect(),
        });
    }
    Ok(receivers)
}

/// `NET.STA`, in network XX if the name has none. It becomes part of file names.
pub(crate) fn full_name(name: &str) -> Result<String> {
    let (network, station) = name.split_once('.').unwrap_or(("XX", name));
    let is_code = |code: &str| {
        (1..=32).contains(&code.len())
            && code.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
    };
    require!(
        is_code(network) && is_code(station),
        "`{name}` is not NET.STA; each part is 1 to 32 letters, digits, _ or -"
    );
    Ok(format!("{network}.{station}"))
}
