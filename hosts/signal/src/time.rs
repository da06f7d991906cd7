//! Absolute times, in UTC and without leap seconds.

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

/// A moment, to the nanosecond. The default is the start of 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Timestamp);

/// A moment as seismic formats give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ordinal {
    pub year: i32,
    /// From 1.
    pub day: i32,
    /// Hour, minute and second.
    pub clock: [i32; 3],
    pub nanosecond: i32,
}

impl Instant {
    /// From ISO 8601, such as `2003-12-26T01:56:52.4`, which is UTC unless it has an offset.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let in_utc = || Offset::UTC.to_timestamp(text.parse().ok()?).ok();
        text.parse().ok().or_else(in_utc).map(Self)
    }

    /// From a year, month, day, hour and minute, and the seconds after that.
    pub(crate) fn from_calendar(
        [year, month, day, hour, minute]: [i16; 5],
        seconds: f64,
    ) -> Option<Self> {
        let small = |value: i16| i8::try_from(value).ok();
        let time =
            DateTime::new(year, small(month)?, small(day)?, small(hour)?, small(minute)?, 0, 0);
        Self(Offset::UTC.to_timestamp(time.ok()?).ok()?).after(seconds)
    }

    pub(crate) fn from_ordinal(ordinal: Ordinal) -> Option<Self> {
        let Ordinal { year, day, clock: [hour, minute, second], nanosecond } = ordinal;
        let year = i16::try_from(year).ok()?;
        let limits = [Date::new(year, 1, 1).ok()?.days_in_year().into(), 24, 60, 61, 1_000_000_000];
        let parts = [day.checked_sub(1)?, hour, minute, second, nanosecond];
        parts.iter().zip(limits).all(|(part, limit)| (0..limit).contains(part)).then_some(())?;
        let seconds = 86_400 * parts[0] + 3600 * hour + 60 * minute + second;
        let Self(new_year) = Self::from_calendar([year, 1, 1, 0, 0], 0.0)?;
        new_year.checked_add(SignedDuration::new(seconds.into(), nanosecond)).ok().map(Self)
    }

    pub(crate) fn ordinal(self) -> Ordinal {
        let time = Offset::UTC.to_datetime(self.0);
        Ordinal {
            year: time.year().into(),
            day: time.day_of_year().into(),
            clock: [time.hour(), time.minute(), time.second()].map(i32::from),
            nanosecond: time.subsec_nanosecond(),
        }
    }

    /// So many seconds later, if the calendar reaches that far.
    pub fn after(self, seconds: f64) -> Option<Self> {
        self.0.checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?).ok().map(Self)
    }

    /// The seconds from `earlier` to this.
    pub fn since(self, earlier: Self) -> f64 {
        self.0.duration_since(earlier.0).as_secs_f64()
    }
}

impl std::fmt::Display for Instant {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(to)
    }
}
