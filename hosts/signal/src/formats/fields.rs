//! The fields of a binary header.

/// Numbers of either byte order at byte offsets in a header.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl Fields<'_> {
    /// The bytes of a field, least significant first. A field beyond the end reads as zeros.
    fn at<const LEN: usize>(self, offset: usize) -> [u8; LEN] {
        let mut field =
            self.bytes.get(offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; LEN]);
        if self.big_endian {
            field.reverse();
        }
        field
    }

    pub fn u8(self, offset: usize) -> u8 {
        self.at::<1>(offset)[0]
    }

    pub fn u16(self, offset: usize) -> u16 {
        u16::from_le_bytes(self.at(offset))
    }

    pub fn i16(self, offset: usize) -> i16 {
        i16::from_le_bytes(self.at(offset))
    }

    pub fn u32(self, offset: usize) -> u32 {
        u32::from_le_bytes(self.at(offset))
    }

    pub fn u64(self, offset: usize) -> u64 {
        u64::from_le_bytes(self.at(offset))
    }

    pub fn i32(self, offset: usize) -> i32 {
        i32::from_le_bytes(self.at(offset))
    }

    pub fn f32(self, offset: usize) -> f32 {
        f32::from_le_bytes(self.at(offset))
    }

    pub fn f64(self, offset: usize) -> f64 {
        f64::from_le_bytes(self.at(offset))
    }

    /// A single-precision number as the decimal that it was probably written from.
    pub fn decimal(self, offset: usize) -> f64 {
        self.f32(offset).to_string().parse().unwrap_or(f64::NAN)
    }

    pub fn text(self, offset: usize, length: usize) -> String {
        let field = self.bytes.get(offset..offset + length).unwrap_or_default();
        String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or(field))
            .trim()
            .to_owned()
    }
}

/// Puts text at the start of a field, and spaces after it.
pub(super) fn put_text(field: &mut [u8], text: &str) {
    let padded = text.bytes().chain(std::iter::repeat(b' '));
    for (slot, byte) in field.iter_mut().zip(padded) {
        *slot = byte;
    }
}
