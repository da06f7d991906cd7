//! The fields of a binary header.

/// Numbers of either byte order at places in a header.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl Fields<'_> {
    /// Least significant first; zeros beyond the end.
    fn at<const LEN: usize>(self, place: usize) -> [u8; LEN] {
        let mut field =
            self.bytes.get(place..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; LEN]);
        if self.big_endian {
            field.reverse();
        }
        field
    }

    pub fn u8(self, place: usize) -> u8 {
        self.at::<1>(place)[0]
    }

    pub fn u16(self, place: usize) -> u16 {
        u16::from_le_bytes(self.at(place))
    }

    pub fn i32(self, place: usize) -> i32 {
        i32::from_le_bytes(self.at(place))
    }

    pub fn f32(self, place: usize) -> f32 {
        f32::from_le_bytes(self.at(place))
    }

    pub fn f64(self, place: usize) -> f64 {
        f64::from_le_bytes(self.at(place))
    }

    /// A single-precision number as the decimal that it was probably written from.
    pub fn decimal(self, place: usize) -> f64 {
        self.f32(place).to_string().parse().unwrap_or(f64::NAN)
    }

    pub fn text(self, place: usize, length: usize) -> String {
        let field = self.bytes.get(place..place + length).unwrap_or_default();
        String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or(field))
            .trim()
            .to_owned()
    }
}

/// Puts text at the start of a field, and spaces after it.
pub(super) fn put_text(field: &mut [u8], text: &str) {
    field
        .iter_mut()
        .zip(text.bytes().chain(std::iter::repeat(b' ')))
        .for_each(|(place, byte)| *place = byte);
}
