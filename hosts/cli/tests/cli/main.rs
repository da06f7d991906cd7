//! The `zener` command, as a user runs it.

mod abridged;
mod bad_input;
mod batches;
mod catalogues;
#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod converging;
#[cfg(target_os = "linux")]
mod durability;
mod earthquakes;
mod events;
mod field;
mod gathers;
mod imaging;
mod importing;
mod importing_boxes;
mod importing_globes;
mod inverting;
mod killing;
mod limits;
mod manual;
mod measuring;
mod media;
mod meshes;
mod paper;
mod published;
mod recordings;
mod reference;
mod resolution;
#[cfg(feature = "mpi")]
mod shares;
mod source;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use zener_run::output::{KernelArray, Report};

/// A small lossy box, as `case.toml` in every [`Folder`].
const CASE: &str = r#"
[mesh]
size = [800.0, 600.0]
elements = [8, 6]

[[model.layers]]
thickness = 400.0
elements = 4
rho = 2000.0
vp = 2600.0
vs = 1400.0
q_mu = 20.0

[time]
end = 0.8

[[sources]]
position = [170.0, 280.0, -230.0]
force = [0.0, 1e9, 0.0]
wavelet = { kind = "ricker", frequency = 4.0 }

[[receivers]]
name = "XX.A"
position = [640.0, 330.0]

[[measurements]]
component = "Y"
window = [0.1, 0.6]

[output]
pictures = false
vtu = false
"#;

/// A temporary working folder.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("case.toml", CASE);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// `zener` with arguments that are separated by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_zener"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[cfg(feature = "mpi")]
    fn on_ranks(&self, ranks: usize, arguments: &str) -> Output {
        mpirun(ranks, self.command(arguments)).output().unwrap()
    }

    /// Runs a command that must succeed, and returns its standard output.
    fn run(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "zener {arguments}: {}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The same, for its notes and warnings.
    fn says(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "zener {arguments}: {}", stderr(&output));
        stderr(&output)
    }

    /// Runs a command that must end with `status` and say all these things.
    fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(status), "zener {arguments}: {message}");
        assert!(
            words.iter().all(|word| message.contains(word)),
            "zener {arguments}: {words:?} not all in: {message}"
        );
    }

    fn report(&self, name: &str) -> Report {
        Report::read(&self.path(name)).unwrap()
    }

    /// All the values of an array among some results.
    fn array(&self, results: &str, name: &str) -> Vec<f64> {
        let mut array = KernelArray::open(&self.path(results), name).unwrap();
        (0..array.elements()).flat_map(|element| array.read(element).unwrap()).collect()
    }

    fn edit(&self, name: &str, old: &str, new: &str) {
        let text = std::fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(old), "{name} lacks {old}");
        self.write(name, text.replace(old, new));
    }

    /// Writes an example into this folder, and runs the commands that it names. A `min_period`
    /// replaces that of its mesh.
    fn run_example(&self, name: &str, min_period: Option<f64>) {
        std::fs::remove_file(self.path("case.toml")).unwrap();
        let said = self.run(&format!("example {name} ."));
        if let Some(period) = min_period {
            let case = std::fs::read_to_string(self.path("case.toml")).unwrap();
            let case = case.replace("min_period", "# min_period");
            self.write(
                "case.toml",
                case.replace("[mesh]", &format!("[mesh]\nmin_period = {period}")),
            );
        }
        for command in said.lines().filter_map(|line| line.strip_prefix("  zener ")) {
            print!("{}", self.run(command));
        }
    }

    fn are_identical(&self, first: &str, second: &str) -> bool {
        self.run(&format!("compare {first} {second}")).ends_with("identical, bit for bit\n")
    }

    /// The names in a subfolder, in order; none if it does not exist.
    fn list(&self, name: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(name)).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

/// The command on some ranks of this machine. A job that hangs is ended.
#[cfg(feature = "mpi")]
fn mpirun(ranks: usize, command: Command) -> Command {
    // `scripts/cluster/mpich` sets this, to a library that its ranks need.
    let mpich = std::env::var_os("ZENER_MPICH");
    let mut launcher = Command::new(if mpich.is_some() { "mpirun.mpich" } else { "mpirun" });
    match mpich {
        Some(library) => launcher.env("MPIEXEC_TIMEOUT", "300").env("LD_PRELOAD", library),
        None => launcher
            .args("--allow-run-as-root --oversubscribe --bind-to none --timeout 300".split(' '))
            .args("--mca btl self,vader --mca pml ob1 --mca mpi_yield_when_idle 1".split(' ')),
    };
    launcher
        .args(["-n", &ranks.to_string()])
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(command.get_current_dir().unwrap())
        .stdin(std::process::Stdio::null());
    launcher
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Runs a Python script with the interpreter that `scripts/test` prepares. Without that
/// interpreter it says so and returns `None`.
fn python(script: &Path, arguments: &[&Path]) -> Option<Output> {
    let Some(interpreter) = std::env::var_os("ZENER_PYTHON") else {
        skipped("ZENER_PYTHON is not set");
        return None;
    };
    Some(Command::new(interpreter).arg(script).args(arguments).output().unwrap())
}

/// Says so past the test harness, which would hide `eprintln!`.
fn skipped(reason: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("SKIPPED {test}: {reason}\n").as_bytes(),
    )
    .unwrap();
}
