//! The ways in which gathers store their samples.

use crate::formats::Fields;

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    /// IBM's hexadecimal floating point, in four bytes.
    Ibm,
    /// IEEE floating point, in this many bytes.
    Float(u8),
    /// Two's complement, in this many bytes.
    Signed(u8),
    /// A whole number from 0, in this many bytes.
    Unsigned(u8),
    /// SEG-D's 20 bits: a word with four exponents, and then four words in one's complement.
    Packed,
}

/// A sign, seven bits of a power of 16 plus 64, and 24 bits of a fraction.
fn from_ibm(bits: u32) -> f64 {
    let exponent = (bits >> 24 & 0x7f) as i32 - 64;
    let size = libm::ldexp(f64::from(bits & 0x00ff_ffff), 4 * exponent - 24);
    if bits >> 31 == 1 { -size } else { size }
}

impl Encoding {
    /// The samples that are stored together, and their bytes.
    fn group(self) -> (usize, usize) {
        match self {
            Self::Ibm => (1, 4),
            Self::Float(bytes) | Self::Signed(bytes) | Self::Unsigned(bytes) => (1, bytes.into()),
            Self::Packed => (4, 10),
        }
    }

    /// The bytes of some samples.
    pub fn bytes(self, count: usize) -> u64 {
        let (samples, bytes) = self.group();
        count.div_ceil(samples) as u64 * bytes as u64
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> impl Iterator<Item = f64> {
        let (samples, width) = self.group();
        bytes.chunks_exact(width).flat_map(move |bytes| {
            (0..samples).map(move |index| self.sample(Fields { bytes, big_endian }, index))
        })
    }

    /// A sample of a group.
    fn sample(self, group: Fields, index: usize) -> f64 {
        let append = |whole: u64, &byte: &u8| whole << 8 | u64::from(byte);
        let whole = || {
            if group.big_endian {
                group.bytes.iter().fold(0, append)
            } else {
                group.bytes.iter().rfold(0, append)
            }
        };
        match self {
            Self::Ibm => from_ibm(whole() as u32),
            Self::Float(4) => group.f32(0).into(),
            Self::Float(_) => group.f64(0),
            Self::Unsigned(_) => whole() as f64,
            Self::Signed(bytes) => {
                let spare = 64 - 8 * u32::from(bytes);
                ((whole() << spare) as i64 >> spare) as f64
            }
            Self::Packed => {
                let mantissa = i32::from(group.i16(2 + 2 * index));
                let exponent = group.u16(0) >> (4 * index) & 0xf;
                f64::from((mantissa + i32::from(mantissa < 0)) << exponent)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_gives_its_numbers() {
        let decode =
            |encoding: Encoding, bytes: &[u8], big| encoding.decode(bytes, big).collect::<Vec<_>>();
        assert_eq!(decode(Encoding::Ibm, &[0xc2, 0x76, 0xa0, 0], true), [-118.625]);
        assert_eq!(decode(Encoding::Signed(3), &[0xfe, 0xff, 0xff, 1, 2, 0], false), [-2.0, 513.0]);
        assert_eq!(decode(Encoding::Unsigned(2), &[0xff, 0xfe], true), [65534.0]);
        let packed = [0x10, 0xf2, 3, 0, 0xfc, 0xff, 0xff, 0xff, 0xff, 0x7f];
        assert_eq!(decode(Encoding::Packed, &packed, false), [3.0, -6.0, 0.0, 32767.0 * 32768.0]);
    }
}
