//! The options of `zener measure`, and the job that they describe.

use clap::Args;
use std::path::PathBuf;
use zener_base::bad_input;
use zener_run::case::{self, Arc, Formula, MeasurementKind, Quantity, Sensor};
use zener_run::{Comparing, Result};

#[derive(Args)]
pub struct MeasureArguments {
    /// A run's folder, or a file or folder of synthetic displacements: SAC, miniSEED or text
    synthetic: PathBuf,
    /// The observed data, likewise [default: none, for an anomaly of -1]
    observed: Option<PathBuf>,
    /// The folder for the table, the adjoint sources and the pictures
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// traveltime, amplitude, multitaper, multitaper-amplitude, waveform, phase or envelope
    #[arg(long, default_value = "traveltime", value_parser = case::word::<MeasurementKind>)]
    kind: MeasurementKind,
    /// The adjoint source of a delay: usual, as in Pyadjoint, or exact [default: usual]
    #[arg(long, value_parser = case::word::<Formula>)]
    formula: Option<Formula>,
    /// What the data are: displacement, velocity, acceleration, or counts with --stations
    #[arg(long, default_value = "displacement", value_parser = case::word::<Quantity>)]
    quantity: Quantity,
    /// The data's unit, such as nm, or its size in SI units [default: SI]
    #[arg(long, value_parser = case::unit_size)]
    unit: Option<f64>,
    /// The channels to take, the most wanted first, such as 10.BH?,*.LH?
    #[arg(long, value_name = "PATTERNS", value_delimiter = ',')]
    channels: Option<Vec<String>>,
    /// The data are rotated already, so their letters overrule their metadata
    #[arg(long)]
    rotated: bool,
    /// Multiplies the misfit [default: 1]
    #[arg(long)]
    weight: Option<f64>,
    /// Weight stations less where they are dense
    #[arg(long)]
    balance: bool,
    /// Divide each windowed trace by its own size
    #[arg(long, alias = "normalize")]
    normalise: bool,
    /// The shift that costs an optimal transport as much as the range of the data [default: three periods]
    #[arg(long, value_name = "SECONDS")]
    max_shift: Option<f64>,
    /// Draw no pictures
    #[arg(long)]
    pub no_pictures: bool,
    /// Show no table and no notes; warnings and errors still appear
    #[arg(short, long)]
    pub quiet: bool,

    /// Only this NET.STA
    #[arg(long, help_heading = "Windows")]
    receiver: Option<String>,
    /// The components' letters, such as ZRT [default: Z]
    #[arg(long, value_name = "LETTERS", help_heading = "Windows")]
    component: Option<String>,
    /// motion, rotation or strain [default: motion]
    #[arg(long, value_parser = case::word::<Sensor>, help_heading = "Windows")]
    sensor: Option<Sensor>,
    /// In s, and repeatable; or `auto` to pick them [default: the whole trace]
    #[arg(long, num_args = 1..=2, value_names = ["START", "END"], allow_negative_numbers = true, help_heading = "Windows")]
    window: Vec<String>,
    /// Rules of the picker, such as c1=1.5,water_level=0.1
    #[arg(long, value_name = "KEY=VALUE", value_delimiter = ',', help_heading = "Windows")]
    picker: Vec<String>,
    /// In m/s
    #[arg(long, num_args = 2, value_names = ["SLOWEST", "FASTEST"], action = clap::ArgAction::Set, help_heading = "Windows")]
    group_velocity: Option<Vec<f64>>,
    /// The path of that wave: minor or major [default: minor]
    #[arg(long, value_parser = case::word::<Arc>, help_heading = "Windows")]
    arc: Option<Arc>,
    /// Lines of NET.STA, component, start, end and perhaps a weight
    #[arg(long, value_name = "FILE", help_heading = "Windows")]
    windows: Option<PathBuf>,
    /// The share of a window that its two tapers take [default: 0.3]
    #[arg(long, value_name = "SHARE", help_heading = "Windows")]
    taper: Option<f64>,

    /// The least correlation [default: 0.8 for automatic windows]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, help_heading = "Acceptance")]
    min_correlation: Option<f64>,
    /// The longest delay, in s [default: a third of the shortest period for automatic windows]
    #[arg(long, value_name = "S", help_heading = "Acceptance")]
    max_delay: Option<f64>,
    /// The largest logarithm of the amplitude ratio [default: 0.7 for automatic windows]
    #[arg(long, value_name = "VALUE", help_heading = "Acceptance")]
    max_amplitude: Option<f64>,
    /// The least signal-to-noise ratio [default: 2 for automatic windows]
    #[arg(long, value_name = "RATIO", help_heading = "Acceptance")]
    min_snr: Option<f64>,
    /// The times that hold only noise, in s [default: before the synthetic waves]
    #[arg(long, num_args = 2, value_names = ["START", "END"], allow_negative_numbers = true, action = clap::ArgAction::Set, help_heading = "Acceptance")]
    noise: Option<Vec<f64>>,

    /// The band of the filter and of a multitaper measurement, in s
    #[arg(long, num_args = 2, value_names = ["SHORTEST", "LONGEST"], action = clap::ArgAction::Set, help_heading = "Processing")]
    periods: Option<Vec<f64>>,
    /// The traces are filtered already
    #[arg(long, help_heading = "Processing")]
    no_filter: bool,
    /// The order of the Butterworth filter, which runs both ways [default: 4]
    #[arg(long, value_name = "N", help_heading = "Processing")]
    filter_order: Option<usize>,
    /// Whether to take off a straight line [default: with a filter]
    #[arg(long, value_name = "true|false", help_heading = "Processing")]
    detrend: Option<bool>,
    /// The share of a record that its two tapers take [default: 0.1 with a filter]
    #[arg(long, value_name = "SHARE", help_heading = "Processing")]
    record_taper: Option<f64>,
    /// Measure at this step, in s [default: that of the synthetics]
    #[arg(long, value_name = "STEP", help_heading = "Processing")]
    resample: Option<f64>,
    /// Cut the records to the run before they are filtered
    #[arg(long, help_heading = "Processing")]
    cut_first: bool,
    /// The corners of the pre-filter for counts, in Hz [default: from the band]
    #[arg(long, num_args = 4, value_name = "HZ", action = clap::ArgAction::Set, help_heading = "Processing")]
    pre_filter: Option<Vec<f64>>,
    /// Whether to turn FIR filters that are listed from the middle outward [default: if need be]
    #[arg(long, value_name = "true|false", help_heading = "Processing")]
    reverse_fir: Option<bool>,

    /// The moment of time 0, such as 2003-12-26T01:56:58.13
    #[arg(long, value_name = "TIME", help_heading = "Times and places")]
    origin: Option<String>,
    /// A CMTSOLUTION, QuakeML or ndk file, for time 0 and the source's place
    #[arg(long, value_name = "FILE", help_heading = "Times and places")]
    event: Option<PathBuf>,
    /// The event to take from a catalogue
    #[arg(long, value_name = "NAME", requires = "event", help_heading = "Times and places")]
    event_name: Option<String>,
    /// A STATIONS file, or a file or folder of StationXML, for places, directions and responses
    #[arg(long, value_name = "PATH", help_heading = "Times and places")]
    stations: Option<PathBuf>,
    /// From every station toward the source, in degrees east of north
    #[arg(
        long,
        value_name = "DEGREES",
        allow_negative_numbers = true,
        help_heading = "Times and places"
    )]
    back_azimuth: Option<f64>,
}

impl MeasureArguments {
    /// The job that the options describe, with one entry for each window.
    pub fn job(&self) -> Result<Comparing> {
        let mut job = Comparing::default();
        for window in self.windows()? {
            let mut entry = self.entry()?;
            entry.window = window;
            job.entries.push(entry);
        }
        job.synthetic = self.synthetic.clone();
        job.observed = self.observed.clone();
        job.origin = self.origin.clone();
        job.event = self.event.clone();
        job.event_name = self.event_name.clone();
        job.stations = self.stations.clone();
        job.back_azimuth = self.back_azimuth;
        Ok(job)
    }

    /// The options as a case's `[[measurements]]` entry, but for its `window`.
    fn entry(&self) -> Result<case::Measurement> {
        let mut entry = case::Measurement::default();
        entry.kind = self.kind;
        entry.formula = self.formula;
        entry.quantity = self.quantity;
        entry.unit = self.unit;
        entry.channels = self.channels.clone();
        entry.rotated = Some(self.rotated);
        entry.weight = self.weight;
        entry.balance = Some(self.balance);
        entry.normalise = Some(self.normalise);
        entry.max_shift = self.max_shift;
        entry.receiver = self.receiver.clone();
        entry.component = self.component.clone();
        entry.sensor = self.sensor;
        entry.picker =
            Some(case::Picker::parse(&self.picker).map_err(|error| error.at("--picker"))?);
        entry.group_velocity = self.group_velocity.clone();
        entry.arc = self.arc;
        entry.windows = self.windows.clone();
        entry.taper = self.taper;
        entry.min_correlation = self.min_correlation;
        entry.max_delay = self.max_delay;
        entry.max_amplitude = self.max_amplitude;
        entry.min_snr = self.min_snr;
        entry.noise = self.noise.clone();
        entry.periods = self.periods.clone();
        entry.filter = Some(!self.no_filter);
        entry.filter_order = self.filter_order;
        entry.detrend = self.detrend;
        entry.record_taper = self.record_taper;
        entry.resample = self.resample;
        entry.cut_first = Some(self.cut_first);
        entry.pre_filter = self.pre_filter.clone();
        entry.reverse_fir = self.reverse_fir;
        Ok(entry)
    }

    /// The `window` of each entry. As in a case, `None` is the whole trace and an empty list `auto`.
    fn windows(&self) -> Result<Vec<Option<Vec<f64>>>> {
        let wrong =
            || bad_input!("--window {}: give START END in s, or auto", self.window.join(" "));
        let times = |pair: &[String]| {
            let times = pair.iter().map(|time| time.parse().ok()).collect::<Option<Vec<f64>>>();
            times.filter(|times| times.len() == 2).map(Some).ok_or_else(wrong)
        };
        match &self.window[..] {
            [] => Ok(vec![None]),
            [word] if word == "auto" => Ok(vec![Some(Vec::new())]),
            all => all.chunks(2).map(times).collect(),
        }
    }
}
