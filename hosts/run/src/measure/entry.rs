//! One entry of `[[measurements]]`: its windows, each with its data.

use super::{Site, Sites};
use super::{Task, windows};
use crate::case::{self, Arc, Case, Formula, numbers};
use crate::problem::full_name;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};
use zener_base::text::short;
use zener_base::{Result, bad_input, require};
use zener_signal::{Aligned, Archive, Clock, Measurement, Window};

/// The default share of a window that its two tapers take.
const TAPER: f64 = 0.3;

/// A synthetic trace that can be measured.
pub(crate) struct Synthetic {
    pub channel: usize,
    /// `NET.STA.CHA`
    pub name: String,
    pub clock: Clock,
}

/// A window of a site's component; with no times, the whole trace.
struct Request {
    /// What asked for it, for messages.
    place: String,
    window: Option<[f64; 2]>,
    weight: f64,
}

/// An entry, and the way to name its keys.
pub(crate) struct Entry<'a> {
    pub settings: &'a case::Measurement,
    /// For its paths.
    pub case: &'a Case,
    pub key: &'a (dyn Fn(&str) -> String + Sync),
    /// The form of the adjoint source, unless the entry names one.
    pub formula: Formula,
}

impl Entry<'_> {
    /// The windows, by site and component.
    fn requests(&self, sites: &Sites) -> Result<BTreeMap<(usize, char), Vec<Request>>> {
        let (settings, key) = (self.settings, self.key);
        let ways = [
            settings.window.is_some(),
            settings.group_velocity.is_some(),
            settings.windows.is_some(),
        ];
        require!(
            ways.iter().filter(|&&given| given).count() <= 1,
            "give only one of {}, {} and {}",
            key("window"),
            key("group_velocity"),
            key("windows")
        );
        require!(
            settings.arc.is_none() || ways[1],
            "{} needs {}",
            key("arc"),
            key("group_velocity")
        );
        let weight = settings.weight.unwrap_or(1.0);
        require!(
            weight.is_finite() && weight >= 0.0,
            "{} = {weight}: give 0 or more",
            key("weight")
        );

        let only =
            settings.receiver.as_deref().map(|name| sites.find(&full_name(name)?)).transpose();
        let only = only.map_err(|error| error.at(key("receiver")))?;
        let letters = windows::components(self.case, settings)?;
        let mut requests: BTreeMap<_, Vec<_>> = BTreeMap::new();
        if let Some(path) = &settings.windows {
            for listed in windows::read(&self.case.resolve(path))? {
                let site = sites.find(&listed.station).map_err(|error| error.at(&listed.place))?;
                if only.is_none_or(|only| only == site) && letters.contains(listed.component) {
                    let request = Request {
                        place: listed.place,
                        window: Some(listed.window),
                        weight: weight * listed.weight,
                    };
                    requests.entry((site, listed.component)).or_default().push(request);
                }
            }
        } else {
            for site in only.map_or(0..sites.all.len(), |site| site..site + 1) {
                for letter in letters.chars() {
                    let (place, window) = self.window_at(&sites.all[site])?;
                    requests.insert((site, letter), vec![Request { place, window, weight }]);
                }
            }
        }
        require!(!requests.is_empty(), "{} leaves nothing to measure", key("component"));
        Ok(requests)
    }

    fn window_at(&self, site: &Site) -> Result<(String, Option<[f64; 2]>)> {
        let (settings, key) = (self.settings, self.key);
        let Some([slow, fast]) = self.range(
            "group_velocity",
            settings.group_velocity.as_deref(),
            "[slowest, fastest] in m/s",
        )?
        else {
            let given = settings
                .window
                .as_ref()
                .map(|window| numbers(key("window"), window, "[start, end] in s"));
            return Ok((key("window"), given.transpose()?));
        };
        let place = format!("{} at {}", key("group_velocity"), site.name);
        match (site.distances[0], site.distances[usize::from(settings.arc == Some(Arc::Major))]) {
            (_, Some(distance)) => Ok((place, Some([distance / fast, distance / slow]))),
            (Some(_), None) => Err(bad_input!("{}: a box has no major arc", key("arc"))),
            (None, None) => {
                Err(bad_input!("{place}: this needs the places of the source and the station"))
            }
        }
    }

    /// One for each window. `synthetic` finds a site's component; `None` passes over it.
    pub fn tasks(
        &self,
        sites: &Sites,
        observed: Option<&Archive>,
        mut synthetic: impl FnMut(usize, char) -> Result<Option<Synthetic>>,
    ) -> Result<Vec<Task>> {
        let kind = self.settings.kind;
        require!(
            observed.is_some() || !self.kind().needs_data(),
            "{} = \"{kind}\" compares whole traces, and needs observed data",
            (self.key)("kind")
        );
        let mut channels = Vec::new();
        for ((site, letter), requests) in self.requests(sites)? {
            channels.extend(
                synthetic(site, letter)?.map(|found| (&sites.all[site], letter, found, requests)),
            );
        }
        let lone = observed.and_then(Archive::lone_text);
        if let Some(lone) = lone.filter(|_| channels.len() > 1) {
            return Err(lone.error("it is one trace; name a folder, or one receiver and component"));
        }
        let of_channel =
            |(site, letter, synthetic, requests): &(&Site, char, Synthetic, Vec<Request>)| {
                let (clock, recipe) = (synthetic.clock, self.recipe(synthetic.clock.step)?);
                let mixture = match (lone, observed) {
                    (Some(lone), _) => Some(vec![(lone, 1.0)]),
                    (_, Some(archive)) => Some(archive.component(
                        &site.name,
                        *letter,
                        recipe.quantity,
                        site.radial,
                    )?),
                    _ => None,
                };
                // Windows in the same stretch of the data share its resampling.
                let mut aligned: HashMap<Vec<usize>, Aligned> = HashMap::new();
                let task = |request: &Request| {
                    let window = self.window(request, clock, mixture.as_deref())?;
                    let data = match &mixture {
                        None => None,
                        Some(mixture) => {
                            let stretches = mixture
                                .iter()
                                .map(|(recording, _)| recording.segment_over(window, clock.step));
                            Some(
                                &*aligned
                                    .entry(stretches.collect::<Result<_>>()?)
                                    .or_insert_with_key(|stretches| {
                                        let parts = mixture.iter().zip(stretches);
                                        Aligned::new(
                                            parts.map(|((of, weight), &index)| {
                                                (&of.segments[index], *weight)
                                            }),
                                            clock,
                                        )
                                    }),
                            )
                        }
                    };
                    let measurement = Measurement::new(recipe, window, clock, data)
                        .map_err(|error| error.at(&request.place))?;
                    Ok(Task {
                        channel: synthetic.channel,
                        name: synthetic.name.clone(),
                        kind,
                        weight: request.weight,
                        measurement,
                    })
                };
                requests.iter().map(task).collect::<Result<Vec<_>>>()
            };
        let tasks: Vec<Result<Vec<Task>>> = channels.par_iter().map(of_channel).collect();
        Ok(tasks.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// With no times asked for, it is all that the traces have in common.
    fn window(
        &self,
        request: &Request,
        clock: Clock,
        data: Option<&[(&zener_signal::formats::Recording, f64)]>,
    ) -> Result<Window> {
        let stretches = data.into_iter().flatten().map(|(recording, _)| &recording.segments);
        let common = stretches.fold([clock.start, clock.end()], |[start, end], all| {
            [start.max(all[0].start), end.min(all[all.len() - 1].clock().end())]
        });
        let whole = if common[0] < common[1] { common } else { [clock.start, clock.end()] };
        let ([start, end], place) = (request.window.unwrap_or(whole), &request.place);
        let [from, to] = [start, end].map(short);
        require!(
            end - start >= 4.0 * clock.step,
            "{place}: [{from}, {to}] must end at least four steps after its start"
        );
        require!(
            start >= clock.start - clock.step && end <= clock.end() + clock.step,
            "{place}: [{from}, {to}] lies outside the run, {} to {} s; move it, or run for longer",
            short(clock.start),
            short(clock.end())
        );
        Ok(Window { start, end, taper: self.share("taper", self.settings.taper, TAPER)? })
    }
}
