//! From nodes to derivatives at a pack's points, and the transpose: from fluxes at the
//! points back to forces on the nodes.
//!
//! The ζ direction is done with the gather and the scatter, while a column of points is in
//! registers. ξ and η are done a slab at a time, which fits the first-level cache.

use crate::algebra::Matrix;
use crate::gll::{DERIVATIVE, EDGE, POINTS, SLAB, WEIGHTS};
use crate::simd::{LANES, Lanes, Nodal, Real, Scalars, Vector, scalars_mut};
use bytemuck::{Pod, Zeroable};

/// A correlation differentiates three vector fields at once.
const COMPONENTS: usize = 9;

/// Values and derivatives of vector fields in one pack, or in half of it, with rows of type `R`. Fluxes overwrite those of field 0.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Workspace<R> {
    values: [[R; POINTS]; COMPONENTS],
    along_zeta: [[R; POINTS]; COMPONENTS],
    along_xi: [[R; SLAB]; COMPONENTS],
    along_eta: [[R; SLAB]; COMPONENTS],
}

// SAFETY: nothing but arrays of one type.
unsafe impl<R: Pod> Zeroable for Workspace<R> {}
// SAFETY: as above, so there is no padding.
unsafe impl<R: Pod> Pod for Workspace<R> {}

impl<T: Real> Workspace<Lanes<T>> {
    /// Its room as a workspace for the lanes of `V`, and one for those of `W` if `V` has only half.
    #[inline(always)]
    pub fn parts<V: Vector, W: Vector>(
        &mut self,
    ) -> (&mut Workspace<V::Row>, Option<&mut Workspace<W::Row>>) {
        let (first, rest) =
            bytemuck::bytes_of_mut(self).split_at_mut(size_of::<Workspace<V::Row>>());
        (bytemuck::from_bytes_mut(first), bytemuck::try_from_bytes_mut(rest).ok())
    }
}

/// What is kept of a field with one component. It becomes the first component of the field with this number.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Nothing,
    Value(usize),
    /// Its value, and its derivative along ζ.
    Derivative(usize),
}

impl<R: Pod> Workspace<R> {
    /// Reads vector field number `field` from the nodes.
    #[inline(always)]
    pub fn gather<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        field: usize,
        nodes: &[[u16; LANES]; POINTS],
        from: &Nodal<V::Scalar>,
    ) {
        let values = &mut self.values[3 * field..][..3];
        let along_zeta = &mut self.along_zeta[3 * field..][..3];
        for base in 0..SLAB {
            let columns = gather_column::<V>(simd, nodes, base, from);
            for axis in 0..3 {
                let column = columns[axis];
                store_line(column, &mut values[axis], base, SLAB);
                store_line(differentiate(column), &mut along_zeta[axis], base, SLAB);
            }
        }
    }

    /// Reads three fields with one component, which share the nodes' quads.
    #[inline(always)]
    pub fn gather_scalars<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        wanted: [Wanted; 3],
        nodes: &[[u16; LANES]; POINTS],
        from: &Nodal<V::Scalar>,
    ) {
        for base in 0..SLAB {
            let columns = gather_column::<V>(simd, nodes, base, from);
            for index in 0..3 {
                if let Wanted::Value(field) | Wanted::Derivative(field) = wanted[index] {
                    store_line(columns[index], &mut self.values[3 * field], base, SLAB);
                }
                if let Wanted::Derivative(field) = wanted[index] {
                    store_line(
                        differentiate(columns[index]),
                        &mut self.along_zeta[3 * field],
                        base,
                        SLAB,
                    );
                }
            }
        }
    }

    /// Reads field 0, with one component, from one number for each node.
    #[inline(always)]
    pub fn gather_potential<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        nodes: &[[u16; LANES]; POINTS],
        from: &Scalars<V::Scalar>,
    ) {
        for (row, nodes) in self.values[0].iter_mut().zip(nodes) {
            let values: &mut [V::Scalar] = bytemuck::cast_slice_mut(core::slice::from_mut(row));
            for lane in V::LANES {
                values[lane - V::LANES.start] = from[usize::from(nodes[lane])];
            }
        }
        for base in 0..SLAB {
            let column: [V; EDGE] = load_line(simd, &self.values[0], base, SLAB);
            store_line(differentiate(column), &mut self.along_zeta[0], base, SLAB);
        }
    }

    /// Differentiates so many `components` of the first `fields` fields within slab `k`.
    #[inline(always)]
    pub fn differentiate_slab<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        fields: usize,
        components: usize,
        k: usize,
    ) {
        for index in 0..components * fields {
            let component = index * (3 / components);
            let slab = &self.values[component].as_chunks::<SLAB>().0[k];
            for line in 0..EDGE {
                let row: [V; EDGE] = load_line(simd, slab, EDGE * line, 1);
                store_line(differentiate(row), &mut self.along_xi[component], EDGE * line, 1);
                let column: [V; EDGE] = load_line(simd, slab, line, EDGE);
                store_line(differentiate(column), &mut self.along_eta[component], line, EDGE);
            }
        }
    }

    /// The derivatives of a field at place `within` of slab `k`: a row for each component,
    /// a column for each of ξ, η and ζ.
    #[inline(always)]
    pub fn slopes<V: Vector<Row = R>>(
        &self,
        simd: V::Simd,
        field: usize,
        within: usize,
        k: usize,
    ) -> Matrix<V> {
        let mut slopes = [[V::splat(simd, 0.0); 3]; 3];
        for axis in 0..3 {
            slopes[axis] = [
                V::read(simd, &self.along_xi[3 * field + axis][within]),
                V::read(simd, &self.along_eta[3 * field + axis][within]),
                V::read(simd, &self.along_zeta[3 * field + axis][within + SLAB * k]),
            ];
        }
        slopes
    }

    /// The value of a field at a point.
    #[inline(always)]
    pub fn value<V: Vector<Row = R>>(&self, simd: V::Simd, field: usize, point: usize) -> [V; 3] {
        let values = &self.values[3 * field..][..3];
        [
            V::read(simd, &values[0][point]),
            V::read(simd, &values[1][point]),
            V::read(simd, &values[2][point]),
        ]
    }

    /// Stores what multiplies the test function's value, over the value of field 0.
    #[inline(always)]
    pub fn set_body_term<V: Vector<Row = R>>(&mut self, point: usize, term: [V; 3]) {
        for axis in 0..3 {
            self.values[axis][point] = term[axis].row();
        }
    }

    /// Stores what multiplies the test function's derivatives, laid out like [`Self::slopes`].
    #[inline(always)]
    pub fn set_flux<V: Vector<Row = R>>(&mut self, within: usize, k: usize, flux: Matrix<V>) {
        for axis in 0..3 {
            self.along_xi[axis][within] = flux[axis][0].row();
            self.along_eta[axis][within] = flux[axis][1].row();
            self.along_zeta[axis][within + SLAB * k] = flux[axis][2].row();
        }
    }

    /// Like [`Self::set_flux`] for a field with one component, with its body term if it has one.
    #[inline(always)]
    pub fn set_scalar_terms<V: Vector<Row = R>>(
        &mut self,
        within: usize,
        k: usize,
        flux: [V; 3],
        body: Option<V>,
    ) {
        self.along_xi[0][within] = flux[0].row();
        self.along_eta[0][within] = flux[1].row();
        self.along_zeta[0][within + SLAB * k] = flux[2].row();
        if let Some(term) = body {
            self.values[0][within + SLAB * k] = term.row();
        }
    }

    /// The transpose of [`Self::differentiate_slab`], added to the body terms if there are any.
    #[inline(always)]
    pub fn integrate_slab<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        components: usize,
        k: usize,
        has_body_terms: bool,
    ) {
        for axis in 0..components {
            let slab = &mut self.values[axis].as_chunks_mut::<SLAB>().0[k];
            for line in 0..EDGE {
                let mut column: [V; EDGE] =
                    integrate(load_line(simd, &self.along_eta[axis], line, EDGE));
                if has_body_terms {
                    for j in 0..EDGE {
                        column[j] = column[j] + V::read(simd, &slab[line + EDGE * j]);
                    }
                }
                store_line(column, slab, line, EDGE);
            }
            for line in 0..EDGE {
                let row: [V; EDGE] =
                    integrate(load_line(simd, &self.along_xi[axis], EDGE * line, 1));
                for i in 0..EDGE {
                    row[i].add_to_row(&mut slab[EDGE * line + i]);
                }
            }
        }
    }

    /// The transpose of [`Self::gather`], subtracted from `forces`.
    #[inline(always)]
    pub fn scatter<V: Vector<Row = R>>(
        &self,
        simd: V::Simd,
        nodes: &[[u16; LANES]; POINTS],
        forces: &mut Nodal<V::Scalar>,
    ) {
        for base in 0..SLAB {
            let mut column = [[V::splat(simd, 0.0); EDGE]; 3];
            for axis in 0..3 {
                column[axis] = integrate(load_line(simd, &self.along_zeta[axis], base, SLAB));
            }
            for k in 0..EDGE {
                let point = base + SLAB * k;
                let mut total = [column[0][k], column[1][k], column[2][k]];
                for axis in 0..3 {
                    total[axis] = total[axis] + V::read(simd, &self.values[axis][point]);
                }
                V::scatter_subtract(total, &nodes[point], forces);
            }
        }
    }
}

/// The same work in smaller steps, between which a perfectly matched layer applies its filters.
impl<R: Pod> Workspace<R> {
    /// One component's derivatives along an axis in slab `k`, or the fluxes that replace them.
    #[inline(always)]
    pub fn slab_slopes(&mut self, axis: usize, component: usize, k: usize) -> &mut [R; SLAB] {
        match axis {
            0 => &mut self.along_xi[component],
            1 => &mut self.along_eta[component],
            _ => &mut self.along_zeta[component].as_chunks_mut().0[k],
        }
    }

    /// Reads a field's values from the nodes.
    #[inline(always)]
    pub fn gather_values<V: Vector<Row = R>>(
        &mut self,
        simd: V::Simd,
        field: usize,
        nodes: &[[u16; LANES]; POINTS],
        from: &Nodal<V::Scalar>,
    ) {
        let values = &mut self.values[3 * field..][..3];
        for point in 0..POINTS {
            let vector = V::gather(simd, &nodes[point], from);
            for axis in 0..3 {
                values[axis][point] = vector[axis].row();
            }
        }
    }

    /// One component of a field, over a point of the base.
    #[inline(always)]
    pub fn column<V: Vector<Row = R>>(
        &self,
        simd: V::Simd,
        field: usize,
        component: usize,
        base: usize,
    ) -> [V; EDGE] {
        load_line(simd, &self.values[3 * field + component], base, SLAB)
    }

    #[inline(always)]
    pub fn set_column<V: Vector<Row = R>>(
        &mut self,
        field: usize,
        component: usize,
        base: usize,
        column: [V; EDGE],
    ) {
        store_line(column, &mut self.values[3 * field + component], base, SLAB);
    }

    /// Dᵀ W D u, along a line of points.
    #[inline(always)]
    pub fn line_stiffness<V: Vector<Row = R>>(line: [V; EDGE]) -> [V; EDGE] {
        let mut slopes = differentiate(line);
        for i in 0..EDGE {
            slopes[i] = slopes[i].scale(WEIGHTS[i]);
        }
        integrate(slopes)
    }

    /// Copies a field without its terms of degree 4, along any of the three axes.
    #[inline(always)]
    pub fn smooth<V: Vector<Row = R>>(&mut self, simd: V::Simd, from: usize, to: usize) {
        for component in 0..3 {
            for base in 0..SLAB {
                let column: [V; EDGE] = self.column(simd, from, component, base);
                self.set_column(to, component, base, truncate(column));
            }
            for slab in self.values[3 * to + component].as_chunks_mut::<SLAB>().0 {
                for line in 0..EDGE {
                    let row: [V; EDGE] = load_line(simd, slab, EDGE * line, 1);
                    store_line(truncate(row), slab, EDGE * line, 1);
                }
                for line in 0..EDGE {
                    let column: [V; EDGE] = load_line(simd, slab, line, EDGE);
                    store_line(truncate(column), slab, line, EDGE);
                }
            }
        }
    }

    /// The first half of [`Self::scatter`]. It leaves the element's whole force in field 0.
    #[inline(always)]
    pub fn integrate_columns<V: Vector<Row = R>>(&mut self, simd: V::Simd, components: usize) {
        for axis in 0..components {
            for base in 0..SLAB {
                let column: [V; EDGE] =
                    integrate(load_line(simd, &self.along_zeta[axis], base, SLAB));
                for k in 0..EDGE {
                    column[k].add_to_row(&mut self.values[axis][base + SLAB * k]);
                }
            }
        }
    }

    /// Its second half, at one point of a field with so many `components`.
    #[inline(always)]
    pub fn scatter_point<V: Vector<Row = R>>(
        &self,
        simd: V::Simd,
        (point, components): (usize, usize),
        nodes: &[u16; LANES],
        forces: &mut Nodal<V::Scalar>,
    ) {
        if components == 3 {
            return V::scatter_subtract(self.value::<V>(simd, 0, point), nodes, forces);
        }
        let values: &[V::Scalar] =
            bytemuck::cast_slice(core::slice::from_ref(&self.values[0][point]));
        for lane in V::LANES {
            let force = &mut scalars_mut(forces)[usize::from(nodes[lane])];
            *force = *force - values[lane - V::LANES.start];
        }
    }
}

/// The three components of a field, over a point of the base.
#[inline(always)]
fn gather_column<V: Vector>(
    simd: V::Simd,
    nodes: &[[u16; LANES]; POINTS],
    base: usize,
    from: &Nodal<V::Scalar>,
) -> [[V; EDGE]; 3] {
    // Written out, so that the column stays in registers.
    let a = V::gather(simd, &nodes[base], from);
    let b = V::gather(simd, &nodes[base + SLAB], from);
    let c = V::gather(simd, &nodes[base + 2 * SLAB], from);
    let d = V::gather(simd, &nodes[base + 3 * SLAB], from);
    let e = V::gather(simd, &nodes[base + 4 * SLAB], from);
    [[a[0], b[0], c[0], d[0], e[0]], [a[1], b[1], c[1], d[1], e[1]], [a[2], b[2], c[2], d[2], e[2]]]
}

/// A line of values less its part along the Legendre polynomial P₄.
#[inline(always)]
fn truncate<V: Vector>(mut line: [V; EDGE]) -> [V; EDGE] {
    const LEGENDRE: [f64; EDGE] = [1.0, -3.0 / 7.0, 3.0 / 8.0, -3.0 / 7.0, 1.0];
    // The quadrature gives P₄ a squared norm of ½.
    let mut part = line[2].scale(2.0 * WEIGHTS[2] * LEGENDRE[2]);
    for i in 0..2 {
        part = (line[i] + line[4 - i]).scale_plus(2.0 * WEIGHTS[i] * LEGENDRE[i], part);
    }
    for i in 0..EDGE {
        line[i] = part.scale_plus(-LEGENDRE[i], line[i]);
    }
    line
}

#[inline(always)]
fn load_line<V: Vector>(simd: V::Simd, from: &[V::Row], first: usize, stride: usize) -> [V; EDGE] {
    let mut line = [V::splat(simd, 0.0); EDGE];
    for i in 0..EDGE {
        line[i] = V::read(simd, &from[first + i * stride]);
    }
    line
}

#[inline(always)]
fn store_line<V: Vector>(line: [V; EDGE], to: &mut [V::Row], first: usize, stride: usize) {
    for i in 0..EDGE {
        to[first + i * stride] = line[i].row();
    }
}

/// D u
#[inline(always)]
fn differentiate<V: Vector>(line: [V; EDGE]) -> [V; EDGE] {
    multiply([DERIVATIVE[0], DERIVATIVE[1], DERIVATIVE[2]], line)
}

/// Dᵀ u
#[inline(always)]
fn integrate<V: Vector>(line: [V; EDGE]) -> [V; EDGE] {
    const fn column(j: usize) -> [f64; EDGE] {
        let d = DERIVATIVE;
        [d[0][j], d[1][j], d[2][j], d[3][j], d[4][j]]
    }
    multiply(const { [column(0), column(1), column(2)] }, line)
}

/// A u, from the first three rows of a matrix with A[4-i][4-j] = -A[i][j]. Splitting u into
/// its even and odd parts halves the multiplications.
#[inline(always)]
fn multiply<V: Vector>(a: [[f64; EDGE]; 3], u: [V; EDGE]) -> [V; EDGE] {
    let even = [u[0] + u[4], u[1] + u[3]];
    let odd = [u[0] - u[4], u[1] - u[3]];
    let mut result = u;
    for i in 0..3 {
        let row = a[i];
        let from_odd =
            odd[0].scale_plus((row[0] - row[4]) / 2.0, odd[1].scale((row[1] - row[3]) / 2.0));
        if i == 2 {
            result[2] = from_odd;
        } else {
            let inner = even[1].scale_plus((row[1] + row[3]) / 2.0, u[2].scale(row[2]));
            let from_even = even[0].scale_plus((row[0] + row[4]) / 2.0, inner);
            (result[i], result[4 - i]) = (from_odd + from_even, from_odd - from_even);
        }
    }
    result
}
