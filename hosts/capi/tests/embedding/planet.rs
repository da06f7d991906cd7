//! A planet's mesh in the arrays that a mesher would leave, for `planet.f90` to run at depth 2.

use std::collections::HashMap;
use std::path::Path;
use zener_core::algebra::norm;
use zener_core::wave::Probe;
use zener_core::{Material, gll};
use zener_mesh::Location;
use zener_solver::{Input, SampledElement};
use zener_tests::{PLANET, case, forward, problem, relative_difference};

/// The planet with a thin crust, less what only depth 3 has.
const SETTINGS: [&str; 7] = [
    "precision=f64",
    "model.reference=crusted.deck",
    "attenuation.enabled=false",
    "physics.ellipticity=false",
    "measurements=[]",
    "time.end=1500.0",
    "receivers=[{ name = 'ROCK', latitude = -10.0, longitude = 85.0 },\
                { name = 'CORE', latitude = 10.0, longitude = 60.0, depth = 3.5e6 }]",
];

/// A position to the metre, which is how nodes are matched.
type Key = [i64; 3];

fn key(position: [f64; 3]) -> Key {
    // The offset keeps round coordinates away from where the rounding flips.
    position.map(|along| (along + 0.123).round() as i64)
}

/// The elements of one process.
struct Part<'a> {
    input: &'a Input,
    elements: Vec<usize>,
    sampled: Vec<SampledElement>,
    /// Each node's number, from 1.
    numbers: HashMap<Key, i32>,
    positions: Vec<[f64; 3]>,
    ibool: Vec<i32>,
}

/// The bytes of a Fortran stream file.
#[derive(Default)]
struct Stream(Vec<u8>);

impl Stream {
    fn put<T: bytemuck::Pod>(&mut self, values: impl IntoIterator<Item = T>) {
        values.into_iter().for_each(|value| self.0.extend(bytemuck::bytes_of(&value)));
    }
}

/// ρ, vpv, vph, vsv, vsh, η, g, dg/dr and the compression, at a position.
fn columns(material: &Material, position: [f64; 3]) -> [f64; 9] {
    let ([vpv, vph, vsv, vsh], eta) = material.love().speeds(material.density);
    let gravity = material.gravity.unwrap();
    let radius = norm(position);
    let g = gravity.pull * radius;
    let dg_dr = gravity.pull + gravity.curvature * radius * radius;
    [material.density, vpv, vph, vsv, vsh, eta, g, dg_dr, gravity.compression]
}

impl<'a> Part<'a> {
    fn new(input: &'a Input, has: impl Fn(usize) -> bool) -> Self {
        let mesh = &input.blocks.mesh;
        let elements: Vec<usize> = (0..mesh.len()).filter(|&element| has(element)).collect();
        let sample = |&element: &usize| SampledElement::new(mesh, &*input.model, element);
        let sampled: Vec<_> = elements.iter().map(sample).collect();
        let mut numbers = HashMap::new();
        let mut positions = Vec::new();
        let number = |position| {
            *numbers.entry(key(position)).or_insert_with(|| {
                positions.push(position);
                positions.len() as i32
            })
        };
        let points = sampled.iter().flat_map(|element| element.shape.positions());
        let ibool = points.map(number).collect();
        Self { input, elements, sampled, numbers, positions, ibool }
    }

    /// An element's number here, from 1.
    fn number(&self, element: usize) -> Option<i32> {
        Some(self.elements.binary_search(&element).ok()? as i32 + 1)
    }

    /// The indices of the channels that lie here.
    fn channels(&self) -> Vec<usize> {
        let channels = &self.input.channels;
        let is_here =
            |&index: &usize| self.number(self.input.terms[index].location.element).is_some();
        (0..channels.len()).filter(is_here).collect()
    }

    fn put_mesh(&self, file: &mut Stream, halo: &[Key]) {
        let cells = || self.elements.iter().map(|&element| self.input.blocks.mesh.cell(element));
        let coupled: Vec<[i32; 2]> = (cells().zip(1..))
            .flat_map(|(cell, number)| {
                cell.fluid_solid.iter().map(move |face| [number, face.number() as i32 + 1])
            })
            .collect();
        let loaded: Vec<[i32; 2]> = (cells().zip(1..))
            .flat_map(|(cell, number)| {
                cell.free.iter().map(move |face| [number, face.number() as i32 + 1])
            })
            .collect();
        file.put([
            self.elements.len(),
            self.positions.len(),
            coupled.len(),
            loaded.len(),
            halo.len(),
        ]);
        file.put([self.input.scheme.rotation]);
        file.put(self.ibool.iter().copied());
        file.put(coupled);
        file.put(loaded);
        file.put(self.positions.iter().map(|_| 3000.0 * 1020.0_f64));
        file.put(halo.iter().map(|node| self.numbers[node]));
        for axis in 0..3 {
            file.put(self.positions.iter().map(|position| position[axis]));
        }
        let points = self.sampled.iter().flat_map(|element| {
            let positions = element.shape.positions();
            (0..gll::POINTS).map(move |at| columns(element.view().material(at), positions[at]))
        });
        let model: Vec<_> = points.collect();
        for column in 0..9 {
            file.put(model.iter().map(|point| point[column]));
        }
        let modulus = |region| self.input.thin_regions.get(&region).copied().unwrap_or(0.0);
        file.put(cells().map(|cell| if cell.thin { modulus(cell.region) } else { 0.0 }));
    }

    fn put_point(&self, file: &mut Stream, location: Location, probe: Probe) {
        let (pressure, vector, moment) = match probe {
            Probe::Pressure => (1, [0.0; 3], [0.0; 6]),
            Probe::Vector(vector) => (0, vector, [0.0; 6]),
            Probe::Moment([[xx, xy, xz], [_, yy, yz], [_, _, zz]]) => {
                (0, [0.0; 3], [xx, yy, zz, xy, xz, yz])
            }
            Probe::Monopole(_) => unreachable!("the source is in rock"),
        };
        file.put([self.number(location.element).unwrap(), pressure]);
        file.put([location.at, vector]);
        file.put(moment);
    }

    fn write(&self, path: &Path, halo: &[Key]) {
        let Input { clock, sources, terms, .. } = self.input;
        let source = &sources[0];
        let has_source = self.number(source.location.element).is_some();
        let mut file = Stream::default();
        self.put_mesh(&mut file, halo);
        file.put([clock.step]);
        file.put([clock.count, usize::from(has_source), self.channels().len()]);
        file.put(clock.times().map(|time| source.pulse.value(time)));
        if has_source {
            self.put_point(&mut file, source.location, source.probe);
        }
        for index in self.channels() {
            self.put_point(&mut file, terms[index].location, terms[index].probe);
        }
        std::fs::write(path, file.0).unwrap();
    }
}

/// Runs the planet as one process and as two, in `folder`. `run` runs lines of shell there, with
/// the installed library on the search paths.
pub fn fortran_gets_the_commands_seismograms(folder: &Path, run: impl Fn(&str) -> String) {
    let input = problem(&case(PLANET, &SETTINGS)).solver_input();
    let expected = forward(PLANET, &SETTINGS).traces;
    assert!(!input.thin_regions.is_empty() && input.scheme.rotation > 0.0 && expected.len() == 7);

    // The cut runs through rock, through fluid, and along part of the interfaces between them.
    let mesh = &input.blocks.mesh;
    let is_first = |element: usize| {
        let centre = mesh.shape(element).position([0.0; 3]);
        let [x, y, _] = centre.map(|along| along / norm(centre));
        x > 0.3 || (mesh.cell(element).fluid && y > 0.3)
    };
    let whole = Part::new(&input, |_| true);
    let first = Part::new(&input, is_first);
    let second = Part::new(&input, |element| !is_first(element));
    let nodes = first.positions.iter().copied().map(key);
    let halo: Vec<Key> = nodes.filter(|node| second.numbers.contains_key(node)).collect();
    let parts = [("whole", &whole, &[][..]), ("first", &first, &halo), ("second", &second, &halo)];
    for (name, part, halo) in parts {
        part.write(&folder.join(name), halo);
    }

    run("gfortran -O1 -std=f2008 planet.f90 $(pkg-config --cflags --libs zener-core) -o planet
         ./planet whole
         ./planet first second");
    for (name, part, _) in parts {
        let bytes = std::fs::read(folder.join(format!("{name}.traces"))).unwrap();
        let samples: Vec<f64> =
            bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        assert_eq!(samples.len(), part.channels().len() * input.clock.count);
        for (trace, channel) in samples.chunks(input.clock.count).zip(part.channels()) {
            let difference = relative_difference(&expected[channel], trace);
            println!("{name}, {}: {difference:.1e}", input.channels[channel].name);
            assert!(difference < 1e-13);
        }
    }
}
