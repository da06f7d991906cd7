//! The keys of an entry that field records need: offsets, mutes, a geophone and an unknown wavelet.

use super::{Entry, Site};
use zener_base::{Result, bad_input, require};
use zener_case::{MeasurementKind, Quantity, numbers, positive};
use zener_signal::Geophone;

/// A geophone's damping, unless it is given.
const USUAL_DAMPING: f64 = 0.7;

/// How an entry's wavelet is estimated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimation {
    /// The earliest and the latest lag of the filter, in s.
    pub lags: Option<[f64; 2]>,
}

impl Entry<'_> {
    /// Refuses the keys that do not go with the entry's kind, or with each other.
    pub(super) fn check_field_keys(&self) -> Result<()> {
        let settings = self.settings;
        let key = self.key;
        let switches =
            [("normalise", settings.normalise), ("estimate_wavelet", settings.estimate_wavelet)];
        for (name, _) in switches.into_iter().filter(|&(_, is_on)| is_on == Some(true)) {
            require!(
                self.kind().needs_data(),
                "{} is for the kinds that compare whole traces, such as \"waveform\"",
                key(name)
            );
        }
        require!(
            settings.max_shift.is_none() || settings.kind == MeasurementKind::OptimalTransport,
            "{} is for kind = \"optimal-transport\"",
            key("max_shift")
        );
        require!(
            !settings.picks_windows()
                || (settings.mute_before.is_none() && settings.mute_after.is_none()),
            "automatic windows take no mutes; leave out {} or those",
            key("window")
        );
        let judges_fit = [settings.min_correlation, settings.max_delay, settings.max_amplitude]
            .iter()
            .any(Option::is_some);
        require!(
            settings.estimate_wavelet != Some(true) || !(judges_fit || settings.picks_windows()),
            "{} needs its windows first, so it cannot go with automatic windows or limits on the fit; use mutes",
            key("estimate_wavelet")
        );
        Ok(())
    }

    pub(super) fn estimation(&self) -> Result<Option<Estimation>> {
        let key = (self.key)("wavelet_lags");
        let given = self.settings.wavelet_lags.as_deref();
        let lags = given.map(|lags| numbers(&key, lags, "[earliest, latest] in s")).transpose()?;
        require!(
            lags.is_none_or(|[earliest, latest]| earliest <= latest),
            "{key}: give the earliest lag first"
        );
        let is_on = self.settings.estimate_wavelet == Some(true);
        require!(is_on || lags.is_none(), "{key} needs {} = true", (self.key)("estimate_wavelet"));
        Ok(is_on.then_some(Estimation { lags }))
    }

    pub(super) fn geophone(&self) -> Result<Option<Geophone>> {
        let Some(given) = self.settings.geophone else { return Ok(None) };
        let key = (self.key)("geophone");
        require!(
            matches!(self.settings.quantity, Quantity::Displacement | Quantity::Velocity),
            "{key} records velocity; leave out {}",
            (self.key)("quantity")
        );
        let damping = given.damping.unwrap_or(USUAL_DAMPING);
        require!(
            (0.01..=100.0).contains(&damping),
            "{key}.damping = {damping}: give a share of the critical damping, 0.01 to 100"
        );
        Ok(Some(Geophone {
            frequency: positive(format_args!("{key}.frequency"), given.frequency)?,
            damping,
        }))
    }

    /// A site's offset in m, which the key `name` needs.
    fn offset(&self, name: &str, site: &Site) -> Result<f64> {
        site.distance.ok_or_else(|| {
            bad_input!(
                "{} at {}: this needs the places of the source and the station",
                (self.key)(name),
                site.name
            )
        })
    }

    /// Whether a site lies within the entry's offsets.
    pub(super) fn reaches(&self, site: &Site) -> Result<bool> {
        let Some(given) = self.settings.offsets.as_deref() else { return Ok(true) };
        let key = (self.key)("offsets");
        let finite: Vec<f64> = given
            .iter()
            .map(|&offset| if offset == f64::INFINITY { 1e99 } else { offset })
            .collect();
        let [least, most] = numbers(&key, &finite, "[least, most] in m")?;
        require!(
            0.0 <= least && least < most,
            "{key} = {given:?}: give two distances from the source, the lesser first"
        );
        // A receiver at just that distance is inside, however its place was rounded.
        Ok((least * (1.0 - 1e-9)..=most * (1.0 + 1e-9)).contains(&self.offset("offsets", site)?))
    }

    /// The times in s that the mutes leave at a site.
    pub(super) fn unmuted(&self, site: &Site) -> Result<[f64; 2]> {
        let time = |name: &str, given: Option<&[f64]>, open: f64| {
            let Some(given) = given else { return Ok(open) };
            let key = (self.key)(name);
            let [time, speed] = numbers(&key, given, "[time at no offset in s, speed in m/s]")?;
            Ok::<_, zener_base::Error>(
                time + self.offset(name, site)?
                    / positive(format_args!("the speed of {key}"), speed)?,
            )
        };
        Ok([
            time("mute_before", self.settings.mute_before.as_deref(), f64::NEG_INFINITY)?,
            time("mute_after", self.settings.mute_after.as_deref(), f64::INFINITY)?,
        ])
    }
}
