//! Absolute times, in UTC and without leap seconds.

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

/// An absolute time, to the nanosecond. The default is the start of 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Timestamp);

/// A time by the day of the year, as seismic formats give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ordinal {
    pub year: i32,
    /// The day of the year, from 1.
    pub day: i32,
    pub hour: i32,
    pub minute: i32,
    pub second: i32,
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
        let Ordinal { year, day, hour, minute, second, nanosecond } = ordinal;
        let year = i16::try_from(year).ok()?;
        let days_in_year = i32::from(Date::new(year, 1, 1).ok()?.days_in_year());
        let is_valid = (1..=days_in_year).contains(&day)
            && (0..24).contains(&hour)
            && (0..60).contains(&minute)
            && (0..=60).contains(&second)
            && (0..1_000_000_000).contains(&nanosecond);
        if !is_valid {
            return None;
        }
        let seconds = 86_400 * (day - 1) + 3600 * hour + 60 * minute + second;
        let Self(new_year) = Self::from_calendar([year, 1, 1, 0, 0], 0.0)?;
        new_year.checked_add(SignedDuration::new(seconds.into(), nanosecond)).ok().map(Self)
    }

    pub(crate) fn ordinal(self) -> Ordinal {
        let time = Offset::UTC.to_datetime(self.0);
        Ordinal {
            year: time.year().into(),
            day: time.day_of_year().into(),
            hour: time.hour().into(),
            minute: time.minute().into(),
            second: time.second().into(),
            nanosecond: time.subsec_nanosecond(),
        }
    }

    /// The year, month, day, hour and minute, and the seconds after that.
    pub fn calendar(self) -> ([i16; 5], f64) {
        let time = Offset::UTC.to_datetime(self.0);
        let [month, day, hour, minute] =
            [time.month(), time.day(), time.hour(), time.minute()].map(i16::from);
        (
            [time.year(), month, day, hour, minute],
            f64::from(time.second()) + f64::from(time.subsec_nanosecond()) / 1e9,
        )
    }

    /// From the nanoseconds since 1970.
    pub(crate) fn from_nanoseconds(count: i64) -> Self {
        Self(Timestamp::from_nanosecond(count.into()).unwrap_or_default())
    }

    /// The nanoseconds since 1970, if they fit.
    pub fn nanoseconds(self) -> Option<i64> {
        self.0.as_nanosecond().try_into().ok()
    }

    /// The time `seconds` later, if the calendar reaches that far.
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
