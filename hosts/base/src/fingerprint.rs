//! Hashes that tell one job's stored files from another's.

use twox_hash::XxHash3_128;

/// A hash of some values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint(pub u128);

impl Fingerprint {
    /// The hash of what this one covers, followed by `bytes`.
    pub fn with_bytes(self, bytes: &[u8]) -> Self {
        self.with_digest(XxHash3_128::oneshot(bytes))
    }

    /// What stands for some numbers in a hash, so that they need not travel to the rank that adds them.
    pub fn digest(numbers: &[f64]) -> u128 {
        XxHash3_128::oneshot(bytemuck::cast_slice(numbers))
    }

    /// Adds the numbers that have this [digest](Self::digest).
    pub fn with_digest(self, digest: u128) -> Self {
        Self(XxHash3_128::oneshot([self.0, digest].map(u128::to_le_bytes).as_flattened()))
    }

    /// The part that is in the names of files.
    pub fn tag(self) -> u64 {
        zener_folder::tag(self.0)
    }

    /// Adds the keys that a section sets, so that a key added in a later version changes nothing.
    pub fn with_keys(self, section: &impl serde::Serialize) -> Self {
        let mut keys = serde_json::to_value(section).unwrap_or_default();
        if let Some(keys) = keys.as_object_mut() {
            keys.retain(|_, value| !value.is_null());
        }
        self.with_bytes(keys.to_string().as_bytes())
    }

    /// Adds other hashes.
    pub fn with_all(self, others: impl IntoIterator<Item = u128>) -> Self {
        others.into_iter().fold(self, |hash, other| hash.with_bytes(&other.to_le_bytes()))
    }

    /// Adds another hash, unless it is of nothing. A case that does not use an optional input thus
    /// keeps the fingerprint that its stored records have.
    pub fn with_any(self, other: Self) -> Self {
        if other == Self::default() { self } else { self.with_all([other.0]) }
    }

    /// Adds some numbers.
    pub fn with(self, numbers: &[f64]) -> Self {
        self.with_bytes(bytemuck::cast_slice(numbers))
    }
}

impl std::fmt::Display for Fingerprint {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(to, "{:032x}", self.0)
    }
}
