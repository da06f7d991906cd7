//! Frames with a bounded error.
//!
//! Every value is rounded to a multiple of twice the allowed error. What follows loses
//! nothing more: each node is predicted by interpolation from nodes of its element that are
//! already known, and the small differences are entropy coded.

use crate::solver::{Domain, pieces};
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};
use rayon::prelude::*;
use zener_core::gll::{ABSCISSAE, EDGE, POINTS, indices};
use zener_core::{LANES, Lanes, Real};

/// The order in which the points of a line become known: both ends, the middle, the rest.
const ORDER: [usize; EDGE] = [0, 4, 2, 1, 3];
/// A difference too large for one byte follows this byte as four.
const ESCAPE: i8 = i8::MIN;

/// How to predict one point of an element: a weighted sum of earlier ones.
struct Prediction {
    point: usize,
    terms: Vec<(usize, f64)>,
}

/// The points of an element, coarse to fine. Each is interpolated along the line on which
/// the most points are known.
fn predictions() -> Vec<Prediction> {
    let ranks = |point: usize| {
        indices(point).map(|index| ORDER.iter().position(|&i| i == index).unwrap_or(0))
    };
    let mut points: Vec<usize> = (0..POINTS).collect();
    points
        .sort_by_key(|&point| (ranks(point).into_iter().max(), ranks(point).iter().sum::<usize>()));
    let predict = |point: usize| {
        let axis = (0..3).max_by_key(|&axis| ranks(point)[axis]).unwrap_or(0);
        let (own, stride, known) =
            (indices(point)[axis], EDGE.pow(axis as u32), &ORDER[..ranks(point)[axis]]);
        let weight = |i: usize| -> f64 {
            let others = known.iter().filter(|&&other| other != i);
            others
                .map(|&other| {
                    (ABSCISSAE[own] - ABSCISSAE[other]) / (ABSCISSAE[i] - ABSCISSAE[other])
                })
                .product()
        };
        Prediction {
            point,
            terms: known.iter().map(|&i| (point - own * stride + i * stride, weight(i))).collect(),
        }
    };
    points.into_iter().map(predict).collect()
}

pub(super) struct Codec<'a, T> {
    domain: &'a Domain<T>,
    /// The largest error, as a share of the frame's largest value.
    bound: f64,
    predictions: Vec<Prediction>,
}

impl<'a, T: Real> Codec<'a, T> {
    pub fn new(domain: &'a Domain<T>, bound: f64) -> Self {
        Self { domain, bound, predictions: predictions() }
    }

    /// The rounding step, then each block's length and bytes. A block of zeros has no bytes.
    pub fn encode(&self, frame: &[Lanes<T>]) -> Vec<u8> {
        let size = |lanes: &Lanes<T>| {
            lanes.0.iter().fold(0.0, |top: f64, &value| top.max(value.into().abs()))
        };
        let quantum =
            2.0 * self.bound * frame.par_iter().map(size).reduce(|| f64::MIN_POSITIVE, f64::max);
        let starts = self.domain.offsets(|block| block.field_len());
        let blocks = starts.par_windows(2).enumerate();
        let blocks: Vec<Vec<u8>> = blocks
            .map(|(block, ends)| self.encode_block(block, &frame[ends[0]..ends[1]], quantum))
            .collect();
        let mut record = quantum.to_le_bytes().to_vec();
        for block in blocks {
            record.extend((block.len() as u32).to_le_bytes());
            record.extend(block);
        }
        record
    }

    pub fn decode(&self, record: &[u8], mut frame: &mut [Lanes<T>]) -> Option<()> {
        let (quantum, mut rest) = record.split_first_chunk()?;
        let mut blocks = Vec::new();
        for field in pieces(&mut frame, self.domain.lengths(|block| block.field_len())) {
            let (length, bytes);
            (length, rest) = rest.split_first_chunk()?;
            (bytes, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            blocks.push((bytes, field));
        }
        let blocks = blocks.into_par_iter().enumerate();
        blocks.try_for_each(|(block, (bytes, field))| {
            self.decode_block(block, bytes, f64::from_le_bytes(*quantum), field)
        })
    }

    fn encode_block(&self, block: usize, field: &[Lanes<T>], quantum: f64) -> Vec<u8> {
        let mut levels = vec![[0; 3]; field.len() / 3 * LANES];
        for (node, level) in levels.iter_mut().enumerate() {
            *level = [0, 1, 2].map(|axis| {
                nearest(field[node / LANES * 3 + axis].0[node % LANES].into() / quantum)
            });
        }
        if levels.iter().all(|level| *level == [0; 3]) {
            return Vec::new();
        }
        let mut streams: [Vec<u8>; EDGE] = Default::default();
        self.walk(block, &mut levels, |order, predicted, actual| {
            for axis in 0..3 {
                let difference = actual[axis] - predicted[axis];
                match i8::try_from(difference) {
                    Ok(small) if small != ESCAPE => streams[order].push(small as u8),
                    _ => streams[order]
                        .extend([ESCAPE as u8].into_iter().chain(difference.to_le_bytes())),
                }
            }
            Some(())
        });
        // Differences of one order have one spread, so each order gets its own code.
        let mut bytes = Vec::new();
        for stream in streams.map(|stream| compress_to_vec(&stream, 2)) {
            bytes.extend((stream.len() as u32).to_le_bytes());
            bytes.extend(stream);
        }
        bytes
    }

    fn decode_block(
        &self,
        block: usize,
        mut bytes: &[u8],
        quantum: f64,
        field: &mut [Lanes<T>],
    ) -> Option<()> {
        let mut levels = vec![[0; 3]; field.len() / 3 * LANES];
        if !bytes.is_empty() {
            let mut streams = Vec::new();
            for _ in 0..EDGE {
                let (length, stream);
                (length, bytes) = bytes.split_first_chunk()?;
                (stream, bytes) = bytes.split_at_checked(u32::from_le_bytes(*length) as usize)?;
                streams.push(
                    decompress_to_vec_with_limit(stream, 15 * levels.len()).ok()?.into_iter(),
                );
            }
            self.walk(block, &mut levels, |order, predicted, actual| {
                let mut next = || streams[order].next();
                for axis in 0..3 {
                    actual[axis] = predicted[axis].checked_add(match next()? as i8 {
                        ESCAPE => i32::from_le_bytes([next()?, next()?, next()?, next()?]),
                        small => small.into(),
                    })?;
                }
                Some(())
            })?;
        }
        for (node, level) in levels.iter().enumerate() {
            for axis in 0..3 {
                field[node / LANES * 3 + axis].0[node % LANES] =
                    T::from_f64(f64::from(level[axis]) * quantum);
            }
        }
        Some(())
    }

    /// Visits each node once, with the number of points that predict it and their prediction.
    fn walk(
        &self,
        block: usize,
        levels: &mut [[i32; 3]],
        mut visit: impl FnMut(usize, [i32; 3], &mut [i32; 3]) -> Option<()>,
    ) -> Option<()> {
        let mut visited = vec![false; levels.len()];
        for nodes in &self.domain.problem.blocks.numbering[block].nodes {
            for Prediction { point, terms } in &self.predictions {
                let node = usize::from(nodes[*point]);
                if !std::mem::replace(&mut visited[node], true) {
                    let sum = terms.iter().fold([0.0; 3], |sum, &(known, weight)| {
                        zener_core::algebra::plus_scaled(
                            sum,
                            levels[usize::from(nodes[known])].map(f64::from),
                            weight,
                        )
                    });
                    visit(terms.len(), sum.map(nearest), &mut levels[node])?;
                }
            }
        }
        Some(())
    }
}

/// Faster than `round` where the instruction set is not known.
fn nearest(value: f64) -> i32 {
    (value + 0.5_f64.copysign(value)) as i32
}
