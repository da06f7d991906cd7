//! The quality of a mesh, as tables.

use crate::table::table;
use zener_base::text::short;
use zener_run::output::{Quality, RegionQuality};

/// The most regions that are listed. Of more, those with the shortest steps are.
const MOST_REGIONS: usize = 20;

fn figures(RegionQuality { worst, .. }: &RegionQuality) -> [String; 3] {
    [short(worst.period.into()), short(worst.step.into()), format!("{:.2}", worst.shape)]
}

pub fn tables(quality: &Quality) -> String {
    let heading = |first: &str, second: &str| {
        [first, second, "period, s", "step, s", "shape"].map(String::from).to_vec()
    };
    let mut regions: Vec<&RegionQuality> = quality.regions.iter().collect();
    let unlisted = regions.len().saturating_sub(MOST_REGIONS);
    if unlisted > 0 {
        regions.sort_by(|a, b| a.worst.step.total_cmp(&b.worst.step));
        regions.truncate(MOST_REGIONS);
    }
    let mut by_region = vec![heading("region", "elements")];
    for region in regions {
        let name = region.name.replace(char::is_control, " ");
        by_region
            .push([name, region.elements.to_string()].into_iter().chain(figures(region)).collect());
    }
    by_region.extend((unlisted > 0).then(|| vec![format!("and {unlisted} with longer steps")]));

    let mut worst = vec![heading("worst elements", "at")];
    for (respect, elements) in ["by period", "by step", "by shape"].into_iter().zip(&quality.worst)
    {
        // Where all are alike, one says as much as several.
        let mut elements = elements.clone();
        elements.dedup_by_key(|element| figures(element));
        for element in &elements {
            worst.push(
                [respect.into(), element.place.clone()]
                    .into_iter()
                    .chain(figures(element))
                    .collect(),
            );
        }
    }
    format!("{}\n{}\n", table(&by_region), table(&worst))
}
