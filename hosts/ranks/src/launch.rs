//! Whether this process is one of several that `mpirun` or `srun` started.

/// Set to 1, it lets each of a launcher's tasks run a case of its own.
pub(crate) const ALONE: &str = "ZENER_ALONE";

/// The environment variables in which a launcher tells a process of its fellows.
struct Variables {
    rank: &'static str,
    /// The number of all processes, if it gives that.
    count: Option<&'static str>,
    /// Or else a number that they are at least.
    least: Option<&'static str>,
}

impl Variables {
    const fn counted(rank: &'static str, count: &'static str) -> Self {
        Self { rank, count: Some(count), least: None }
    }
}

/// Slurm's come last, since the others start their daemons through `srun`, whose variables the ranks inherit.
const LAUNCHERS: [Variables; 7] = [
    Variables::counted("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    Variables::counted("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    Variables::counted("MVP_COMM_WORLD_RANK", "MVP_COMM_WORLD_SIZE"),
    Variables::counted("PMI_RANK", "PMI_SIZE"),
    Variables { rank: "PALS_RANKID", count: None, least: Some("PALS_LOCAL_SIZE") },
    Variables { rank: "PMIX_RANK", count: None, least: None },
    Variables::counted("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

/// This process among those that a launcher started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Launch {
    pub rank: usize,
    /// There are at least this many.
    pub least: usize,
    /// Whether that is all of them. If not, only MPI can tell.
    pub is_counted: bool,
}

impl Launch {
    /// `None` if there is no launcher, or if it is to be ignored.
    pub fn of_this_process() -> Option<Self> {
        Self::from_environment(|name| std::env::var(name).ok())
    }

    fn from_environment(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        if variable(ALONE).is_some_and(|value| value == "1") {
            return None;
        }
        let number = |name: &str| variable(name)?.parse::<u32>().ok().map(|number| number as usize);
        let of_launcher = |names: &Variables| {
            let rank = number(names.rank)?;
            let least = match names.count {
                Some(count) => number(count)?,
                None => names.least.and_then(number).unwrap_or(0).max(rank + 1),
            };
            Some(Self { rank, least, is_counted: names.count.is_some() })
        };
        // Where Slurm serves PMIx itself, its own variables also give the count.
        let is_srun = variable("PMIX_NAMESPACE").is_some_and(|name| name.starts_with("slurm.pmix"));
        LAUNCHERS.iter().filter(|names| !is_srun || names.rank != "PMIX_RANK").find_map(of_launcher)
    }

    /// The number of processes, for a message.
    pub fn count_in_words(self) -> String {
        format!("{}{}", if self.is_counted { "" } else { "at least " }, self.least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn launch(environment: &str) -> Option<(usize, String)> {
        let variable = |name: &str| {
            let mut pairs = environment.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.find(|(known, _)| *known == name).map(|(_, value)| value.to_owned())
        };
        Launch::from_environment(variable).map(|launch| (launch.rank, launch.count_in_words()))
    }

    #[test]
    fn the_launcher_nearest_to_the_process_is_believed() {
        let slurm = "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2";
        for (own, rank, count) in [
            ("", 1, "2"),
            ("PMIX_RANK=1 PMIX_NAMESPACE=slurm.pmix.7.0", 1, "2"),
            ("PMIX_RANK=5 PMIX_NAMESPACE=prterun-node-1", 5, "at least 6"),
            ("PMIX_RANK=5 OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8", 5, "8"),
            ("PMI_RANK=5 PMI_SIZE=8", 5, "8"),
            ("MV2_COMM_WORLD_RANK=5 MV2_COMM_WORLD_SIZE=8", 5, "8"),
            ("MVP_COMM_WORLD_RANK=5 MVP_COMM_WORLD_SIZE=8", 5, "8"),
            ("PALS_RANKID=0 PMI_RANK=0 PALS_LOCAL_SIZE=4", 0, "at least 4"),
        ] {
            assert_eq!(launch(&format!("{own} {slurm}")), Some((rank, count.into())), "{own}");
            assert_eq!(launch(&format!("{own} {slurm} ZENER_ALONE=1")), None);
        }
    }

    #[test]
    fn a_batch_script_is_no_launcher() {
        assert_eq!(launch("SLURM_PROCID=0 SLURM_NTASKS=16"), None);
    }
}
